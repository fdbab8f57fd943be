"""A launcher's connection to one agent.

It is one TCP connection for the whole run, never remade: TCP carries it over a cut with nothing lost,
and its closing means that the other side has died.
"""

import contextlib
import socket
import time
from collections.abc import Callable
from typing import Any, TypeVar

import zmq
from zmq.utils.monitor import recv_monitor_message

from clew.runtime.hosts import keys, protocol
from clew.runtime.hosts.clock import ClockTracker
from clew.runtime.hosts.protocol import MAX_CONTROL_BYTES, PATIENCE_SECONDS, PING_SECONDS, split_address
from clew.runtime.live import news
from clew.runtime.live.notes import News, Order
from clew.schemas import InputError

Answer = TypeVar("Answer", bound=News)

_CONNECT_SECONDS = 8.0
_FIRST_PINGS = 8
_HOW_TO_PAIR = "Run `clew keys invite` on it, and `clew keys accept` here with what that prints."


class Link:
    """Raises InputError, with the cause, if the agent cannot be reached or will not have us.

    `while_waiting` is called whenever an answer is slow; it may raise to give up.
    """

    def __init__(
        self,
        context: zmq.Context[Any],
        name: str,
        address: str,
        while_waiting: Callable[[], None] = lambda: None,
    ) -> None:
        self.name, self.label = name, f"the host '{name}' ({address})"
        self.clock = ClockTracker()
        self.wall_offset = 0.0
        self.heard = time.monotonic()
        self.is_open = True
        self._while_waiting = while_waiting
        self._news: list[News] = []
        self._received = 0
        self._next_ping = 0.0
        host, self.port = split_address(address)
        try:
            self.ip = socket.gethostbyname(host)
        except (OSError, UnicodeError):
            raise InputError(f"cannot find {self.label}: no machine has the name '{host}'.") from None
        if not (passes := keys.passes()):
            raise InputError(f"this machine has no key for {self.label}. {_HOW_TO_PAIR}")
        if not any(self._connect(context, one) for one in sorted(passes, key=lambda one: one.name != name)):
            raise InputError(f"{self.label} trusts none of this machine's keys. {_HOW_TO_PAIR}")
        self.hello = self.ask(protocol.Hello(), protocol.Greeting)

    def _connect(self, context: zmq.Context[Any], credentials: keys.Pass) -> bool:
        self.socket = context.socket(zmq.DEALER)
        self.socket.linger, self.socket.sndhwm, self.socket.reconnect_ivl = 0, 0, -1
        self.socket.maxmsgsize = MAX_CONTROL_BYTES
        self.socket.curve_serverkey = credentials.server.encode()
        self.socket.curve_publickey, self.socket.curve_secretkey = (key.encode() for key in credentials.pair)
        self.monitor = self.socket.get_monitor_socket(addr=f"inproc://monitor-{time.monotonic_ns()}")
        self.socket.connect(f"tcp://{self.ip}:{self.port}")
        deadline = time.monotonic() + _CONNECT_SECONDS
        event = None
        while time.monotonic() < deadline and event not in (zmq.EVENT_CLOSED, zmq.EVENT_DISCONNECTED):
            self._while_waiting()
            if (
                self.monitor.poll(100)
                and (event := recv_monitor_message(self.monitor)["event"]) == zmq.EVENT_HANDSHAKE_SUCCEEDED
            ):
                return True
        self._close_sockets(0)
        if event != zmq.EVENT_DISCONNECTED:
            raise InputError(
                f"no agent answers at {self.label}. Start `clew agent --listen 0.0.0.0` there, "
                f"and see that its firewall lets TCP port {self.port} in."
            )
        return False

    def synchronise(self) -> None:
        for _ in range(_FIRST_PINGS):
            self._next_ping = time.monotonic() + PING_SECONDS
            self.ask(protocol.Ping(asked=time.monotonic(), received=0), protocol.Pong)

    def send(self, order: Order) -> None:
        if self.is_open:
            with contextlib.suppress(zmq.Again):  # the connection has just closed
                self.socket.send(order.packed(), zmq.DONTWAIT)

    def ask(self, order: Order, answer: type[Answer]) -> Answer:
        self.send(order)
        return self.expect(answer)

    def expect(self, answer: type[Answer]) -> Answer:
        while True:
            self.keep_alive()
            for item in self._news:
                if isinstance(item, answer):
                    self._news.remove(item)
                    return item
                match item:
                    case news.Refused():
                        self._news.remove(item)
                        raise InputError(f"{self.label} refuses: {item.text}")
                    case news.Lost():
                        raise InputError(item.text)
                    case protocol.Closed():
                        raise InputError(f"the run could not start on {self.label}: see its agent's log.")
            self._while_waiting()
            self.socket.poll(50)

    def receive(self) -> list[News]:
        """Never waits. If the connection ends, the last news is `Lost`."""
        self.keep_alive()
        taken, self._news = self._news, []
        return taken

    def keep_alive(self) -> None:
        if not self.is_open:
            return
        closed = False
        while self.monitor.poll(0):
            closed |= recv_monitor_message(self.monitor)["event"] == zmq.EVENT_DISCONNECTED
        while self.socket.poll(0):
            self._take(self.socket.recv())
        if closed or time.monotonic() - self.heard > PATIENCE_SECONDS:
            self.is_open = False
            cause = "its agent has gone" if closed else f"it has been silent for {PATIENCE_SECONDS:g} s"
            self._news.append(news.Lost(text=f"Lost {self.label}: {cause}."))
        elif time.monotonic() >= self._next_ping:
            self._next_ping = time.monotonic() + PING_SECONDS
            self.send(protocol.Ping(asked=time.monotonic(), received=self._received))
            self._received = 0

    def _take(self, data: bytes) -> None:
        self.heard = time.monotonic()
        self._received += len(data)
        item = News.from_bytes(data)
        if isinstance(item, protocol.Pong):
            self.clock.add(item.asked, item.clock, self.heard)
            self.wall_offset = item.wall - time.time()
        if not isinstance(item, protocol.Beat):
            self._news.append(item)

    def close(self) -> None:
        self.is_open = False
        self._close_sockets(200)

    def _close_sockets(self, linger: int) -> None:
        if not self.socket.closed:
            self.socket.disable_monitor()
            self.monitor.close(linger=0)
            self.socket.close(linger=linger)
