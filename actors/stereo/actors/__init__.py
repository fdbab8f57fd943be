"""The actors of stereo vision and stereo SLAM. They import OpenCV and scipy in `start`."""
