"""The inbox of an actor whose producers on other hosts need to know what has arrived."""

import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

import zmq

from clew.runtime.live import wire
from clew.runtime.live.counters import LIFE, Counters
from clew.runtime.live.inbox import MAX_DRAIN, POLL_SECONDS, SHORT_WAIT_SECONDS, STREAK, Inbox
from clew.runtime.live.plan import Plan
from clew.runtime.platform.system import give_way
from clew.runtime.scheduling.mailbox import MAX_QUEUE_BYTES

_BUSY_POLL_SECONDS = 0.01
_EVENTS = zmq.EVENTS


class ReceiptInbox(Inbox):
    """Answers its links to other hosts with `wire.RECEIPT`s.

    A thread goes on doing so during a long handler, so that newer messages keep coming meanwhile.
    """

    def __init__(
        self,
        context: zmq.Context[Any],
        plan: Plan,
        name: str,
        counters: Counters,
        clock: Callable[[], float],
        refuse: Callable[[str], None],
    ) -> None:
        self._router = wire.new_socket(context, zmq.ROUTER)
        self._router.immediate = True
        super().__init__(context, plan, name, counters, clock, refuse)
        self._counters = counters
        self._answered = [
            number for number, source in self.sources.items() if wire.has_receipts(plan, source.topic, name)
        ]
        self._unanswered_bytes: Counter[int] = Counter()
        self._arrived: deque[list[bytes]] = deque()
        self._arrived_bytes = 0
        self._lock = threading.Lock()
        self._pollables = [(self._socket, zmq.POLLIN), (self._router, zmq.POLLIN)]
        threading.Thread(target=self._keep_receiving, daemon=True).start()

    def collect(self, wait: float) -> float:
        with self._lock:
            ready = self._await_either(0 if self._arrived else wait)
            if self._router in ready:
                self._receive()
            while self._arrived:
                frame, *pieces = self._arrived.popleft()
                self._admit(frame, pieces)
            self._arrived_bytes = 0
        if self._socket in ready:
            self._drain(crowded=False)
        return self._clock()

    def _await_either(self, wait: float) -> dict[Any, int]:
        began, ready = time.monotonic(), []
        if self._short_waits >= STREAK and wait > POLL_SECONDS:
            while not (ready := zmq.zmq_poll(self._pollables, 0)) and time.monotonic() < began + POLL_SECONDS:
                give_way()
        ready = ready or zmq.zmq_poll(self._pollables, -1 if wait > 1e6 else math.ceil(max(wait, 0) * 1000))
        if wait > 0:
            is_short = ready and time.monotonic() < began + SHORT_WAIT_SECONDS
            self._short_waits = self._short_waits + 1 if is_short else 0
        return dict(ready)

    def _remote_socket(self) -> wire.Socket:
        return self._router

    def _keep_receiving(self) -> None:
        while True:
            time.sleep(_BUSY_POLL_SECONDS)
            with self._lock:
                self._receive()

    def _receive(self) -> None:
        router = self._router
        while len(self._arrived) < MAX_DRAIN and self._arrived_bytes < MAX_QUEUE_BYTES:
            if not int(router.get(_EVENTS)) & wire.POLLIN:
                return
            peer, frames = router.recv(), wire.remaining_frames(router)
            if not frames[0]:  # a new connection
                for number in self._answered:
                    self._answer(peer, number, wire.CONNECTED)
                continue
            size = sum(map(len, frames))
            self._arrived.append(frames)
            self._arrived_bytes += size
            if len(frames[0]) >= wire.ENVELOPE.size:
                number, _, seq, _, _ = wire.ENVELOPE.unpack_from(frames[0])
                self._unanswered_bytes[number] += size
                if self._unanswered_bytes[number] >= wire.RECEIPT_BYTES and number in self._answered:
                    self._answer(peer, number, seq)

    def _answer(self, peer: bytes, number: int, seq: int) -> None:
        self._unanswered_bytes[number] = 0
        next_seq = self._counters.first_unhandled(self.sources[number].ports)
        self._router.send_multipart(
            [peer, wire.RECEIPT.pack(number, seq, self._counters.numbers[LIFE], next_seq)]
        )
