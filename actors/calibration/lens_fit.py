"""A lens from views of a chessboard, by OpenCV's `calibrateCamera`, and the camera's place over the floor."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.calibration.chessboard import Corners
from clew.schemas import Camera, InputError
from clew.schemas.distortion import FISHEYE_COEFFICIENTS, LensModel

FEWEST_VIEWS = 3
_LEAST_TILT = math.radians(8)
_MOST_DEVIATION = 0.05
# The error beyond which a fit is wrong and not just poor: in pixels, and as a share of the diagonal.
_MOST_ERROR, _MOST_ERROR_SHARE = 1.5, 0.002
# From few coefficients to many, with the number that each has.
_MODELS = ((cv2.CALIB_FIX_K3, 5), (0, 5), (cv2.CALIB_RATIONAL_MODEL, 8))
_WORTHWHILE = 0.9  # more coefficients must bring the error down to this share
_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-9)
_STEEP_DEG = 80.0


@dataclass(frozen=True)
class LensFit:
    """Errors are root mean squares in pixels. `deviation` is the focal length's, as a share of it."""

    camera: Camera
    error: float
    view_errors: dict[str, float]
    deviation: float
    tilt: float  # the largest angle between two boards


def fit_lens(views: dict[str, Corners], size: tuple[int, int], model: LensModel | None = None) -> LensFit:
    """A view that fits far worse than the rest is left out of the fit and of `view_errors`.

    With no `model`, it is a fisheye only if that fits clearly better.
    """
    if len(views) < FEWEST_VIEWS:
        raise InputError(
            f"a whole chessboard was found in {len(views)} different pictures; at least {FEWEST_VIEWS} are "
            "needed, and 10 to 20 are better. The board needs a white margin. A pattern counts inner corners."
        )
    views = dict(views)
    while True:
        fit = _best_model(views, size, model)
        worst = max(views, key=fit.view_errors.__getitem__)
        usual = float(np.median(list(fit.view_errors.values())))
        if len(views) == FEWEST_VIEWS or fit.view_errors[worst] <= max(3 * usual, 1.0):
            break
        del views[worst]
    if max(_MOST_ERROR, _MOST_ERROR_SHARE * math.hypot(*size)) < fit.error < math.inf:
        rows, columns = next(iter(views.values())).shape[:2]
        raise InputError(
            f"no lens fits these pictures: the error is {fit.error:.1f} pixels. Check that the board has "
            f"{columns} × {rows} inner corners (else set `pattern`), that it is flat, and that the pictures "
            "are of one camera, with no zoom, crop or stabilisation."
        )
    if fit.tilt < _LEAST_TILT or not fit.deviation < _MOST_DEVIATION:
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
    seen = camera.rays(pixels) @ camera.axes().T
    _, turn, shift = cv2.solvePnP(board, np.ascontiguousarray(seen[:, :2]), np.eye(3), np.zeros(4))
    normal = _normal(turn)
    below = float(normal @ shift.ravel())
    right, down, sight = normal * math.copysign(1, below)  # the plumb line in the camera's axes
    pitch, roll = math.degrees(math.asin(sight)), math.degrees(math.atan2(right, down))
    found = {"height": abs(below), "pitch_deg": pitch, "roll_deg": roll}
    if pitch > _STEEP_DEG:
        # Looking straight down, the least lean makes any roll. An equal yaw keeps the picture's top ahead.
        found["yaw_deg"] = roll + camera.yaw_deg - camera.roll_deg
    return found


def _best_model(views: dict[str, Corners], size: tuple[int, int], model: LensModel | None) -> LensFit:
    fits = [_fit(views, size, flags, count) for flags, count in _MODELS]
    least = min(fit.error for fit in fits)
    close = [fit for fit in fits if _WORTHWHILE * fit.error <= least]
    pinhole = max(close, key=lambda fit: _corners_reached(fit.camera))  # the simplest of equals
    if model == "pinhole":
        return pinhole
    fisheye = _fit_fisheye(views, size, pinhole)
    return fisheye if model == "fisheye" or fisheye.error < _WORTHWHILE * pinhole.error else pinhole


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
        return _no_fit(views)
    view_errors = dict(zip(views, errors.ravel().tolist(), strict=True))
    return LensFit(camera, error, view_errors, float(deviations.ravel()[0] / matrix[0, 0]), _tilt(turns))


def _fit_fisheye(views: dict[str, Corners], size: tuple[int, int], pinhole: LensFit) -> LensFit:
    """OpenCV's own first guess often diverges, so the pinhole's is tried too. It also gives no deviations."""
    boards = [_board(corners).reshape(1, -1, 3) for corners in views.values()]
    pixels = [np.ascontiguousarray(corners).reshape(1, -1, 2) for corners in views.values()]
    flags = cv2.fisheye.CALIB_RECOMPUTE_EXTRINSIC | cv2.fisheye.CALIB_FIX_SKEW
    fits = [_no_fit(views)]
    for guessed in (cv2.fisheye.CALIB_USE_INTRINSIC_GUESS, 0):
        with contextlib.suppress(cv2.error, ValueError):
            error, matrix, distortion, turns, shifts = cv2.fisheye.calibrate(
                boards,
                pixels,
                size,
                pinhole.camera.matrix(),
                np.zeros(FISHEYE_COEFFICIENTS),
                flags=flags | guessed,
                criteria=_UNTIL,
            )
            camera = Camera(
                columns=size[0],
                rows=size[1],
                intrinsics=matrix[[0, 1, 0, 1], [0, 1, 2, 2]].tolist(),
                distortion=distortion.ravel().tolist(),
                lens="fisheye",
            )
            view_errors = {}
            for name, board, seen, turn, shift in zip(views, boards, pixels, turns, shifts, strict=True):
                misses = (
                    cv2.fisheye.projectPoints(board, turn, shift, matrix, distortion)[0].reshape(-1, 2)
                    - seen[0]
                )
                view_errors[name] = float(np.sqrt(np.mean(np.sum(misses**2, axis=1))))
            fits.append(LensFit(camera, error, view_errors, pinhole.deviation, _tilt(turns)))
            if error < pinhole.error:
                break
    return min(fits, key=lambda fit: fit.error)


def _no_fit(views: dict[str, Corners]) -> LensFit:
    return LensFit(Camera(), math.inf, dict.fromkeys(views, math.inf), math.inf, 0.0)


def _tilt(turns: Sequence[cv2.typing.MatLike]) -> float:
    normals = np.array([_normal(turn) for turn in turns])
    return math.acos(min(np.abs(normals @ normals.T).min(), 1))


def _board(corners: Corners) -> NDArray[np.float64]:
    """The corners on the board itself, in squares."""
    rows, columns = np.indices(corners.shape[:2], float).reshape(2, -1)
    return np.column_stack([columns, rows, np.zeros_like(rows)])


def _normal(turn: cv2.typing.MatLike) -> NDArray[np.float64]:
    return np.asarray(cv2.Rodrigues(turn)[0][:, 2], np.float64)
