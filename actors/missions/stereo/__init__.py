"""SLAM with a stereo head: chapter 8 of Chatterjee, Rakshit and Singh (2013)."""
