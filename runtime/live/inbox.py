"""A worker's one incoming socket, and the checks on what comes through it."""

import math
import struct
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import zmq
from zmq.backend import Socket as RawSocket

from clew.runtime.live import wire
from clew.runtime.live.counters import LIFE, RESTARTS, Counters
from clew.runtime.live.plan import Plan
from clew.runtime.live.slots import TICKET, SlotReader
from clew.runtime.messages import codec
from clew.runtime.platform import addresses
from clew.runtime.platform.system import give_way
from clew.runtime.scheduling.mailbox import Mailbox

_REMOTE_QUEUE = 64
MAX_DRAIN = 5000
# A message this fresh has no queue behind it, nor has a socket that was emptied this lately. That spares
# a system call on the way to the handler.
_FRESH_SECONDS = 0.0005
# Waking a sleeping core takes longer than a message does. So after a streak of short waits, the next begins
# with a little polling. An actor that is ever idle for longer has no streak, and burns nothing.
SHORT_WAIT_SECONDS, STREAK, POLL_SECONDS = 0.001, 16, 0.0003
_STRAGGLER_MS = 5
_MAX_FUTURE_SECONDS = 5.0
_NO_WAIT, _POLLIN = int(zmq.DONTWAIT), int(zmq.POLLIN)
_EVENTS, _RCVTIMEO = zmq.EVENTS, zmq.RCVTIMEO
_receive = RawSocket.recv


class Source:
    """A topic that this actor reads. `received` is the number after that of its newest message."""

    def __init__(self, topic: str, ports: list[str], slots: SlotReader | None, received: int) -> None:
        self.topic, self.ports, self.slots = topic, ports, slots
        self.received = received


class Inbox:
    """Moves messages from the socket to the mailbox, where the input's policy decides what waits."""

    def __init__(
        self,
        context: zmq.Context[Any],
        plan: Plan,
        name: str,
        counters: Counters,
        clock: Callable[[], float],
        refuse: Callable[[str], None],
    ) -> None:
        graph = plan.header.graph
        inputs = graph.actors[name].inputs
        self.mailbox = Mailbox(inputs)
        self.sources: dict[int, Source] = {}
        self._clock, self._refuse = clock, refuse
        for edge in inputs.values():
            ports = [port for port, other in inputs.items() if other.topic == edge.topic]
            local = plan.crossing(edge.producer, name) is None
            slots = SlotReader(wire.consumers(graph, edge.topic).index(name)) if local else None
            self.sources[wire.topic_numbers(graph)[edge.topic]] = Source(
                edge.topic, ports, slots, counters.first_unhandled(ports)
            )
        self._life = wire.life_bits(counters.numbers[RESTARTS])
        self._timeout = -1
        self._short_waits = 0
        self._drained = -math.inf
        self._socket = wire.new_socket(context, zmq.PULL)
        self._socket.bind("inproc://wake")
        addresses.bind(self._socket, plan.inbox(name))
        counters.numbers[LIFE] = counters.numbers[RESTARTS]
        self._waker, self._waker_lock = wire.new_socket(context, zmq.PUSH), threading.Lock()
        self._waker.connect("inproc://wake")
        crossings = {(link.listener, link.port): link for link in plan.crossings if link.consumer == name}
        # Dialling makes the socket a CURVE client for good, so all listening comes first.
        for crossing in sorted(crossings.values(), key=lambda link: link.listener != plan.host):
            self._remote_socket().rcvhwm = _REMOTE_QUEUE
            wire.join_crossing(self._remote_socket(), crossing, plan)

    def _remote_socket(self) -> wire.Socket:
        return self._socket

    def wake(self) -> None:
        """From any thread: make `collect` return."""
        with self._waker_lock:
            if self._waker.poll(0, zmq.POLLOUT):
                self._waker.send(b"")

    def collect(self, wait: float) -> float:
        """Take in all that has arrived, waiting up to so many seconds for the first. Returns the time."""
        crowded = False
        if wait > 0:
            try:
                sent, crowded = self._admit(self._await_frame(wait))
            except zmq.Again:
                self._short_waits = 0
                return self._clock()
            if (now := self._clock()) - sent < _FRESH_SECONDS and not crowded:
                return now
        elif 0 < (now := self._clock()) - self._drained < _FRESH_SECONDS and self.mailbox.due <= now:
            return now
        if crowded or int(self._socket.get(_EVENTS)) & _POLLIN:
            self._drain(crowded)
        self._drained = self._clock()
        return self._drained

    def _await_frame(self, wait: float) -> bytes:
        socket, began = self._socket, time.monotonic()
        if (timeout := -1 if wait > 1e6 else math.ceil(wait * 1000)) != self._timeout:
            self._timeout = timeout
            socket.set(_RCVTIMEO, timeout)
        if self._short_waits >= STREAK and wait > POLL_SECONDS:
            while not int(socket.get(_EVENTS)) & _POLLIN and time.monotonic() < began + POLL_SECONDS:
                give_way()
        frame: bytes = _receive(socket, 0)
        self._short_waits = self._short_waits + 1 if time.monotonic() < began + SHORT_WAIT_SECONDS else 0
        return frame

    def _drain(self, crowded: bool) -> None:
        for _ in range(MAX_DRAIN):
            try:
                _, crowded = self._admit(_receive(self._socket, _NO_WAIT))
            except zmq.Again:
                # A sender that ran out of slots has newer frames, and sends them now that these are freed.
                if not (crowded and self._socket.poll(_STRAGGLER_MS)):
                    return

    def _admit(self, frame: bytes, pieces: list[bytes] | None = None) -> tuple[float, bool]:
        """Returns when it was sent, and whether its sender is holding more back.

        `pieces` are its further frames, unless those are still in the socket.
        """
        if not frame:
            return -math.inf, False
        try:
            number, where, seq, stamp, sent = wire.ENVELOPE.unpack_from(frame)
            source = self.sources[number]
            body, blob = frame[wire.ENVELOPE.size :], None
            bodies: Sequence[bytes] = ()
            where ^= self._life
            if where == wire.BUNDLE and source.slots:
                bodies = _unbundle(body)
            elif where > wire.LAST_KIND:
                wire.remaining_frames(self._socket)
                return -math.inf, False
            elif where != wire.NO_BLOB:
                body, blob = self._with_blob(source, where, body, pieces)
                if blob is None:
                    return sent, False
            if source.slots is None:
                self._check_remote(body, blob, sent)
            if not (math.isfinite(stamp + sent) and 0 <= seq < 2**62):
                raise codec.MalformedError("its times or its number make no sense")
        except (struct.error, KeyError, ValueError, codec.MalformedError) as error:
            wire.remaining_frames(self._socket)
            self._refuse(
                str(error) if isinstance(error, codec.MalformedError) else "it is not one of this graph's"
            )
            return -math.inf, False
        for part in bodies or (body,):
            for port in source.ports:
                self.mailbox.put(port, seq, stamp, sent, part, blob)
            seq += 1
        source.received = seq
        return sent, where == wire.IN_LAST_SLOT

    def _with_blob(
        self, source: Source, where: int, rest: bytes, pieces: list[bytes] | None
    ) -> tuple[bytes, codec.Blob | None]:
        if where in (wire.IN_SLOT, wire.IN_LAST_SLOT) and source.slots:
            return rest[: -TICKET.size], source.slots.open(rest[-TICKET.size :])
        if where == wire.IN_NEXT_FRAME and (pieces := pieces or wire.remaining_frames(self._socket)):
            return rest, np.frombuffer(b"".join(pieces), np.uint8)
        raise codec.MalformedError("its arrays are missing")

    def _check_remote(self, body: bytes, blob: codec.Blob | None, sent: float) -> None:
        if len(body) + (0 if blob is None else blob.size) > wire.MAX_REMOTE_BYTES:
            raise codec.MalformedError(f"larger than {wire.MAX_REMOTE_BYTES >> 20} MB")
        codec.check_depth(codec.unpack(body, blob))
        if sent > self._clock() + _MAX_FUTURE_SECONDS:
            raise codec.MalformedError("sent in the future")


def _unbundle(body: bytes) -> list[bytes]:
    bodies = codec.unpack(body)
    if not isinstance(bodies, list) or set(map(type, bodies)) != {bytes}:
        raise codec.MalformedError("it is not a bundle of messages")
    return bodies
