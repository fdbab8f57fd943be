"""Renders the bundled pair: python -m tests.benchmarks.stereo_sample FOLDER"""

import sys
from pathlib import Path

import cv2

from clew.schemas import Camera, Pose
from tests.drivers.sim.missions.stereo.lab import studio

POSE = Pose(x=-1.3, y=-1.2, heading=0.6)
CAMERAS = [
    Camera(columns=400, rows=300, intrinsics=(320, 320, 199.5, 149.5), height=0.45, pitch_deg=8, left=left)
    for left in (0.0, -0.12)
]
CALIBRATION = """\
cam0=[320 0 199.5; 0 320 149.5; 0 0 1]
cam1=[320 0 199.5; 0 320 149.5; 0 0 1]
doffs=0
baseline=120
width=400
height=300
ndisp=64
"""

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    (folder / "calib.txt").write_text(CALIBRATION)
    for index, picture in enumerate(studio(CAMERAS, noise=2).take(POSE, CAMERAS, 0)):
        cv2.imwrite(str(folder / f"im{index}.png"), picture.pixels, [cv2.IMWRITE_PNG_COMPRESSION, 9])
