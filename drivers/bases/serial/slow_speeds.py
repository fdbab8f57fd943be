"""Slow speeds under the integer speed loop of ros_arduino_bridge.

That loop takes whole counts a frame, and each frame adds `Kp × error / Ko`, rounded towards zero, to its
PWM. So it cannot be told a fraction, and it ignores an error below `Ko / Kp`.
"""

import math

from clew.schemas import Robot

Gains = tuple[int, int, int, int]

STOCK_GAINS: Gains = 20, 12, 0, 50
_STOCK_RATE = 1920 * 20 / math.tau  # counts a second at full speed, for which the stock gains are right
_USUAL_SPEED = 20.0  # radians a second at full speed
_COARSE, _COARSEST = 1.5, 50.0  # times fewer counts than that
_SLOW = 20  # counts a frame, beyond which neither rounding nor a count of error matters
_CATCHING_UP = 0.1  # the share of the missing counts that is asked for in a frame
_REMEMBERED = 2.5  # times the counts that bring the greatest correction; a start from rest loses that many


def gains_for(robot: Robot) -> Gains | None:
    """Stiffer gains for a coarse encoder, which would otherwise make the loop that many times slower."""
    top_speed, wheels = robot.motors.top_speed, robot.wheels
    full_speed = top_speed / (wheels.diameter / 2) if top_speed else _USUAL_SPEED
    factor = min(_STOCK_RATE / (wheels.counts_per_turn * full_speed / math.tau), _COARSEST)
    kp, kd, ki, ko = STOCK_GAINS
    return (round(kp * factor), round(kd * factor), ki, ko) if factor > _COARSE else None


class SlowWheel:
    """Asks for a little more while the wheel is behind, and less while it is ahead, so the mean is right."""

    def __init__(self, gains: Gains) -> None:
        kp, _, _, ko = gains
        self._most = max(math.ceil(ko / max(kp, 1)), 1)  # the least error that the firmware acts on
        self._owed = self._speed = 0.0
        self._count = 0

    def whole(self, speed: float, count: int, frames: float) -> int:
        """`speed` is in counts a frame, and `frames` have passed since the last call."""
        limit = _REMEMBERED * self._most / _CATCHING_UP
        owed = self._owed + self._speed * frames - (count - self._count)
        is_slow = abs(speed) < max(_SLOW, 8 * self._most) and speed * self._speed > 0
        self._owed = max(-limit, min(limit, owed)) if is_slow else 0.0
        self._speed, self._count = speed, count
        whole = round(speed + max(-self._most, min(self._most, _CATCHING_UP * self._owed)))
        return whole if whole * speed > 0 else 0
