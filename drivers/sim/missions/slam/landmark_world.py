"""A car that drives past waypoints and sees point landmarks by range and bearing.

The figures are those of Tim Bailey's SLAM simulator (2004), which chapter 7 of Chatterjee, Rakshit and Singh,
"Vision Based Autonomous Robot Navigation" (2013) uses. The car is steered by its true pose, so every filter
is tried on the same path.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from clew.schemas import File, InputError, Message, Pose, wrap_angle
from clew.schemas.files import in_any_case
from clew.schemas.formats.table import read_table
from clew.schemas.odometry import Steering
from clew.schemas.range_bearing import RangeBearings

MOST_LANDMARKS = 2000
_FARTHEST = 20_000.0  # metres from the start

_Size = Annotated[float, Field(ge=0, le=1e6)]
_Positive = Annotated[float, Field(ge=1e-3, le=1e6)]


class Car(Message):
    """The vehicle and its sensors as they truly are."""

    speed: _Positive = 3.0
    wheelbase: _Positive = 4.0
    max_steer_deg: Annotated[float, Field(ge=1, le=90)] = 30.0
    steer_rate_deg: Annotated[float, Field(ge=1, le=1e6)] = 20.0
    waypoint_radius: _Positive = 1.0
    step_seconds: _Positive = 0.025
    steps_in_a_scan: Annotated[int, Field(ge=1)] = 8
    speed_sigma: _Size = 0.3
    steer_sigma_deg: _Size = 3.0
    max_range: _Positive = 30.0
    field_of_view_deg: Annotated[float, Field(gt=0, le=360)] = 180.0
    range_sigma: _Size = 0.1
    bearing_sigma_deg: _Size = 1.0


class LandmarkWorld(NamedTuple):
    landmarks: NDArray[np.float64]
    waypoints: NDArray[np.float64]


class Moment(NamedTuple):
    stamp: float
    truth: Pose
    steering: Steering
    sightings: RangeBearings | None


def read_world(folder: Path) -> LandmarkWorld:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name one that holds landmarks.csv and waypoints.csv.")
    landmarks, waypoints = (
        _read_points(in_any_case(folder / name)) for name in ("landmarks.csv", "waypoints.csv")
    )
    if len(landmarks) > MOST_LANDMARKS:
        raise InputError(
            f"found {len(landmarks)} landmarks. Keep at most {MOST_LANDMARKS}.", folder / "landmarks.csv"
        )
    return LandmarkWorld(landmarks, waypoints)


def _read_points(path: Path) -> NDArray[np.float64]:
    points, lines = read_table(File.read(path), ("x", "y"))
    if not lines:
        raise InputError("there are no points. Add rows of x,y.", path)
    for row in np.flatnonzero(np.hypot(*points.T) > _FARTHEST):
        raise InputError(
            f"the point is over {_FARTHEST / 1000:g} km away. Give metres from the car's start.",
            path,
            lines[row],
        )
    return points


def generate_world(landmarks: int) -> LandmarkWorld:
    """A loop of 17 waypoints and about 650 m, with landmarks within 25 m of it. A count names one world."""
    rng = np.random.default_rng(landmarks)
    angles = np.linspace(0, math.tau, 18)
    radii = 92 + 12 * np.sin(3 * angles) + 6 * np.sin(5 * angles)
    corners = np.column_stack([radii * np.sin(angles), 92 - radii * np.cos(angles)])
    along = rng.uniform(0, 17, landmarks)
    on_route = np.column_stack([np.interp(along, np.arange(18), axis) for axis in corners.T])
    offsets = 25 * np.sqrt(rng.random(landmarks)) * np.exp(1j * rng.uniform(0, math.tau, landmarks))
    return LandmarkWorld(on_route + np.column_stack([offsets.real, offsets.imag]), corners[1:])


def drive(world: LandmarkWorld, car: Car, rng: np.random.Generator, loops: int = 1) -> Iterator[Moment]:
    """Each step from the origin to the last waypoint."""
    steer_sigma = math.radians(car.steer_sigma_deg)
    for step, (pose, steer) in enumerate(_route(world.waypoints.tolist() * loops, car), 1):
        steering = Steering(
            speed=rng.normal(car.speed, car.speed_sigma),
            steer=rng.normal(steer, steer_sigma),
            seconds=car.step_seconds,
        )
        sightings = None if step % car.steps_in_a_scan else _scan(world.landmarks, pose, car, rng)
        yield Moment(step * car.step_seconds, pose, steering, sightings)


def _route(waypoints: list[list[float]], car: Car) -> Iterator[tuple[Pose, float]]:
    x = y = heading = steer = 0.0
    stride = car.speed * car.step_seconds
    most, most_change = math.radians(car.max_steer_deg), math.radians(car.steer_rate_deg) * car.step_seconds
    for goal_x, goal_y in waypoints:
        turned = 0.0
        # A waypoint inside the turning circle is never reached, and is given up after a lap round it.
        while math.hypot(goal_x - x, goal_y - y) >= max(car.waypoint_radius, stride) and turned < 3 * math.pi:
            error = wrap_angle(math.atan2(goal_y - y, goal_x - x) - heading - steer)
            steer = min(max(steer + min(max(error, -most_change), most_change), -most), most)
            x, y = x + stride * math.cos(heading + steer), y + stride * math.sin(heading + steer)
            turn = stride * math.sin(steer) / car.wheelbase
            heading, turned = wrap_angle(heading + turn), turned + abs(turn)
            yield Pose(x=x, y=y, heading=heading), steer


def _scan(landmarks: NDArray[np.float64], pose: Pose, car: Car, rng: np.random.Generator) -> RangeBearings:
    x, y = pose.to_robot(landmarks).T
    ranges, bearings = np.hypot(x, y), np.arctan2(y, x)
    (ids,) = np.nonzero((ranges < car.max_range) & (abs(bearings) <= math.radians(car.field_of_view_deg) / 2))
    errors = rng.standard_normal((2, len(ids)))
    return RangeBearings(
        ranges=ranges[ids] + car.range_sigma * errors[0],
        bearings=bearings[ids] + math.radians(car.bearing_sigma_deg) * errors[1],
        ids=ids.astype(np.int64),
    )
