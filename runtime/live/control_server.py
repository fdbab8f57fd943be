"""The launcher's side of `clew top`, `set`, `stop`, `echo` and the dashboard."""

import contextlib
import itertools
import os
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import zmq

from clew.runtime.graph.load import reload_graph
from clew.runtime.graph.settings import Setting, restored
from clew.runtime.live import news, orders, requests, wire
from clew.runtime.live.client import control_address
from clew.runtime.live.fleet import Fleet
from clew.runtime.live.notes import News
from clew.runtime.live.status import Status
from clew.runtime.platform import addresses
from clew.runtime.recording.header import Header
from clew.schemas import InputError
from clew.schemas.errors import suggest

_LOGS_KEPT = 200
_CLIENT_QUEUE = 256


@dataclass
class _Change:
    client: bytes
    number: int | None
    settings: list[Setting]
    changed: list[str]
    unanswered: int


class ControlServer:
    """A client that does not keep up loses copies of messages, and slows nothing."""

    def __init__(self, header: Header, fleet: Fleet, status: Status, stop: Callable[[], None]) -> None:
        self.socket = wire.new_socket(fleet.context, zmq.ROUTER)
        self.socket.router_mandatory = True
        self.socket.sndhwm, self.socket.maxmsgsize = _CLIENT_QUEUE, 2**20
        addresses.bind(self.socket, control_address(os.getpid()))
        self._header, self._fleet, self._status, self._stop = header, fleet, status, stop
        self._settings: list[Setting] = []
        self._taps: dict[str, set[bytes]] = {}
        self._peeks: dict[str, set[bytes]] = {}
        self._followers: set[bytes] = set()
        self._logs: deque[requests.Log] = deque(maxlen=_LOGS_KEPT)
        self._changes: dict[int, _Change] = {}
        self._tickets = itertools.count()

    def serve(self) -> None:
        for _ in range(_CLIENT_QUEUE):
            if not self.socket.poll(0):
                return
            client, *frames = self.socket.recv_multipart()
            with contextlib.suppress(ValueError, TypeError, KeyError):  # not one of our clients
                request = requests.Request.from_bytes(frames[0])
                try:
                    self._take(client, request)
                except InputError as error:
                    self._answer(client, request.number, error=str(error))

    def hear(self, item: news.Copy | news.ChangeAnswered | requests.Log) -> None:
        clients: set[bytes] = set()
        match item:
            case news.ChangeAnswered():
                self._answered(item.ticket, item.error)
            case requests.Log():
                self._logs.append(item)
                clients = self._followers
            case news.Tapped():
                clients = self._taps.get(item.topic, clients)
            case news.Peeked():
                clients = self._peeks.pop(item.topic, clients)
        for client in list(clients):
            self._send(client, item)

    def close(self, text: str) -> None:
        for client in self._followers.union(*self._taps.values()):
            self._send(client, requests.RunEnded(text=text, result=self._status.result))
        self.socket.close(linger=200)
        addresses.release(control_address(os.getpid()))

    def _send(self, client: bytes, item: News) -> None:
        try:
            self.socket.send_multipart([client, item.packed()], zmq.DONTWAIT)
        except zmq.Again:
            pass
        except zmq.ZMQError:  # it has gone
            self._followers.discard(client)
            for topic in [topic for topic, clients in self._taps.items() if client in clients]:
                self._taps[topic].discard(client)
                self._update_taps(topic)

    def _update_taps(self, topic: str) -> None:
        actor = topic.partition(".")[0]
        ports = [
            port for port in self._header.graph.actors[actor].outputs if self._taps.get(f"{actor}.{port}")
        ]
        self._fleet.tell(orders.Tap(actor=actor, ports=ports))

    def _check_topic(self, topic: str) -> None:
        if topic not in (topics := self._header.graph.topics()):
            raise InputError(f"the running graph has no topic '{topic}'. {suggest(topic, topics)}")

    def _answer(self, client: bytes, number: int | None, value: Any = None, error: str | None = None) -> None:
        if number is not None:
            self._send(client, requests.Answer(number=number, value=value, error=error))

    def _take(self, client: bytes, request: requests.Request) -> None:
        value: Any = None
        match request:
            case requests.GetHeader():
                value = self._header.to_json()
            case requests.GetStatus():
                value = self._described()
            case requests.StopRun():
                self._stop()
                self._followers.add(client)
            case requests.Follow():
                self._followers.add(client)
                value = list(self._logs)
            case requests.TapTopic(topic=topic):
                self._check_topic(topic)
                self._taps.setdefault(topic, set()).add(client)
                self._update_taps(topic)
            case requests.PeekTopic(topic=topic):
                self._check_topic(topic)
                self._peeks.setdefault(topic, set()).add(client)
                actor, _, port = topic.partition(".")
                self._fleet.tell(orders.Peek(actor=actor, port=port, after=request.after))
            case requests.TellDriver():
                self._fleet.tell(orders.Tell(actor=request.actor, fields=request.fields))
            case requests.Set():
                self._on_set(client, request)
                return  # it is answered once the actors have
        self._answer(client, request.number, value)

    def _described(self) -> dict[str, Any]:
        hosts = {
            name: {"address": self._header.hosts[name], "clock_offset": host.offset}
            for name, host in self._fleet.hosts.items()
            if name
        }
        return {
            "graph": self._header.graph.name,
            "pid": os.getpid(),
            "seconds": self._fleet.now(),
            "result": self._status.result,
            "hosts": hosts,
            "actors": self._status.actors(),
        }

    def _on_set(self, client: bytes, request: requests.Set) -> None:
        """Load the graph again with the settings, so that they mean what they would under --set."""
        asked, old = [restored(*stored) for stored in request.settings], self._header.graph
        new = reload_graph(old, self._settings + asked)
        wiring = [
            {name: (actor.use, actor.inputs) for name, actor in graph.actors.items()} for graph in (old, new)
        ]
        if wiring[0] != wiring[1]:
            raise InputError("that changes the graph's actors or wiring, which a running graph cannot.")
        changes = [
            (name, param, value)
            for name, actor in new.actors.items()
            for param, value in actor.params.items()
            if param not in self._status.params[name] or self._status.params[name][param] != value
        ]
        if not changes:
            self._answer(client, request.number, [])
            return
        ticket = next(self._tickets)
        self._changes[ticket] = _Change(
            client, request.number, asked, [f"{name}.{param}" for name, param, _ in changes], len(changes)
        )
        for name, param, value in changes:
            self._fleet.tell(orders.Change(actor=name, ticket=ticket, param=param, value=value))

    def _answered(self, ticket: int, error: str | None) -> None:
        if (change := self._changes.get(ticket)) is None:
            return
        change.unanswered -= 1
        if error or not change.unanswered:
            del self._changes[ticket]
            if not error:
                keys = {setting.key for setting in change.settings}
                self._settings = [
                    setting for setting in self._settings if setting.key not in keys
                ] + change.settings
            self._answer(change.client, change.number, change.changed, error)
