"""Where messages wait for a busy actor, under every clock."""

import heapq
from collections import deque
from math import inf

from clew.runtime.codec import Blob
from clew.runtime.graph.spec import InputSpec
from clew.runtime.timers import to_nanosecond

MAX_QUEUE_BYTES = 64 * 2**20

# When it is due and its place in the order of arrival; then input, seq, stamp, time sent, body and blob.
Letter = tuple[float, int, str, int, float, float, bytes, Blob | None]


class _Queue:
    __slots__ = ("capacity", "delay", "letters", "size")

    def __init__(self, spec: InputSpec) -> None:
        self.letters: deque[Letter] = deque()
        self.capacity, self.delay = spec.capacity, spec.delay
        self.size = 0


class Mailbox:
    """One bounded queue for each input. `due` is when the first letter came, or will after its delay."""

    def __init__(self, inputs: dict[str, InputSpec]) -> None:
        self.due = inf
        self._queues = {port: _Queue(spec) for port, spec in inputs.items()}
        self._delayed: list[Letter] = []
        self._alone: Letter | None = None  # the usual case: one letter, which needs no queue
        self._first: _Queue | None = None
        self._arrivals = self._queued = 0

    def __len__(self) -> int:
        return self._queued + len(self._delayed) + bool(self._alone)

    def put(self, port: str, seq: int, stamp: float, sent: float, body: bytes, blob: Blob | None) -> float:
        """Returns when the letter may be handled."""
        delay = self._queues[port].delay
        if self.due == inf and not delay:
            self._alone, self.due = (sent, 0, port, seq, stamp, sent, body, blob), sent
            return sent
        if self._alone:
            self._enqueue(self._alone)
            self._alone = None
            self._find_first()
        self._arrivals += 1
        due = to_nanosecond(sent + delay) if delay else sent
        letter = (due, self._arrivals, port, seq, stamp, sent, body, blob)
        if delay:
            heapq.heappush(self._delayed, letter)
        elif self._enqueue(letter):
            return due
        self._find_first()
        return due

    def take(self, now: float) -> Letter:
        """The oldest letter. Call only once `due` has come."""
        if letter := self._alone:
            self._alone, self.due = None, inf
            return letter
        while self._delayed and self._delayed[0][0] <= now:
            self._enqueue(heapq.heappop(self._delayed))
            self._find_first()
        queue = self._first
        assert queue is not None
        letter = queue.letters.popleft()
        queue.size -= _size(letter)
        self._queued -= 1
        if len(queue.letters) == self._queued > 0 and not self._delayed:  # no other input has any
            self.due = queue.letters[0][0]
        else:
            self._find_first()
        return letter

    def _enqueue(self, letter: Letter) -> bool:
        """Returns whether the queue has the same first letter as before."""
        queue = self._queues[letter[2]]
        letters = queue.letters
        letters.append(letter)
        queue.size += _size(letter)
        self._queued += 1
        is_same = len(letters) > 1
        while len(letters) > queue.capacity or (queue.size > MAX_QUEUE_BYTES and len(letters) > 1):
            queue.size -= _size(letters.popleft())
            self._queued -= 1
            is_same = False
        return is_same

    def _find_first(self) -> None:
        first = None
        for queue in self._queues.values():
            if queue.letters and (first is None or queue.letters[0] < first.letters[0]):
                first = queue
        self._first = first
        self.due = inf if first is None else first.letters[0][0]
        if self._delayed:
            self.due = min(self.due, self._delayed[0][0])


def _size(letter: Letter) -> int:
    blob = letter[7]
    return len(letter[6]) if blob is None else len(letter[6]) + blob.size
