"""The agent: it serves one machine to trusted launchers, with a supervisor for each run."""

import contextlib
import logging
import socket
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import msgpack
import zmq

from clew.runtime.hosts import keys, protocol
from clew.runtime.hosts.deploy import CodeStore
from clew.runtime.hosts.gate import Gate
from clew.runtime.hosts.protocol import DATA_PORTS, MAX_CONTROL_BYTES, PATIENCE_SECONDS, PROTOCOL
from clew.runtime.hosts.session import admit_and_supervise
from clew.runtime.hosts.store import Store
from clew.runtime.live import news, orders
from clew.runtime.live.failsafe import WATCH_SECONDS
from clew.runtime.live.host import SupervisorProcess
from clew.runtime.live.notes import News, Order
from clew.runtime.live.pipe import CONGESTED_BYTES
from clew.runtime.messages.codec import MalformedError, check_depth
from clew.runtime.recording.header import versions
from clew.schemas import InputError

_log = logging.getLogger("clew.agent")

_BEAT_SECONDS = 0.1
_PROBE_SECONDS = 5.0
_FOR_SUPERVISOR = (
    orders.Launch,
    orders.AllBound,
    orders.Epoch,
    orders.Go,
    orders.Halt,
    orders.Exit,
    orders.ActorOrder,
)
_EXPENDABLE = (news.Copy, news.Stats)


@dataclass
class _Run:
    key: str
    supervisor: SupervisorProcess
    ports: list[int]
    heard: float = field(default_factory=time.monotonic)
    admitted: bool = False
    launched: bool = False
    unconfirmed_bytes: int = 0
    is_ending: bool = False


class Agent:
    """`refused` counts the connections and messages that it has turned away.

    Without a store for `code`, it takes none.
    """

    def __init__(
        self, address: str, port: int, allowed: Sequence[str], store: Store, code: CodeStore | None = None
    ) -> None:
        self._code = code
        self.refused = 0
        self.is_stopping = False
        self._address, self._port, self._allowed, self._store = address, port, allowed, store
        self._versions = versions()
        self._runs: dict[bytes, _Run] = {}
        self._probes: list[tuple[float, socket.socket]] = []
        self._context: zmq.Context[Any] = zmq.Context()
        self._gate = Gate(
            self._context, self._trusts, lambda peer: self._refuse(f"an unknown key from {peer}")
        )
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.curve_secretkey = keys.agent_pair().secret.encode()
        self._socket.curve_server = self._socket.router_mandatory = True
        self._socket.sndhwm, self._socket.maxmsgsize, self._socket.handshake_ivl = 0, MAX_CONTROL_BYTES, 5000
        try:
            self._socket.bind(f"tcp://{address}:{port}")
        except zmq.ZMQError as error:
            self._context.destroy(linger=0)
            reason = zmq.strerror(error.errno or 0)
            raise InputError(
                f"cannot listen on {address}:{port}: {reason}. See --listen and --port."
            ) from None

    def serve(self) -> None:
        """Until `is_stopping` is set, and then until its runs have stopped."""
        next_beat = 0.0
        while self._runs or not self.is_stopping:
            pollables = [(self._socket, zmq.POLLIN), (self._gate.socket, zmq.POLLIN)]
            for pipe in (run.supervisor.pipe for run in self._runs.values()):
                if pipe.is_open:
                    pollables.append((pipe.fileno(), zmq.POLLIN | (zmq.POLLOUT if pipe.unsent else 0)))
            zmq.zmq_poll(pollables, round(1000 * (WATCH_SECONDS if self._runs else 5 * _BEAT_SECONDS)))
            if self._gate.socket.poll(0):
                self._gate.answer()
            if self._socket.poll(0):
                self._take(*self._socket.recv_multipart(copy=False))
            beat = time.monotonic() >= next_beat
            for client, run in list(self._runs.items()):
                self._tend(client, run, beat)
            if beat:
                next_beat = time.monotonic() + _BEAT_SECONDS
                while self._probes and self._probes[0][0] < time.monotonic():
                    self._probes.pop(0)[1].close()
        self._context.destroy(linger=500)

    def _trusts(self, key: str) -> bool:
        try:
            return key in keys.trusted().values()
        except InputError as error:
            _log.error("%s", error)
            return False

    def _refuse(self, what: str) -> None:
        self.refused += 1
        if self.refused < 20 or self.refused.bit_count() == 1:
            _log.warning("Refused %s (%d so far).", what, self.refused)

    def _take(self, identity: zmq.Frame, *frames: zmq.Frame) -> None:
        client = identity.bytes
        try:
            fields = msgpack.unpackb(frames[0].bytes, strict_map_key=False)
            check_depth(fields)
            order = Order.from_map(fields)
            if run := self._runs.get(client):
                run.heard = time.monotonic()
            if not isinstance(order, _FOR_SUPERVISOR):
                self._send(client, self._answer(client, order))
            elif run and run.admitted and not run.is_ending:
                run.launched |= isinstance(order, orders.Launch)
                run.supervisor.send(order)
        except InputError as error:
            self._send(client, news.Refused(text=str(error)))
        except OSError as error:
            self._send(client, news.Refused(text=f"{error.filename or 'it failed'}: {error.strerror}."))
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, MalformedError):
            self._refuse("a malformed order")

    def _send(self, client: bytes, item: News) -> None:
        data, run = item.packed(), self._runs.get(client)
        if run and isinstance(item, _EXPENDABLE) and run.unconfirmed_bytes > CONGESTED_BYTES:
            return
        try:
            self._socket.send_multipart([client, data], zmq.DONTWAIT)
            if run:
                run.unconfirmed_bytes += len(data)
        except zmq.ZMQError:
            if run:
                self._wind_up(run, "its launcher has gone")

    # Runs

    def _tend(self, client: bytes, run: _Run, beat: bool) -> None:
        for item in run.supervisor.receive():
            run.admitted |= isinstance(item, protocol.Admitted)
            if isinstance(item, news.Refused):
                _log.warning("Run %s is refused: %s", run.key, item.text)
            elif isinstance(item, news.Failed):
                _log.error("Run %s has failed: %s", run.key, item.text)
            self._send(client, item)
        if beat:
            self._send(client, protocol.Beat())
        if self.is_stopping and not run.is_ending:
            self._send(client, protocol.Leaving())
            self._wind_up(run, "the agent is stopping")
        if time.monotonic() - run.heard > PATIENCE_SECONDS:
            self._wind_up(run, "its launcher is silent")
        if run.supervisor.is_over:
            run.supervisor.reap()
            del self._runs[client]
            if not run.launched:
                self._store.discard(run.key)
            self._send(client, protocol.Closed())
            _log.info("Run %s has ended.", run.key)
            if self._code and not self._runs:
                self._code.prune()

    def _wind_up(self, run: _Run, reason: str) -> None:
        if not run.is_ending:
            run.is_ending = True
            run.supervisor.hang_up()
            _log.warning("Stopping run %s: %s.", run.key, reason)

    def _free_ports(self, count: int) -> list[int]:
        taken = {port for run in self._runs.values() for port in run.ports}
        free: list[int] = []
        for port in range(self._port + 1, self._port + 1 + DATA_PORTS):
            if len(free) < count and port not in taken:
                with contextlib.suppress(OSError), socket.create_server((self._address, port)):
                    free.append(port)
        if len(free) < count:
            raise InputError(
                f"the run needs {count} ports after {self._port}, and only {len(free)} are free."
            )
        return free

    # Orders

    def _answer(self, client: bytes, order: Order) -> News:
        match order:
            case protocol.Hello():
                return protocol.Greeting(
                    protocol=PROTOCOL,
                    versions=self._versions,
                    runs=len(self._runs),
                    stored=len(self._store.runs()),
                    refused=self.refused,
                    accepts_code=self._code is not None,
                )
            case protocol.Ping():
                if run := self._runs.get(client):
                    run.unconfirmed_bytes = max(run.unconfirmed_bytes - order.received, 0)
                return protocol.Pong(asked=order.asked, clock=time.monotonic(), wall=time.time())
            case protocol.Offer():
                return protocol.Wanted(more=self._code_store().offer(client, order.bundle))
            case protocol.Put():
                return protocol.Wanted(more=self._code_store().put(client, order.pieces))
            case protocol.Open():
                return self._open(client, order)
            case protocol.ListParts(key=key):
                return protocol.PartSizes(sizes=None if self._is_going(key) else self._store.sizes(key))
            case protocol.Read():
                return protocol.Piece(data=self._store.read(order.key, order.name, order.offset))
            case protocol.Discard(key=key):
                if not self._is_going(key):
                    self._store.discard(key)
                return protocol.Discarded()
            case protocol.Probe():
                (port,) = self._free_ports(1)
                listener = socket.create_server((self._address, port))
                self._probes.append((time.monotonic() + _PROBE_SECONDS, listener))
                return protocol.Listening(port=port)
        raise ValueError(f"{order.op} is not for an agent")

    def _code_store(self) -> CodeStore:
        if self._code is None:
            raise InputError("it takes no code. Start it with --accept-code.")
        return self._code

    def _is_going(self, key: str) -> bool:
        return any(run.key == key for run in self._runs.values())

    def _open(self, client: bytes, order: protocol.Open) -> protocol.Opened:
        key, host = order.key, order.host
        if client in self._runs or self.is_stopping:
            raise InputError("it is stopping, or already serves this launcher.")
        bundles = [(one, str(one.home_in(self._code_store().folder))) for one in order.bundles]
        free, parts, disk_error = self._free_ports(order.ports), None, None
        try:
            parts = str(self._store.create(key)) if order.record else None
        except OSError as error:
            disk_error = error.strerror
        supervisor = SupervisorProcess(admit_and_supervise, self._allowed, fresh=True)
        self._runs[client] = _Run(key, supervisor, free)
        supervisor.send(
            protocol.Admit(
                header=order.header, host=host, parts=parts, listen=self._address, ports=free, bundles=bundles
            )
        )
        _log.info("Run %s begins, as the host '%s'.", key, host)
        return protocol.Opened(disk_error=disk_error)
