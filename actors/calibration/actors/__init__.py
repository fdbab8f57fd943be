"""The calibration actors. They import their algorithms late, since OpenCV is slow to load."""
