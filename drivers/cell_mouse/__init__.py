"""Mice that move a whole cell at a time, simulated here or by mms, and the saving of learned mazes."""
