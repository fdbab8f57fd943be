"""Runs on disk: each live actor writes a part, and the parts are joined into one MCAP file."""
