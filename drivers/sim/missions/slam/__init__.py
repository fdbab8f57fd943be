"""Simulated landmark worlds, the player of logs, and their referee."""
