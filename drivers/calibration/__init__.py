"""What the calibration graphs need of the outside: pictures, a tape measure and a file to write."""
