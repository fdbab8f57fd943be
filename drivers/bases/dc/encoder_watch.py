"""Notices an encoder that is dead or reversed, with which a speed loop would run its wheel flat out."""

import math

from clew.schemas import WheelCounts, Wheels

_COASTING = 0.5  # seconds for which a wheel may still turn the old way
_PATIENCE = 1.0  # seconds
_OVERDUE = 3.0  # radians that a wheel should have turned; the loop has long overcome friction by then
_BACKWARDS = 1.0  # radians
_PROGRESS = 3  # counts; a shaking encoder gives fewer


class _Wheel:
    def __init__(self, side: str, counts_per_radian: float) -> None:
        self._side, self._scale = side, counts_per_radian
        self._way = self._mark = 0
        self._turned_at = self._marked_at = self._moment = self._due = 0.0

    def fault(self, moment: float, target: float, count: int) -> str | None:
        way = (target > 0) - (target < 0)
        if way != self._way:
            self._way, self._turned_at = way, moment
        gained = way * (count - self._mark)
        if not way or moment - self._turned_at < _COASTING or gained >= _PROGRESS:
            self._mark, self._marked_at, self._due = count, moment, 0.0
            gained = 0
        else:
            self._due += abs(target) * min(moment - self._moment, _COASTING)
        self._moment = moment
        if gained < -max(_BACKWARDS * self._scale, _PROGRESS):
            return f"the {self._side} encoder counts against its motor. Set motors.reverse_encoders."
        if self._due > _OVERDUE + _PROGRESS / self._scale and moment - self._marked_at > _PATIENCE:
            return (
                f"the {self._side} wheel is driven, but its encoder counts nothing. Check that the wheel "
                "is free, the motors' supply, and the encoder's wires."
            )
        return None


class EncoderWatch:
    def __init__(self, wheels: Wheels) -> None:
        self._wheels = [_Wheel(side, wheels.counts_per_turn / math.tau) for side in ("left", "right")]

    def fault(self, moment: float, targets: tuple[float, float], counts: WheelCounts) -> str | None:
        """`targets` are radians a second, in the sense in which the counts should rise."""
        left, right = self._wheels
        return left.fault(moment, targets[0], counts.left) or right.fault(moment, targets[1], counts.right)
