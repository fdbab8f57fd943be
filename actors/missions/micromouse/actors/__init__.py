"""The actors of `micromouse`, `corridor-frames` and `maze-solver`."""
