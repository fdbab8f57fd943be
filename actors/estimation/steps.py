"""Poses and the steps between them."""

import cmath

from clew.schemas import Pose, wrap_angle
from clew.schemas.odometry import Odometry


def step_between(before: Pose, after: Pose) -> Odometry:
    shift = complex(after.x - before.x, after.y - before.y) * cmath.exp(-1j * before.heading)
    return Odometry(forward=shift.real, left=shift.imag, turn=wrap_angle(after.heading - before.heading))


def stepped(pose: Pose, step: Odometry) -> Pose:
    shift = complex(step.forward, step.left) * cmath.exp(1j * pose.heading)
    return Pose(x=pose.x + shift.real, y=pose.y + shift.imag, heading=wrap_angle(pose.heading + step.turn))
