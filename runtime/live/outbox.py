"""A worker's outgoing links. Sending never waits, so a slow consumer delays nobody else."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import msgpack
import zmq
from zmq.backend import Socket as RawSocket

from clew.runtime.codec import Blob, private_blob
from clew.runtime.events import Sent
from clew.runtime.live import wire
from clew.runtime.live.plan import Plan
from clew.runtime.live.slots import SlotPool
from clew.runtime.live.wire import BUNDLE, IN_LAST_SLOT, IN_NEXT_FRAME, IN_SLOT, NO_BLOB
from clew.runtime.mailbox import MAX_QUEUE_BYTES

# What a link between hosts cannot take within this time is dropped, so it never returns with old news.
REMOTE_PATIENCE = 0.25
_REMOTE_QUEUE = 64
_BUNDLE_BYTES = 8192
_NO_WAIT = int(zmq.DONTWAIT)
_MORE = int(zmq.DONTWAIT | zmq.SNDMORE)
_send = RawSocket.send  # without pyzmq's Python wrapper, which costs as much again
_envelope = wire.ENVELOPE.pack


class _Parcel(NamedTuple):
    sent: Sent
    now: float
    size: int
    queued: float


class _Edge:
    """One topic to one consumer. What the socket will not take waits in a backlog that drops its oldest."""

    def __init__(
        self, socket: wire.Socket, number: int, capacity: int, pool: SlotPool | None, reader: int
    ) -> None:
        self.socket, self.pool, self.reader = socket, pool, reader
        self.backlog: deque[_Parcel] = deque()
        self._number, self._capacity = number, capacity
        self._size = 0

    def offer(self, sent: Sent, now: float) -> bool:
        assert sent.body is not None
        try:
            if sent.blob is not None:
                return self._offer_blob(sent, sent.body, sent.blob, now)
            _send(
                self.socket, _envelope(self._number, NO_BLOB, sent.seq, sent.stamp, now) + sent.body, _NO_WAIT
            )
        except zmq.Again:
            return False
        return True

    def offer_bundle(self, bundle: list[Sent], now: float) -> bool:
        if self.pool is None or self.backlog:
            return False
        head = _envelope(self._number, BUNDLE, bundle[0].seq, bundle[0].stamp, now)
        try:
            _send(self.socket, head + msgpack.packb([sent.body for sent in bundle]), _NO_WAIT)
        except zmq.Again:
            return False
        return True

    def _offer_blob(self, sent: Sent, body: bytes, blob: Blob, now: float) -> bool:
        if self.pool is not None:
            if (credit := self.pool.credit(self.reader, blob.size)) <= 0:
                return False
            if lent := self.pool.lend(blob, self.reader):
                slot, ticket = lent
                head = _envelope(
                    self._number, IN_SLOT if credit > 1 else IN_LAST_SLOT, sent.seq, sent.stamp, now
                )
                try:
                    _send(self.socket, head + body + ticket, _NO_WAIT)
                except zmq.Again:
                    self.pool.take_back(slot, self.reader)
                    raise
                return True
        _send(self.socket, _envelope(self._number, IN_NEXT_FRAME, sent.seq, sent.stamp, now) + body, _MORE)
        _send(self.socket, blob.data, _NO_WAIT)
        return True

    def hold(self, sent: Sent, now: float) -> None:
        if sent.blob is not None:
            sent = sent._replace(blob=sent.blob.copy())  # frees its slot
        self.backlog.append(_Parcel(sent, now, _size(sent), time.monotonic()))
        self._size += self.backlog[-1].size
        while len(self.backlog) > self._capacity or (self._size > MAX_QUEUE_BYTES and len(self.backlog) > 1):
            self._pop()

    def flush(self) -> None:
        while self.backlog:
            sent, now, _, queued = self.backlog[0]
            expired = self.pool is None and time.monotonic() - queued > REMOTE_PATIENCE
            if not expired and not self.offer(sent, now):
                return
            self._pop()

    def _pop(self) -> None:
        self._size -= self.backlog.popleft().size


class Outbox:
    """One PUSH socket to each consumer. `waiting` is true while anything is held back."""

    def __init__(self, context: zmq.Context[Any], plan: Plan, name: str, warn: Callable[[str], None]) -> None:
        graph = plan.header.graph
        self.waiting: dict[_Edge, None] = {}
        self._name, self._warn = name, warn
        self._sockets: dict[str, wire.Socket] = {}
        self._edges: dict[str, dict[str, _Edge]] = {}
        self._pools: dict[str, SlotPool] = {}
        self._oversized: set[str] = set()
        for port in graph.actors[name].outputs:
            topic = f"{name}.{port}"
            consumers = wire.consumers(graph, topic)
            self._edges[port] = {}
            for reader, consumer in enumerate(consumers):
                if consumer not in self._sockets:
                    self._sockets[consumer] = _open_link(context, plan, name, consumer)
                local = plan.crossing(name, consumer) is None
                pool = self._pools.setdefault(port, SlotPool(len(consumers))) if local else None
                capacity = max(
                    edge.capacity for edge in graph.actors[consumer].inputs.values() if edge.topic == topic
                )
                number = wire.topic_numbers(graph)[topic]
                self._edges[port][consumer] = _Edge(self._sockets[consumer], number, capacity, pool, reader)

    def allocator(self, port: str) -> Callable[[int], Blob]:
        return self._pools[port].allocate if port in self._pools else private_blob

    def unconfirmed(self) -> list[str]:
        """Consumers not yet reached. A socket becomes writable only once its handshake is done."""
        return [consumer for consumer, socket in self._sockets.items() if not socket.poll(0, zmq.POLLOUT)]

    def send(self, outputs: list[Sent], now: float) -> None:
        for bundle in _bundles(outputs) if len(outputs) > 1 else (outputs,):
            for edge in self._edges[bundle[0].port].values():
                if len(bundle) > 1 and edge.offer_bundle(bundle, now):
                    continue
                for sent in bundle:
                    if edge.pool is None and _size(sent) > wire.MAX_REMOTE_BYTES:
                        self._refuse(sent.port)
                    elif edge.backlog or not edge.offer(sent, now):
                        edge.hold(sent, now)
                        self.waiting[edge] = None

    def flush(self) -> None:
        for edge in list(self.waiting):
            edge.flush()
            if not edge.backlog:
                del self.waiting[edge]

    def forget(self, consumer: str) -> None:
        """A consumer on this host has died."""
        for edges in self._edges.values():
            if (edge := edges.get(consumer)) and edge.pool:
                edge.pool.forget(edge.reader)

    def _refuse(self, port: str) -> None:
        if port not in self._oversized:
            self._oversized.add(port)
            self._warn(
                f"Messages of {self._name}.{port} over {wire.MAX_REMOTE_BYTES >> 20} MB do not go to "
                "other hosts."
            )


def _open_link(context: zmq.Context[Any], plan: Plan, producer: str, consumer: str) -> wire.Socket:
    socket = wire.new_socket(context, zmq.PUSH)
    socket.immediate = True  # nothing is queued for a peer that is not there
    if crossing := plan.crossing(producer, consumer):
        socket.sndhwm = _REMOTE_QUEUE
        wire.join_crossing(socket, crossing, plan)
    else:
        socket.connect(plan.inbox(consumer))
    return socket


def _bundles(outputs: list[Sent]) -> Iterator[list[Sent]]:
    """Runs of small messages with one output and one stamp, which can share a frame. Others come alone."""
    bundle: list[Sent] = []
    total = 0
    for sent in outputs:
        size = len(sent.body or b"") if sent.blob is None else _BUNDLE_BYTES
        total += size
        if bundle and (total > _BUNDLE_BYTES or sent.port != bundle[0].port or sent.stamp != bundle[0].stamp):
            yield bundle
            bundle, total = [], size
        bundle.append(sent)
    yield bundle


def _size(sent: Sent) -> int:
    return len(sent.body or b"") + (0 if sent.blob is None else sent.blob.size)
