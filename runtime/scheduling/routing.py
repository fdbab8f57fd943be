"""The way from an input to its handler: silence, requests and replies, the merge by stamp, the match."""

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Protocol

from clew.runtime.api.actor import Actor
from clew.runtime.api.interface import handler_of, interface_of, seconds
from clew.runtime.api.requests import Requests
from clew.runtime.api.timers import SilenceWatch, Timers
from clew.runtime.graph.spec import port_of
from clew.runtime.scheduling.merging import StampMatch, StampOrder
from clew.schemas import Message, Reply, Request

Route = Callable[[Message], None]


class Moment(Protocol):
    """What routing needs of the scheduler. It sets `stamp` and `edge` when it releases a held message."""

    now: float
    stamp: float
    edge: str
    finished: bool
    timers: Timers
    requests: Requests


class Router:
    """`routes` takes a message for each edge. For a plain input it is the handler itself.

    `waiting` counts the messages that have led to no call of a handler, as yet.
    """

    def __init__(self, actor: Actor, wired: Collection[str], moment: Moment) -> None:
        self._actor, self._moment = actor, moment
        self.waiting = 0
        self._matches: dict[str, StampMatch] = {}
        declared = interface_of(type(actor)).inputs
        self._handlers: dict[str, Route] = {}
        for name in dict.fromkeys(port.handler for port in declared.values()):
            ports = [port for port in declared if declared[port].handler == name]
            if len(ports) == 1:
                self._handlers[ports[0]] = handler_of(actor, name)
            else:
                self._handlers |= self._matched(name, ports, declared[ports[0]].options.within)
        options = {
            edge: declared[port].options for port in declared for edge in wired if port_of(edge) == port
        }
        ordered = [edge for edge in options if options[edge].ordered is not None]
        self._order = StampOrder(ordered, moment.timers, self._release)
        self.routes: dict[str, Route] = {}
        asks = any(issubclass(kind, Request) for kind in interface_of(type(actor)).outputs.values())
        self._watches: dict[str, SilenceWatch] = {}
        for edge, option in options.items():
            port = port_of(edge)
            route = (
                self._handlers[port] if option.ordered is None else partial(self._hold, edge, option.ordered)
            )
            if issubclass(declared[port].message_type, Request):
                route = partial(self._take_request, port, route)
            elif asks and issubclass(declared[port].message_type, Reply):
                route = partial(self._take_reply, route)
            self.routes[edge] = (
                route if option.silence is None else self._watched(port, option.silence, route)
            )

    def fixtures(self) -> dict[str, object]:
        """What holds messages or watches the time, by name, for checkpoints."""
        watches = {f"silence on {port}": watch for port, watch in self._watches.items()}
        matches = {f"match for {name}": match for name, match in self._matches.items()}
        return {"merge by stamp": self._order, **watches, **matches}

    def release_all(self) -> None:
        self._order.release_until(math.inf)

    def _watched(self, port: str, limit: float | str, onward: Route) -> Route:
        actor, moment = self._actor, self._moment
        watch = self._watches[port] = self._watches.get(port) or SilenceWatch(
            moment.timers, lambda: moment.now, lambda: seconds(actor, limit), lambda: actor.on_silence(port)
        )

        def route(message: Message) -> None:
            watch.heard()
            onward(message)

        return route

    def _take_request(self, port: str, onward: Route, request: Message) -> None:
        if isinstance(request, Request) and request.cancelled:
            self._actor.on_cancel(port, request.model_copy(update={"cancelled": False}))
        else:
            onward(request)

    def _take_reply(self, onward: Route, reply: Message) -> None:
        if isinstance(reply, Reply) and self._moment.requests.accepts(reply):
            onward(reply)
        else:
            self.waiting += 1

    def _hold(self, edge: str, wait: float | str, message: Message) -> None:
        self.waiting += 1
        self._order.add(edge, self._moment.stamp, message, self._moment.now + seconds(self._actor, wait))

    def _release(self, edge: str, stamp: float, message: Message) -> None:
        if not self._moment.finished:
            self._moment.stamp, self._moment.edge = stamp, edge
            self.waiting -= 1
            self._handlers[port_of(edge)](message)

    def _matched(self, name: str, ports: list[str], within: float | str) -> dict[str, Route]:
        match, handler = StampMatch(ports), handler_of(self._actor, name)
        self._matches[name] = match

        def route(port: str, message: Message) -> None:
            if found := match.add(port, self._moment.stamp, message, seconds(self._actor, within)):
                self._moment.stamp = min(stamp for stamp, _ in found)
                handler(*(message for _, message in found))
            else:
                self.waiting += 1

        return {port: partial(route, port) for port in ports}
