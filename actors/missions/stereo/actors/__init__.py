"""The actors of stereo SLAM. They import OpenCV and scipy in `start`."""
