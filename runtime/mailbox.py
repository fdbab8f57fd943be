"""Where messages wait for a busy actor, under every clock."""

import heapq
import itertools
import math
from collections import deque
from typing import NamedTuple

from clew.runtime.codec import Blob
from clew.runtime.graph.spec import InputSpec
from clew.runtime.timers import to_nanosecond

MAX_QUEUE_BYTES = 64 * 2**20


class Letter(NamedTuple):
    due: float
    order: int
    port: str
    seq: int
    stamp: float
    sent: float
    body: bytes
    blob: Blob | None


class _Queue:
    __slots__ = ("delay", "letters", "limit", "size")

    def __init__(self, spec: InputSpec) -> None:
        self.letters: deque[Letter] = deque()
        self.limit = spec.capacity
        self.delay = spec.delay
        self.size = 0

    def add(self, letter: Letter) -> bool:
        """Whether older letters had to go."""
        self.letters.append(letter)
        self.size += len(letter.body) if letter.blob is None else letter.blob.size
        overflowed = False
        while len(self.letters) > self.limit or (self.size > MAX_QUEUE_BYTES and len(self.letters) > 1):
            self.pop()
            overflowed = True
        return overflowed

    def pop(self) -> Letter:
        letter = self.letters.popleft()
        self.size -= len(letter.body) if letter.blob is None else letter.blob.size
        return letter


class Mailbox:
    """One bounded queue for each input. `due` is when the first letter came, or will after its delay."""

    def __init__(self, inputs: dict[str, InputSpec]) -> None:
        self.due = math.inf
        self._queues = {port: _Queue(spec) for port, spec in inputs.items()}
        self._delayed: list[Letter] = []
        self._order = itertools.count()

    def __len__(self) -> int:
        return len(self._delayed) + sum(len(queue.letters) for queue in self._queues.values())

    def put(self, port: str, seq: int, stamp: float, sent: float, body: bytes, blob: Blob | None) -> float:
        """Returns when the letter may be handled."""
        queue = self._queues[port]
        due = to_nanosecond(sent + queue.delay) if queue.delay else sent
        letter = Letter(due, next(self._order), port, seq, stamp, sent, body, blob)
        if queue.delay:
            heapq.heappush(self._delayed, letter)
        elif queue.add(letter):
            self._first()
        if due < self.due:
            self.due = due
        return due

    def take(self, now: float) -> Letter:
        """The oldest letter. Call only once `due` has come."""
        while self._delayed and self._delayed[0].due <= now:
            letter = heapq.heappop(self._delayed)
            self._queues[letter.port].add(letter)
        queue = self._first()
        assert queue is not None
        letter = queue.pop()
        self._first()
        return letter

    def _first(self) -> _Queue | None:
        first = None
        for queue in self._queues.values():
            if queue.letters and (first is None or queue.letters[0] < first.letters[0]):
                first = queue
        self.due = math.inf if first is None else first.letters[0].due
        if self._delayed:
            self.due = min(self.due, self._delayed[0].due)
        return first
