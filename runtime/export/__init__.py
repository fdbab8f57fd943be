"""Recordings in the formats of other tools. Nothing here runs code that a recording names."""
