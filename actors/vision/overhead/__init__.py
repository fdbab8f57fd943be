"""Walls and coloured patches in a picture from above."""
