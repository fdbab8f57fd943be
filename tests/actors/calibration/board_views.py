"""Chessboard pictures from the simulator's renderer, through a known lens.

`python -m tests.actors.calibration.board_views` draws the bundled ones again, and the board to print.
"""

from pathlib import Path

import cv2
import numpy as np

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Prism, Scene, mottled_floor
from clew.schemas import Camera, Pose
from clew.schemas.arena import rectangle

ROOT = Path(__file__).parents[3]
BUNDLED = ROOT / "graphs" / "worlds" / "calibration" / "chessboard"
SQUARE = 0.025
TRUTH = Camera(
    columns=480,
    rows=360,
    intrinsics=(330, 332, 244, 176),
    distortion=(-0.22, 0.06, 0.001, -0.0015),
    height=0.21,
    ahead=0,
    pitch_deg=54,
    roll_deg=1.5,
)
# The pixel of the board's middle, its distance, the camera's pitch and roll, and the board's turn.
VIEWS = [
    ((240, 180), 0.23, 80, 0, 0.0),
    ((135, 105), 0.33, 75, 10, 0.1),
    ((350, 100), 0.33, 72, -10, -0.1),
    ((130, 255), 0.36, 60, -5, 0.1),
    ((355, 255), 0.36, 58, 5, -0.1),
    ((130, 180), 0.31, 58, 90, 1.6),
    ((350, 180), 0.31, 58, -90, 1.5),
    ((240, 110), 0.30, 55, 180, 0.0),
    ((240, 180), 0.32, 50, 40, 1.0),
]


def board(columns=10, rows=7):
    def paint(west, south, east, north, shade):
        corners = (np.array(rectangle(west, south, east, north)) - (columns / 2, rows / 2)) * SQUARE
        return Prism(tuple(map(tuple, corners[:, ::-1])), 0, top=(shade,) * 3)

    squares = [paint(x, y, x + 1, y + 1, 25) for x in range(columns) for y in range(rows) if (x + y) % 2 == 0]
    return (paint(-0.7, -0.7, columns + 0.7, rows + 0.7, 215), *squares)


def picture(camera, pixel, turn, seed=0, prisms=None):
    """The board lies where `pixel` looks."""
    rng = np.random.default_rng(seed)
    scene = Scene(prisms or board(), mottled_floor((110, 110, 110), 0.1, rng))
    x, y = -Pose(x=0, y=0, heading=turn).to_world(camera.to_floor(np.array([pixel], float)))[0]
    flaws = CameraFlaws(rocking_deg=0, noise=3)
    return Renderer(scene, camera, rng, flaws).render(Pose(x=x, y=y, heading=turn))


def held(pixel, distance, pitch_deg, roll_deg, turn, seed=0):
    """Moving the camera over a board on the floor gives the pictures of moving the board."""
    camera = TRUTH.model_copy(update={"pitch_deg": pitch_deg, "roll_deg": roll_deg})
    height = -distance * camera.rays(np.array([pixel], float))[0, 2]
    return picture(camera.model_copy(update={"height": height}), pixel, turn, seed)


def printable():
    squares = "".join(
        f"M{23.5 + 25 * x} {17.5 + 25 * y}h25v25h-25z"
        for x in range(10)
        for y in range(7)
        if (x + y) % 2 == 0
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="297mm" height="210mm" viewBox="0 0 297 210">\n'
        f'<rect width="297" height="210" fill="white"/>\n<path d="{squares}"/>\n</svg>\n'
    )


if __name__ == "__main__":
    pictures = {str(number): held(*view, seed=number) for number, view in enumerate(VIEWS, 1)}
    for name, pixels in (pictures | {"floor": picture(TRUTH, (240, 165), 0.1)}).items():
        cv2.imwrite(str(BUNDLED / f"{name}.jpg"), pixels, [cv2.IMWRITE_JPEG_QUALITY, 75])
    (ROOT / "docs" / "images" / "chessboard.svg").write_text(printable())
