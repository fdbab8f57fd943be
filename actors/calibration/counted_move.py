"""One gentle move, straight or on the spot, ended by the wheel counts."""

from clew.schemas import DriveCommand, WheelCounts, Wheels

_RAMP_SECONDS = 1.0  # wheels that slip would spoil the measurement
_CRAWL = 0.25  # the share of the full speed below which small motors may stall
_STALLED = 0.4  # seconds without a count, after which the crawl is taken to be within the dead band
_STEERING = 1.5  # per second; low enough for counts that come a few times a second
_PATIENCE = 3.0
_PROGRESS = 0.1  # seconds at full speed


class CountedMove:
    """`goal` and `speed` are metres and m/s, or with `spin` radians and rad/s."""

    def __init__(
        self, wheels: Wheels, spin: bool, goal: float, speed: float, start: WheelCounts, now: float
    ) -> None:
        self._wheels, self._spin, self._goal, self._speed = wheels, spin, goal, speed
        self._start, self._began = start, now
        self._best, self._improved = 0.0, now
        self._crawl, self._done, self._moved_at = _CRAWL, 0.0, now

    def gained(self, counts: WheelCounts) -> WheelCounts:
        return WheelCounts(left=counts.left - self._start.left, right=counts.right - self._start.right)

    def command(self, counts: WheelCounts, now: float) -> DriveCommand | None:
        """None once the goal is reached."""
        distance, turn = self._wheels.travel(self._start, counts)
        done = turn if self._spin else distance
        if done >= self._goal:
            return None
        if done > self._best + _PROGRESS * self._speed:
            self._best, self._improved = done, now
        if done != self._done:
            self._done, self._moved_at = done, now
        elif now - self._moved_at > _STALLED:
            self._crawl, self._moved_at = self._crawl + _CRAWL, now
        seconds = min(now - self._began, (self._goal - done) / self._speed)
        speed = self._speed * min(self._crawl + seconds / _RAMP_SECONDS, 1)
        if self._spin:
            return DriveCommand(speed=0, turn_rate=speed)
        most = speed / self._wheels.track  # a dead encoder must not set off a fast spin
        return DriveCommand(speed=speed, turn_rate=max(-most, min(-_STEERING * turn, most)))

    def trouble(self, counts: WheelCounts, now: float) -> str | None:
        """Why the move must be given up, if it must."""
        gained = self.gained(counts)
        left, right = -gained.left if self._spin else gained.left, gained.right
        lopsided = now - self._began > _PATIENCE and min(left, right) < max(left, right) / 4
        if not (lopsided or now - self._improved > _PATIENCE):
            return None
        wanted = "the left should fall and the right rise" if self._spin else "both should rise"
        return (
            f"the wheels counted {gained.left} (left) and {gained.right} (right) and do not get on; {wanted} "
            "alike. Check the motors' power, the encoders' wiring and counts_per_turn with `clew run drive`."
        )
