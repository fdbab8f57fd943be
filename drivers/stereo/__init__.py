"""Stereo pairs from files, from two real cameras and from a simulated head."""
