"""The measurement model of a floor that is seen twice from a robot on wheels.

Beyond the camera's errors it has the wheels', in the terms of `WheelFilter`, those of the camera's place,
and k2, without which a wide lens would pass for another focal length.
The robot's slip and the body's rocking are nuisance parameters.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from clew.actors.calibration.online.camera_errors import (
    COUNT,
    DELAY,
    FOCAL,
    K1,
    PITCH,
    ROLL,
    corrected,
    on_floor,
)
from clew.actors.calibration.online.camera_estimator import Equations
from clew.actors.calibration.online.floor_tracker import Matches
from clew.schemas import Camera, Pose, Wheels
from clew.schemas.arrays import Floats

STRETCH, VEER, OVERTURN, K2, AHEAD, LEFT = range(COUNT, COUNT + 6)

_ROCKING = np.radians([0.3, 0.1] * 2)  # of the pitch and the roll of each picture
_LENS = 0.003, 0.015  # of the focal length and k1, which stand in for all that a lens does
_SLIP = 0.01  # share of a step
_COARSEST = 360  # counts a turn; an encoder may step more coarsely than it counts
_JITTER = 0.003  # seconds, of a stamp
_SPAN = 0.03  # seconds to each side, over which a speed is taken
_NUDGE = 1e-5  # metres


@dataclass(frozen=True)
class Passage:
    """From the stamp of one picture to that of another. `track` has rows of stamp, x, y and heading."""

    start: float
    end: float
    track: Floats

    def step(self, errors: Floats) -> Pose:
        """The robot's motion, if it has these errors."""
        x, y, heading = self.steps(errors, np.zeros((1, 2)))[0].tolist()
        return Pose(x=x, y=y, heading=heading)

    def steps(self, errors: Floats, shifts: Floats) -> Floats:
        """The same as rows of x, y and heading, with the two moments shifted by each row of seconds."""
        moments = shifts + np.array([self.start, self.end]) - errors[DELAY]
        x, y, heading = (np.interp(moments, self.track[:, 0], values).T for values in self.track.T[1:])
        turn = heading[1] - heading[0]
        chord = (x[1] - x[0] + 1j * (y[1] - y[0])) * np.exp(-1j * heading[0])
        more = errors[OVERTURN] * turn + errors[VEER] * (chord * np.exp(-0.5j * turn)).real
        chord = chord * (1 + errors[STRETCH]) * np.exp(0.5j * more)
        return np.column_stack([chord.real, chord.imag, turn + more])


def camera_with(told: Camera, errors: Floats) -> Camera:
    camera = corrected(told, errors)
    k1, k2, *others = (*camera.distortion, 0.0, 0.0)[: max(len(camera.distortion), 2)]
    lens = k1, k2 + float(errors[K2]), *others
    return camera.model_copy(update={"distortion": lens}) if errors[K2] else camera


def equations(matches: Matches, passage: Passage, told: Camera, wheels: Wheels, errors: Floats) -> Equations:
    """Where each spot is in the earlier picture, against where the later puts it."""
    camera = camera_with(told, errors)
    steps = passage.steps(errors, _SPAN * np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]))
    (x, y, turn), (by_start, by_end) = steps[0], (steps[2::2] - steps[1::2]) / (2 * _SPAN)
    distance = (complex(x, y) * cmath.exp(-0.5j * turn)).real
    rotation = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    points, by_later = _on_floor(camera, matches.after)
    points, by_later = (points + errors[AHEAD:]) @ rotation.T, rotation @ by_later
    # Compared on the floor, a lower camera and smaller wheels would always seem to fit better.
    expected, by_floor = _in_picture(camera, points + steps[0, :2] - errors[AHEAD:])
    _, by_earlier = _on_floor(camera, expected)

    by_step = np.zeros((len(points), 2, 3))
    by_step[:, 0, 0] = by_step[:, 1, 1] = 1
    by_step[:, 0, 2], by_step[:, 1, 2] = -points[:, 1], points[:, 0]
    by_swerve = by_step @ (-y / 2, x / 2, 1)
    slopes = by_later - by_earlier
    slopes[..., DELAY] = -by_step @ (by_start + by_end)
    slopes[..., STRETCH] = np.array([x, y]) / (1 + errors[STRETCH])
    slopes[..., VEER], slopes[..., OVERTURN] = by_swerve * distance, by_swerve * turn
    slopes[..., AHEAD:] = rotation - np.eye(2)

    tilts = [PITCH, ROLL]
    nuisance = np.dstack([by_step, by_earlier[..., tilts], by_later[..., tilts], slopes[..., [FOCAL, K1]]])
    count = math.pi * wheels.diameter / min(wheels.counts_per_turn, _COARSEST)
    wheel = math.hypot(count / 2, _SLIP * (abs(distance) + abs(turn) * wheels.track / 2))
    covariance = np.diag(np.square([wheel, wheel / 2, wheel / wheels.track, *_ROCKING, *_LENS]))
    covariance[:3, :3] += _JITTER**2 * (np.outer(by_start, by_start) + np.outer(by_end, by_end))

    along, rows = matches.directions @ by_floor, 2 * len(points)
    return Equations(
        (matches.directions @ (matches.before - expected)[..., None]).ravel(),
        (along @ slopes).reshape(rows, -1),
        matches.sigmas.ravel(),
        (along @ nuisance).reshape(rows, -1),
        covariance,
    )


def _on_floor(camera: Camera, pixels: Floats) -> tuple[Floats, Floats]:
    """With room for the slopes by all of this model's errors, and that by k2 filled in."""
    points, by_camera = on_floor(camera, pixels)
    axes = camera.axes()
    seen = points @ axes[:, :2].T - axes @ camera.position()
    slopes = np.zeros((len(points), 2, LEFT + 1))
    slopes[..., :COUNT] = by_camera
    slopes[..., K2] = by_camera[..., K1] * np.sum((seen[:, :2] / seen[:, 2:]) ** 2, axis=1, keepdims=True)
    return points, slopes


def _in_picture(camera: Camera, points: Floats) -> tuple[Floats, Floats]:
    """The pixel of each point of the floor, and the slopes of its column and row by the point's x and y."""
    nudged = np.pad(points, ((0, 0), (0, 1)))[:, None] + _NUDGE * np.eye(3, k=-1)
    pixels = camera.project(nudged.reshape(-1, 3)).reshape(-1, 3, 2)
    return pixels[:, 0], (pixels[:, 1:] - pixels[:, :1]).swapaxes(1, 2) / _NUDGE
