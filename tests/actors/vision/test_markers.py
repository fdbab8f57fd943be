"""Pictures here are OpenCV's markers under OpenCV's projection, so they owe nothing to the simulator."""

import math

import cv2
import numpy as np
import pytest

from clew.actors.vision.actors.markers import MarkerDetector
from clew.runtime.testing import Harness
from clew.schemas import Camera, Image
from clew.schemas.calibration import Learned

LEVEL = {"columns": 640, "rows": 480, "fov_deg": 70, "height": 0.2, "ahead": 0.05, "pitch_deg": 0}
FINER = 4


def photograph(markers, codes=cv2.aruco.DICT_4X4_50):
    """Each marker is its id, metres ahead of the lens and to its left, and a rotation vector."""
    focal = FINER * 320 / math.tan(math.radians(35))
    lens = np.array([[focal, 0, FINER * 320 - 0.5], [0, focal, FINER * 240 - 0.5], [0, 0, 1]])
    picture = np.full((FINER * 480, FINER * 640), 200, np.uint8)
    square = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], float)
    for name, ahead, left, turn in markers:
        print_ = cv2.aruco.generateImageMarker(cv2.aruco.getPredefinedDictionary(codes), name, 240)
        corners, _ = cv2.projectPoints(
            0.075 * square, np.array(turn, float), np.array([-left, 0.0, ahead]), lens, None
        )
        warp = cv2.getPerspectiveTransform(np.float32(square[:, :2] * 120 + 119.5), np.float32(corners))
        picture = np.minimum(picture, cv2.warpPerspective(print_, warp, picture.shape[::-1], borderValue=255))
    return Image(
        pixels=cv2.GaussianBlur(cv2.resize(picture, (640, 480), interpolation=cv2.INTER_AREA), (0, 0), 0.8)
    )


def look(image, **params):
    detector = Harness(MarkerDetector, {"robot": {"camera": LEVEL}, **params})
    detector.send("frames", image)
    return detector.messages("sightings")[0]


@pytest.mark.parametrize(
    ("family", "codes"),
    [("4x4_50", cv2.aruco.DICT_4X4_50), ("apriltag_36h11", cv2.aruco.DICT_APRILTAG_36h11)],
)
def test_range_and_bearing_hold_however_a_marker_is_turned(family, codes):
    markers = [(1, 1.6, 0.0, (0, 0, 0)), (7, 0.8, 0.35, (0.5, 0, 0.3)), (9, 1.2, -0.5, (0, 0.3, 2.0))]
    seen = look(photograph(markers, codes), family=family)
    assert seen.ids.tolist() == [1, 7, 9]
    assert seen.ranges == pytest.approx([math.hypot(x + 0.05, y) for _, x, y, _ in markers], rel=0.01)
    assert seen.bearings == pytest.approx([math.atan2(y, x + 0.05) for _, x, y, _ in markers], abs=0.002)


def test_an_id_that_shows_twice_is_left_out_and_any_picture_is_taken():
    twins = photograph([(1, 1.5, 0.4, (0, 0, 0)), (1, 1.5, -0.4, (0, 0, 0)), (2, 1.5, 0, (0, 0, 0))])
    assert look(twins).ids.tolist() == [2]
    assert look(Image(pixels=cv2.resize(twins.pixels, (1280, 960)))).ranges == pytest.approx([1.55], rel=0.01)
    for shape in (1, 1), (40, 30, 3):
        assert not len(look(Image(pixels=np.zeros(shape, np.uint8))).ranges)


def test_what_was_learned_corrects_the_bearing_and_the_stamp():
    detector = Harness(MarkerDetector, {"robot": {"camera": LEVEL}})
    detector.send("learned", Learned(camera=Camera(**LEVEL | {"yaw_deg": 3, "ahead": 0}), delay=0.1))
    detector.send("frames", photograph([(1, 1.5, 0, (0, 0, 0))]), stamp=2.0)
    assert detector.messages("sightings")[0].bearings == pytest.approx([math.radians(3)], abs=0.002)
    assert detector.stamps("sightings") == [1.9]
