import cv2
import numpy as np
import pytest

from clew.actors.missions.minesweeper.actors.viewing import FieldViewer
from clew.actors.missions.minesweeper.mine_map import Survey
from clew.runtime.testing import Harness
from clew.schemas import Camera, Image, Pose
from clew.schemas.click import Click
from clew.schemas.minefield import BeaconErrand, Chassis
from clew.schemas.minesweeping import Find

ERRAND = BeaconErrand(bounds=(-1, 0, 1, 1), start=Pose(x=0, y=0.5, heading=0))
ASLANT = Camera(columns=640, rows=480, height=1.6, ahead=0.3, left=-1, yaw_deg=100, pitch_deg=50, roll_deg=5)


def seen(*points):
    return ASLANT.project(np.array([(x, y, 0) for x, y in points]))


def middle_of(mask):
    """In metres. The field fills 94 % of the picture's 500 columns."""
    row, column = np.argwhere(mask).mean(axis=0) + 0.5 - 15
    return -1 + column / 235, 1 - row / 235


def test_four_clicks_lay_the_map_upon_what_the_camera_sees():
    viewer, pixels = Harness(FieldViewer, {"size": 500, "jpeg": 0}), np.full((480, 640), 200, np.uint8)
    cv2.circle(pixels, seen((0.5, 0.7))[0].round().astype(int).tolist(), 3, 0, cv2.FILLED)
    survey = Survey(ERRAND, Chassis(), 0.01)
    survey.mark(Find(number=1, dark=(True,) + (False,) * 15), Pose(x=-0.55, y=0.225, heading=0))
    viewer.send("errand", ERRAND)
    viewer.send("map", survey.map(0.1))
    corners = seen((-1, 0), (1, 0), (1, 1), (-1, 1))
    for order in [], [0, 2, 1, 3], [0, 1, 2, 3]:
        assert viewer.messages("picture") == []
        for column, row in corners[order]:
            viewer.send("click", Click(x=0.1, y=0.2))
            viewer.send("click", Click(x=column, y=row, picture="overhead.frames"))
        viewer.send("frames", Image(pixels=pixels))
    assert [log.split()[0] for log in viewer.logs] == ["Click", "Those", "Next"]
    blue, _, red = viewer.messages("picture")[0].pixels.transpose(2, 0, 1).astype(int)
    inside = np.pad(np.ones((red.shape[0] - 40, 460), bool), 20)
    assert middle_of(inside & (red < 40)) == pytest.approx((0.5, 0.7), abs=0.006)
    assert middle_of(red > blue + 100) == pytest.approx((-0.5, 0.3), abs=0.004)
    assert np.sum(inside & (abs(blue - 81) < 10)) / 235**2 == pytest.approx(np.pi * 0.1**2, rel=0.1)
