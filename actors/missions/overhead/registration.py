"""A fixed camera's lens and place, from ArUco marks at measured spots on the floor.

Harsh and Bird (2012) slid their three pictures together by trial and left the distortion in. Here each
camera is fitted to the marks by least squares, so all three share the floor's frame. From straight above,
a high long lens and a low wide one see a floor alike. The measured height tells them apart, which matters
for anything above the floor.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.optimize import least_squares

from clew.actors.vision.overhead.colours import Pixels
from clew.schemas import Camera
from clew.schemas.arrays import Floats
from clew.schemas.overhead import FEWEST_MARKS, Site

# Deviations: of a mark's place and the optical centre, in picture widths; of the height, as a share; of
# k1 and k2. Few marks leave the lens near these expectations, and many overrule them.
_MARK_SIGMA, _CENTRE_SIGMA, _HEIGHT_SIGMA, _BEND_SIGMAS = 0.0006, 0.01, 0.02, (0.3, 0.06)
_WORST_MISS = 0.02  # metres
_LEAST_SPREAD = 0.1  # of the marks across their longest line, as a share of that along it


class RegistrationError(Exception):
    """Its text completes "camera 1 ..."."""


@dataclass(frozen=True)
class Registration:
    """`error` is the root mean square miss on the floor, in metres. `misplaced` marks were left out."""

    camera: Camera
    error: float
    misplaced: tuple[int, ...]


def find_marks(pixels: Pixels) -> dict[int, Floats]:
    """The pixel at the centre of each. A number that is seen twice is left out."""
    settings = cv2.aruco.DetectorParameters()
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    squares, found, _ = cv2.aruco.ArucoDetector(dictionary, settings).detectMarkers(pixels)
    numbers = [int(number) for number in np.ravel(found)] if len(squares) else []
    return {
        number: np.asarray(square, np.float64).reshape(4, 2).mean(axis=0)
        for number, square in zip(numbers, squares, strict=True)
        if numbers.count(number) == 1
    }


def register(seen: dict[int, Floats], size: tuple[int, int], site: Site) -> Registration:
    """`seen` holds the marks in a picture of so many columns and rows. One misplaced mark is forgiven."""
    numbers = sorted(seen.keys() & site.marks.keys())
    if len(numbers) < FEWEST_MARKS:
        raise RegistrationError(f"sees {len(numbers)} of the site's marks, and needs {FEWEST_MARKS}")

    def without(*misplaced: int) -> tuple[float, Registration]:
        used = [number for number in numbers if number not in misplaced]
        spots, pixels = np.array([site.marks[n] for n in used]), np.array([seen[n] for n in used])
        camera = _fit(spots, pixels, size, site.camera_height)
        if camera is None:
            return math.inf, Registration(Camera(), math.inf, misplaced)
        misses = np.nan_to_num(np.hypot(*(camera.to_floor(pixels) - spots).T), nan=1e3)
        return float(misses.max()), Registration(camera, math.sqrt(np.mean(misses**2)), misplaced)

    worst, best = without()
    if worst > _WORST_MISS and len(numbers) > 6:
        worst, best = min(map(without, numbers), key=lambda fit: fit[0])
    if worst > _WORST_MISS:
        raise RegistrationError(
            f"sees marks {', '.join(map(str, numbers))}, which lie in a line or not where the site says. "
            "Measure them again, in metres, with y to the left of x"
        )
    return best


def _fit(spots: Floats, pixels: Floats, size: tuple[int, int], height: float) -> Camera | None:
    for points in spots, pixels:
        along, across = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if across <= _LEAST_SPREAD * along:
            return None
    floor, middle = np.column_stack([spots, np.zeros(len(spots))]), (np.array(size) - 1) / 2

    def matrix(focal: float, centre: Floats) -> Floats:
        return np.array([[focal, 0, centre[0]], [0, focal, centre[1]], [0, 0, 1]])

    def placed(values: Floats) -> tuple[Floats, Floats]:
        axes = np.asarray(cv2.Rodrigues(values[:3])[0], np.float64)
        return axes, -axes.T @ values[3:6]

    def misfit(values: Floats) -> Floats:
        """`values` are OpenCV's rotation and shift, the focal length, the centre, k1 and k2."""
        lens = matrix(values[6], values[7:9]), np.append(values[9:], (0, 0))
        drawn = np.reshape(cv2.projectPoints(floor, values[:3], values[3:6], *lens)[0], (-1, 2))
        return np.concatenate(
            [
                (drawn - pixels).ravel() / (_MARK_SIGMA * size[0]),
                (values[7:9] - middle) / (_CENTRE_SIGMA * size[0]),
                values[9:] / _BEND_SIGMAS,
                [(placed(values)[1][2] / height - 1) / _HEIGHT_SIGMA],
            ]
        )

    focal = height * math.sqrt(pixels.var(axis=0).sum() / spots.var(axis=0).sum())
    found, turn, shift = cv2.solvePnP(
        floor, pixels, matrix(focal, middle), np.zeros(4), flags=cv2.SOLVEPNP_IPPE
    )
    guess = np.concatenate([np.ravel(turn), np.ravel(shift), [focal], middle, [0, 0]]) if found else None
    if guess is None or not np.isfinite(guess).all():
        return None
    values = least_squares(misfit, guess, x_scale="jac", max_nfev=60).x
    (right, _, sight), (x, y, z) = placed(values)
    if z <= 0 or values[6] <= 0:  # a mirror image of the floor fits from below
        return None
    yaw = math.atan2(sight[1], sight[0])
    level = np.array([math.sin(yaw), -math.cos(yaw), 0.0])
    return Camera(
        columns=size[0],
        rows=size[1],
        intrinsics=values[[6, 6, 7, 8]].tolist(),
        distortion=values[9:].tolist(),
        height=z,
        ahead=x,
        left=y,
        pitch_deg=math.degrees(math.atan2(-sight[2], math.hypot(*sight[:2]))),
        yaw_deg=math.degrees(yaw),
        roll_deg=math.degrees(math.atan2(right @ np.cross(sight, level), right @ level)),
    )
