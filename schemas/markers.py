"""Square fiducial markers: ArUco (Garrido-Jurado et al., 2014) and AprilTag (Olson, 2011)."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from clew.schemas.arrays import Floats
from clew.schemas.errors import InputError
from clew.schemas.message import Message

if TYPE_CHECKING:
    import cv2

Family = Literal[
    "4x4_50", "4x4_100", "4x4_250", "4x4_1000",
    "5x5_50", "5x5_100", "5x5_250", "5x5_1000",
    "6x6_50", "6x6_100", "6x6_250", "6x6_1000",
    "7x7_50", "7x7_100", "7x7_250", "7x7_1000",
    "aruco_original", "apriltag_16h5", "apriltag_25h9", "apriltag_36h10", "apriltag_36h11",
]  # fmt: skip
"""OpenCV's dictionaries."""

FAMILY: Family = "4x4_50"
SIZE = 0.15  # metres; with a white margin of one cell it fits A4 and US Letter paper


class Markers(Message):
    """The n markers in one picture, whose black squares are `size` metres wide.

    `corners` are n × 4 × 2 pixels, scaled to the `columns` and `rows` of the robot's camera.
    """

    ids: NDArray[np.int64]
    corners: Floats
    size: float


def dictionary(family: Family) -> "cv2.aruco.Dictionary":
    import cv2

    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{family.upper()}"))


def black_cells(family: Family, marker: int) -> NDArray[np.bool_]:
    """Rows from the top, with the black border."""
    codes = dictionary(family)
    if not 0 <= marker < len(codes.bytesList):
        raise InputError(
            f"the family {family} has the markers 0 to {len(codes.bytesList) - 1}, not {marker}."
        )
    return np.asarray(codes.generateImageMarker(marker, codes.markerSize + 2) == 0)
