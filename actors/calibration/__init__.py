"""Measuring a robot: its lens, the mounting of its camera, and its wheels."""
