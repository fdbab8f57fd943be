"""A geared DC motor with friction and lag. It shares no code with the speed loops."""

import math

MOTORS = {
    "usual": {},
    "stiff": {"full": 14, "friction": 0.35, "breakaway": 0.45, "lag": 0.15},
    "quick": {"full": 35, "friction": 0.08, "breakaway": 0.12, "lag": 0.04},
}


class Motor:
    """It starts above the duty `breakaway`, stalls below `friction`, and does `full` radians a second."""

    def __init__(self, full=21.0, friction=0.2, breakaway=0.26, lag=0.07):
        self.gain, self.friction, self.breakaway, self.lag = full / (1 - friction), friction, breakaway, lag
        self.speed = self.angle = 0.0

    def turn(self, duty, seconds):
        if not self.speed and abs(duty) <= self.breakaway:
            return
        way = math.copysign(1, self.speed or duty)
        settled = self.gain * (duty - way * self.friction)
        speed = settled + (self.speed - settled) * math.exp(-seconds / self.lag)
        speed = speed if speed * way > 0 else 0.0
        self.angle += (self.speed + speed) / 2 * seconds
        self.speed = speed
