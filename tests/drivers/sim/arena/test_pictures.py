import cv2
import numpy as np
import pytest
from pydantic import ValidationError

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Scene
from clew.schemas import Camera, Pose
from clew.schemas.arena import Arena

CAMERA = Camera(columns=400, rows=300, height=0.2, ahead=0, pitch_deg=0)
BOX = [[1, -0.2], [1.2, -0.2], [1.2, 0.2], [1, 0.2]]


@pytest.mark.parametrize("corners", [BOX, BOX[::-1]])
def test_opencv_finds_each_marker_upright_where_the_file_hung_it_and_one_moves_with_its_thing(corners):
    box = {"corners": corners, "route": [[1.1, -0.5]], "pictures": [{"marker": 4, "at": [1, 0]}]}
    wall = {"marker": 9, "at": [2, 0.6], "height": 0.3, "size": 0.3}
    solids = Solids(Arena(wall_height=0.6, things=[box], wall_pictures=[wall]).contents())
    renderer = Renderer(Scene(solids.fixed), CAMERA, np.random.default_rng(0))
    pixels = renderer.render(Pose(x=0, y=0, heading=0), solids.movers(60))
    detector = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50))
    quads, ids, _ = detector.detectMarkers(pixels)
    top_left = {name: quad.reshape(4, 2)[0] for name, quad in zip(ids.ravel().tolist(), quads, strict=True)}
    expected = CAMERA.project(np.array([(1, -0.425, 0.225), (2, 0.75, 0.45)]))
    assert np.array([top_left[4], top_left[9]]) == pytest.approx(expected, abs=2.5)


@pytest.mark.parametrize(
    ("picture", "message"),
    [
        ({"marker": 50, "at": [2, 0]}, "0 to 49"),
        ({"marker": 1, "at": [1, 0]}, "not on the `bounds`"),
        ({"marker": 1, "at": [2, 0], "height": 0.6}, "does not fit"),
        ({"pattern": ["#.", "#"], "at": [2, 0]}, "as many rows as columns"),
        ({"at": [2, 0]}, "either"),
    ],
)
def test_a_picture_that_cannot_hang_is_refused(picture, message):
    with pytest.raises(ValidationError, match=message):
        Arena(wall_height=0.5, wall_pictures=[picture])
