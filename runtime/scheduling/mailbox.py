"""Where messages wait for a busy actor, under every clock."""

import heapq
from collections import deque
from math import inf

from clew.runtime.api.timers import to_nanosecond
from clew.runtime.graph.spec import InputSpec
from clew.runtime.messages.codec import Blob

MAX_QUEUE_BYTES = 64 * 2**20

# When it is due and its place in the order of arrival; then input, seq, stamp, time sent, body and blob.
QueuedMessage = tuple[float, int, str, int, float, float, bytes, Blob | None]


class _Queue:
    __slots__ = ("capacity", "delay", "messages", "size")

    def __init__(self, spec: InputSpec) -> None:
        self.messages: deque[QueuedMessage] = deque()
        self.capacity, self.delay = spec.capacity, spec.delay
        self.size = 0


class Mailbox:
    """One bounded queue for each input. `due` is when the first message came, or will after its delay."""

    def __init__(self, inputs: dict[str, InputSpec]) -> None:
        self.due = inf
        self._queues = {port: _Queue(spec) for port, spec in inputs.items()}
        self._delayed: list[QueuedMessage] = []
        self._alone: QueuedMessage | None = None  # the usual case: one message, which needs no queue
        self._first: _Queue | None = None
        self._arrivals = self._queued = 0

    def __len__(self) -> int:
        return self._queued + len(self._delayed) + bool(self._alone)

    def holds(self, port: str, after: int) -> bool:
        """Whether a message with a later seq waits on that input."""
        waiting = [self._alone] if self._alone else self._queues[port].messages
        return any(message[2] == port and message[3] > after for message in waiting)

    def put(self, port: str, seq: int, stamp: float, sent: float, body: bytes, blob: Blob | None) -> float:
        """Returns when the message may be handled."""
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
        message = (due, self._arrivals, port, seq, stamp, sent, body, blob)
        if delay:
            heapq.heappush(self._delayed, message)
        elif self._enqueue(message):
            return due
        self._find_first()
        return due

    def take(self, now: float) -> QueuedMessage:
        """The oldest message. Call only once `due` has come."""
        if message := self._alone:
            self._alone, self.due = None, inf
            return message
        while self._delayed and self._delayed[0][0] <= now:
            self._enqueue(heapq.heappop(self._delayed))
            self._find_first()
        queue = self._first
        assert queue is not None
        message = queue.messages.popleft()
        queue.size -= _size(message)
        self._queued -= 1
        if len(queue.messages) == self._queued > 0 and not self._delayed:  # no other input has any
            self.due = queue.messages[0][0]
        else:
            self._find_first()
        return message

    def _enqueue(self, message: QueuedMessage) -> bool:
        """Returns whether the queue has the same first message as before."""
        queue = self._queues[message[2]]
        messages = queue.messages
        messages.append(message)
        queue.size += _size(message)
        self._queued += 1
        is_same = len(messages) > 1
        while len(messages) > queue.capacity or (queue.size > MAX_QUEUE_BYTES and len(messages) > 1):
            queue.size -= _size(messages.popleft())
            self._queued -= 1
            is_same = False
        return is_same

    def _find_first(self) -> None:
        first = None
        for queue in self._queues.values():
            if queue.messages and (first is None or queue.messages[0] < first.messages[0]):
                first = queue
        self._first = first
        self.due = inf if first is None else first.messages[0][0]
        if self._delayed:
            self.due = min(self.due, self._delayed[0][0])


def _size(message: QueuedMessage) -> int:
    blob = message[7]
    return len(message[6]) if blob is None else len(message[6]) + blob.size
