"""Bringing an actor's inputs together by stamp. Both work on what was journalled, so they replay."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable

from clew.runtime.api.timers import Timer, Timers
from clew.schemas import Message

_UNMATCHED_LIMIT = 32


class StampOrder:
    """Holds a message until every other input has caught up with its stamp, or its wait is over."""

    def __init__(
        self, ports: Iterable[str], timers: Timers, release: Callable[[str, float, Message], None]
    ) -> None:
        self._timers, self._release = timers, release
        self._newest = dict.fromkeys(ports, -math.inf)
        self._held: list[tuple[float, int, str, Message, Timer]] = []
        self._order = itertools.count()

    def add(self, port: str, stamp: float, message: Message, deadline: float) -> None:
        self._newest[port] = max(self._newest[port], stamp)
        timer = self._timers.add(deadline, self._give_up, (stamp,))
        heapq.heappush(self._held, (stamp, next(self._order), port, message, timer))
        self.release_until(min(self._newest.values()))

    def _give_up(self, stamp: float) -> None:
        self._timers.idle_wakes += 1
        self.release_until(stamp)

    def release_until(self, limit: float) -> None:
        while self._held and self._held[0][0] <= limit:
            stamp, _, port, message, timer = heapq.heappop(self._held)
            timer.cancel()
            self._release(port, stamp, message)


class StampMatch:
    """Finds one message of each input with nearly the same stamp. One that is passed over is forgotten."""

    def __init__(self, ports: Iterable[str]) -> None:
        self._waiting: dict[str, deque[tuple[float, Message]]] = {
            port: deque(maxlen=_UNMATCHED_LIMIT) for port in ports
        }

    def add(
        self, port: str, stamp: float, message: Message, within: float
    ) -> list[tuple[float, Message]] | None:
        self._waiting[port].append((stamp, message))
        queues = self._waiting.values()
        if not all(queues):
            return None
        nearest = [min(queue, key=lambda entry: abs(entry[0] - stamp)) for queue in queues]
        stamps = [entry[0] for entry in nearest]
        if max(stamps) - min(stamps) > within + 1e-9:
            return None
        for queue, chosen in zip(queues, nearest, strict=True):
            while queue.popleft() is not chosen:
                pass
        return nearest
