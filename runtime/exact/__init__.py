"""Sending a message so that it arrives with the same values and the same types."""
