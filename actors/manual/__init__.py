"""Driving by hand, for a first test of a base."""
