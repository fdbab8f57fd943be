"""Where messages wait for a busy actor, under every clock."""

import heapq
import math
from collections import deque

from clew.runtime.codec import Blob
from clew.runtime.graph.spec import InputSpec
from clew.runtime.timers import to_nanosecond

MAX_QUEUE_BYTES = 64 * 2**20

# When it is due, its place in the order of arrival, its size; then input, seq, stamp, time sent, body and
# blob.
Letter = tuple[float, int, int, str, int, float, float, bytes, Blob | None]


class _Queue:
    __slots__ = ("capacity", "delay", "letters", "size")

    def __init__(self, spec: InputSpec) -> None:
        self.letters: deque[Letter] = deque()
        self.capacity, self.delay = spec.capacity, spec.delay
        self.size = 0


class Mailbox:
    """One bounded queue for each input. `due` is when the first letter came, or will after its delay."""

    def __init__(self, inputs: dict[str, InputSpec]) -> None:
        self.due = math.inf
        self._queues = {port: _Queue(spec) for port, spec in inputs.items()}
        self._delayed: list[Letter] = []
        self._first: _Queue | None = None
        self._arrivals = self._queued = 0

    def __len__(self) -> int:
        return self._queued + len(self._delayed)

    def put(self, port: str, seq: int, stamp: float, sent: float, body: bytes, blob: Blob | None) -> float:
        """Returns when the letter may be handled."""
        queue = self._queues[port]
        due = to_nanosecond(sent + queue.delay) if queue.delay else sent
        size = len(body) if blob is None else len(body) + blob.size
        self._arrivals += 1
        letter = (due, self._arrivals, size, port, seq, stamp, sent, body, blob)
        if self.due == math.inf and not queue.delay:  # the usual case: nothing else waits
            queue.letters.append(letter)
            queue.size, self._queued, self._first, self.due = size, 1, queue, due
            return due
        if queue.delay:
            heapq.heappush(self._delayed, letter)
        else:
            self._enqueue(letter)
        self._find_first()
        return due

    def take(self, now: float) -> Letter:
        """The oldest letter. Call only once `due` has come."""
        while self._delayed and self._delayed[0][0] <= now:
            self._enqueue(heapq.heappop(self._delayed))
            self._find_first()
        queue = self._first
        assert queue is not None
        letter = queue.letters.popleft()
        queue.size -= letter[2]
        self._queued -= 1
        if self._queued or self._delayed:
            self._find_first()
        else:
            self.due = math.inf
        return letter

    def _enqueue(self, letter: Letter) -> None:
        queue = self._queues[letter[3]]
        queue.letters.append(letter)
        queue.size += letter[2]
        self._queued += 1
        while len(queue.letters) > queue.capacity or (
            queue.size > MAX_QUEUE_BYTES and len(queue.letters) > 1
        ):
            queue.size -= queue.letters.popleft()[2]
            self._queued -= 1

    def _find_first(self) -> None:
        first = None
        for queue in self._queues.values():
            if queue.letters and (first is None or queue.letters[0] < first.letters[0]):
                first = queue
        self._first = first
        self.due = math.inf if first is None else first.letters[0][0]
        if self._delayed:
            self.due = min(self.due, self._delayed[0][0])
