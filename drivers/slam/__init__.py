"""Simulated landmark worlds, recorded logs, their referee, and the map writer."""
