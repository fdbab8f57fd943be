"""Stereo vision on a servo head, and SLAM with it."""
