"""The vision actors. They import their algorithms in `start`, since OpenCV is slow to load."""
