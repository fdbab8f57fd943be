"""A lens from views of a chessboard, by OpenCV's `calibrateCamera`, and the camera's place over the floor."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.calibration.chessboard import Corners
from clew.schemas import Camera, InputError

FEWEST_VIEWS = 3
_LEAST_TILT = math.radians(8)
_MOST_DOUBT = 0.05
# From few coefficients to many, with the number that each has.
_MODELS = ((cv2.CALIB_FIX_K3, 5), (0, 5), (cv2.CALIB_RATIONAL_MODEL, 8))
_WORTHWHILE = 0.9  # more coefficients must bring the error down to this share
_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-9)
_STEEP_DEG = 80.0


@dataclass(frozen=True)
class LensFit:
    """Errors are root mean squares in pixels. `doubt` is the focal length's deviation, as a share of it."""

    camera: Camera
    error: float
    view_errors: dict[str, float]
    doubt: float
    tilt: float  # the largest angle between two boards


def fit_lens(views: dict[str, Corners], size: tuple[int, int]) -> LensFit:
    """A view that fits far worse than the rest is left out of the fit and of `view_errors`."""
    if len(views) < FEWEST_VIEWS:
        raise InputError(
            f"a whole chessboard was found in {len(views)} different pictures; at least {FEWEST_VIEWS} are "
            "needed, and 10 to 20 are better. The board needs a white margin. A pattern counts inner corners."
        )
    views = dict(views)
    while True:
        fit = _best_model(views, size)
        worst = max(views, key=fit.view_errors.__getitem__)
        usual = float(np.median(list(fit.view_errors.values())))
        if len(views) == FEWEST_VIEWS or fit.view_errors[worst] <= max(3 * usual, 1.0):
            break
        del views[worst]
    if fit.tilt < _LEAST_TILT or not fit.doubt < _MOST_DOUBT:
        raise InputError(
            "these pictures do not settle the focal length. Bring the board nearer, and tilt it by 30° or so "
            "in a different direction in each."
        )
    return fit


def coverage(views: dict[str, Corners], size: tuple[int, int]) -> float:
    """The share of the picture within which corners were seen. Outside it the distortion is a guess."""
    points = np.concatenate([corners.reshape(-1, 2) for corners in views.values()]).astype(np.float32)
    return cv2.contourArea(cv2.convexHull(points)) / (size[0] * size[1])


def mounting(camera: Camera, corners: Corners, square: float) -> dict[str, float]:
    """Height, pitch and roll from a board that lies on the floor. It cannot show where ahead is."""
    board, pixels = _board(corners) * square, np.ascontiguousarray(corners.reshape(-1, 2))
    _, turn, shift = cv2.solvePnP(board, pixels, camera.matrix(), np.array(camera.distortion))
    normal = _normal(turn)
    below = float(normal @ shift.ravel())
    right, down, sight = normal * math.copysign(1, below)  # the plumb line in the camera's axes
    pitch, roll = math.degrees(math.asin(sight)), math.degrees(math.atan2(right, down))
    found = {"height": abs(below), "pitch_deg": pitch, "roll_deg": roll}
    if pitch > _STEEP_DEG:
        # Looking straight down, the least lean makes any roll. An equal yaw keeps the picture's top ahead.
        found["yaw_deg"] = roll + camera.yaw_deg - camera.roll_deg
    return found


def _best_model(views: dict[str, Corners], size: tuple[int, int]) -> LensFit:
    fits = [_fit(views, size, flags, count) for flags, count in _MODELS]
    least = min(fit.error for fit in fits)
    close = [fit for fit in fits if _WORTHWHILE * fit.error <= least]
    return max(close, key=lambda fit: _corners_reached(fit.camera))  # the simplest of equals


def _corners_reached(camera: Camera) -> int:
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (camera.columns - 1.0, camera.rows - 1.0)
    return int(np.isfinite(camera.rays(corners)).all(axis=1).sum())


def _fit(views: dict[str, Corners], size: tuple[int, int], flags: int, count: int) -> LensFit:
    boards = [_board(corners).astype(np.float32) for corners in views.values()]
    pixels = [corners.reshape(-1, 2).astype(np.float32, "C") for corners in views.values()]
    try:
        error, matrix, distortion, turns, _, deviations, _, errors = cv2.calibrateCameraExtended(
            boards, pixels, size, np.eye(3), np.zeros(count), flags=flags, criteria=_UNTIL
        )
        camera = Camera(
            columns=size[0],
            rows=size[1],
            intrinsics=matrix[[0, 1, 0, 1], [0, 1, 2, 2]].tolist(),
            distortion=distortion.ravel()[:count].tolist(),
        )
    except (cv2.error, ValueError):  # views that are all alike give no lens at all
        return LensFit(Camera(), math.inf, dict.fromkeys(views, math.inf), math.inf, 0.0)
    normals = np.array([_normal(turn) for turn in turns])
    tilt = math.acos(min(np.abs(normals @ normals.T).min(), 1))
    view_errors = dict(zip(views, errors.ravel().tolist(), strict=True))
    return LensFit(camera, error, view_errors, float(deviations.ravel()[0] / matrix[0, 0]), tilt)


def _board(corners: Corners) -> NDArray[np.float64]:
    """The corners on the board itself, in squares."""
    rows, columns = np.indices(corners.shape[:2], float).reshape(2, -1)
    return np.column_stack([columns, rows, np.zeros_like(rows)])


def _normal(turn: cv2.typing.MatLike) -> NDArray[np.float64]:
    return np.asarray(cv2.Rodrigues(turn)[0][:, 2], np.float64)
