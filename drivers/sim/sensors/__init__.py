"""Simulated infrared and optical devices, which give raw samples."""
