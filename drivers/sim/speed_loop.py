"""The speed loop of ros_arduino_bridge (its `diff_controller.h`), which works in whole numbers."""

import math

FRAME = 0.033
_LOOP_RATE = 30  # as its drivers reckon it
_FULL_POWER, _BREAKAWAY = 255, 25


class SpeedLoop:
    """One wheel's. It is told whole counts a frame, and adds to the motor's power in each frame."""

    def __init__(self, gains: tuple[int, int, int, int], counts_per_turn: float) -> None:
        self._gains = gains
        self._counts_per_radian = counts_per_turn / math.tau
        self.target = 0
        self._count = self._speed = self._integral = self._power = 0

    def command(self, radians_a_second: float) -> None:
        self.target = round(radians_a_second * self._counts_per_radian / _LOOP_RATE)

    def rest(self, angle: float) -> None:
        """What `m 0 0` does."""
        self._count = round(angle * self._counts_per_radian)
        self._speed = self._integral = self._power = 0

    def step(self, angle: float) -> float:
        """A frame has passed, and the wheel stands at this angle. The share of its top speed to make for."""
        kp, kd, ki, ko = self._gains
        count = round(angle * self._counts_per_radian)
        speed = count - self._count
        error = self.target - speed
        power = self._power + int((kp * error - kd * (speed - self._speed) + self._integral) / ko)
        if abs(power) < _FULL_POWER:
            self._integral += ki * error
        self._count, self._speed, self._power = count, speed, max(-_FULL_POWER, min(_FULL_POWER, power))
        return math.copysign(max(abs(self._power) - _BREAKAWAY, 0) / (_FULL_POWER - _BREAKAWAY), power)
