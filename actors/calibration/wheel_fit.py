"""Wheel diameter and track from a straight run and a spin (Karlsson et al. 2014, Minesweeper, section 5.1).

The paper's equation 7 is upside down: a robot that turns too far has a smaller track than assumed. Both
moves are solved together here, so the spin need not wait for the new diameter. How far the straight run
bent aside, which the paper does not use, tells how the two wheels differ.
"""

import math

import numpy as np

from clew.schemas import WheelCounts, Wheels


def fit_wheels(
    wheels: Wheels,
    straight: WheelCounts,
    spin: WheelCounts,
    distance: float,
    angle: float,
    offset: float | None,
) -> Wheels:
    """`straight` and `spin` are the counts gained in each move.

    `distance` is from start to end in a straight line, `offset` how far left of its aim the run ended,
    and `angle` all that the spin turned, anticlockwise. Without `offset` the mismatch stays as it was.
    """
    half_bend = math.asin((offset or 0.0) / distance)
    arc = distance / float(np.sinc(half_bend / math.pi))
    # The unknowns are the metres to a count of the left wheel and of the right, and the track.
    as_before = [1 + wheels.mismatch / 2, wheels.mismatch / 2 - 1, 0.0]
    bend = as_before if offset is None else [-straight.left, straight.right, -2 * half_bend]
    equations = np.array([[straight.left / 2, straight.right / 2, 0], [-spin.left, spin.right, -angle], bend])
    left, right, track = np.linalg.solve(equations, np.array([arc, 0, 0])).tolist()
    step = (left + right) / 2
    mismatch = wheels.mismatch if offset is None else (right - left) / step
    diameter = step * wheels.counts_per_turn / math.pi
    return Wheels(diameter=diameter, track=track, counts_per_turn=wheels.counts_per_turn, mismatch=mismatch)
