"""The simulated stereo head and its referee."""
