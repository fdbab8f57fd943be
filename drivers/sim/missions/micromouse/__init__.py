"""The simulated maze and its referee, and mice that move a whole cell at a time, here or in mms."""
