"""The launcher's side of `clew top`, `set`, `stop`, `echo` and the dashboard."""

import contextlib
import itertools
import os
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import msgpack
import zmq

from clew.runtime.graph.load import reload_graph
from clew.runtime.graph.settings import Setting, restored
from clew.runtime.live import wire
from clew.runtime.live.client import control_address
from clew.runtime.live.fleet import Fleet
from clew.runtime.live.pipe import Note
from clew.runtime.live.status import Status
from clew.runtime.recording.header import Header
from clew.schemas import InputError
from clew.schemas.errors import suggest

_LOGS_KEPT = 200
_CLIENT_QUEUE = 256


@dataclass
class _Change:
    client: bytes
    request: int
    settings: list[Setting]
    changed: list[str]
    unanswered: int


class ControlServer:
    """A client that does not keep up loses copies of messages, and slows nothing."""

    def __init__(self, header: Header, fleet: Fleet, status: Status, stop: Callable[[], None]) -> None:
        self.socket = wire.new_socket(fleet.context, zmq.ROUTER)
        self.socket.router_mandatory = True
        self.socket.sndhwm, self.socket.maxmsgsize = _CLIENT_QUEUE, 2**20
        wire.bind_for_user(self.socket, control_address(os.getpid()))
        self._header, self._fleet, self._status, self._stop = header, fleet, status, stop
        self._settings: list[Setting] = []
        self._taps: dict[str, set[bytes]] = {}
        self._peeks: dict[str, set[bytes]] = {}
        self._followers: set[bytes] = set()
        self._logs: deque[Note] = deque(maxlen=_LOGS_KEPT)
        self._changes: dict[int, _Change] = {}
        self._tickets = itertools.count()

    def serve(self) -> None:
        for _ in range(_CLIENT_QUEUE):
            if not self.socket.poll(0):
                return
            client, *frames = self.socket.recv_multipart()
            with contextlib.suppress(
                ValueError, TypeError, KeyError, AttributeError
            ):  # not one of our clients
                order = msgpack.unpackb(frames[0])
                request = order.pop("request")
                try:
                    answer = getattr(self, f"_on_{order.pop('op')}")(client, request, **order)
                except InputError as error:
                    answer = {"error": str(error)}
                if answer is not None and request is not None:
                    self._send(client, op="answer", request=request, **answer)

    def hear(self, news: Note) -> None:
        """Pass on `tapped`, `peeked`, `answer` and `log`."""
        if news["op"] == "answer":
            self._answered(news["request"], news["error"])
            return
        if news["op"] == "log":
            self._logs.append(news)
            clients = self._followers
        else:
            clients = (
                self._taps.get(news["topic"], set())
                if news["op"] == "tapped"
                else self._peeks.pop(news["topic"], set())
            )
        for client in list(clients):
            self._send(client, **news)

    def close(self, text: str) -> None:
        for client in self._followers.union(*self._taps.values()):
            self._send(client, op="ended", text=text, result=self._status.result)
        self.socket.close(linger=200)

    def _send(self, client: bytes, **fields: Any) -> None:
        try:
            self.socket.send_multipart([client, msgpack.packb(fields)], zmq.DONTWAIT)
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
        self._fleet.tell(actor, "tap", ports=ports)

    def _check_topic(self, topic: str) -> None:
        if topic not in (topics := self._header.graph.topics()):
            raise InputError(f"the running graph has no topic '{topic}'. {suggest(topic, topics)}")

    def _on_header(self, client: bytes, request: int) -> Note:
        return {"header": self._header.to_json()}

    def _on_status(self, client: bytes, request: int) -> Note:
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

    def _on_stop(self, client: bytes, request: int) -> Note:
        self._stop()
        self._followers.add(client)
        return {}

    def _on_follow(self, client: bytes, request: int) -> Note:
        self._followers.add(client)
        return {"logs": list(self._logs)}

    def _on_tap(self, client: bytes, request: int, topic: str) -> Note:
        self._check_topic(topic)
        self._taps.setdefault(topic, set()).add(client)
        self._update_taps(topic)
        return {}

    def _on_peek(self, client: bytes, request: None, topic: str, after: int) -> None:
        self._check_topic(topic)
        self._peeks.setdefault(topic, set()).add(client)
        actor, _, port = topic.partition(".")
        self._fleet.tell(actor, "peek", port=port, after=int(after))

    def _on_tell(self, client: bytes, request: None, actor: str, fields: dict[str, Any]) -> None:
        self._fleet.tell(actor, "tell", request=dict(fields))

    def _on_set(self, client: bytes, request: int, settings: list[tuple[str, Any, str]]) -> Note | None:
        """Load the graph again with the settings, so that they mean what they would under --set."""
        asked, old = [restored(*stored) for stored in settings], self._header.graph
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
            return {"changed": []}
        ticket = next(self._tickets)
        self._changes[ticket] = _Change(
            client, request, asked, [f"{name}.{param}" for name, param, _ in changes], len(changes)
        )
        for name, param, value in changes:
            self._fleet.tell(name, "set", request=ticket, param=param, value=value)
        return None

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
            self._send(
                change.client, op="answer", request=change.request, error=error, changed=change.changed
            )
