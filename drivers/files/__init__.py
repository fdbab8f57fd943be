"""Drivers that read and write files: pictures, logs, errands, maps and robots' settings."""
