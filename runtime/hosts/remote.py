"""Bringing agents into a run."""

import time
from collections.abc import Callable
from typing import Any

import zmq

from clew.runtime.hosts import protocol
from clew.runtime.hosts.deploy import send_bundles
from clew.runtime.hosts.keys import KeyPair
from clew.runtime.hosts.link import Link
from clew.runtime.hosts.modules import differing_modules
from clew.runtime.hosts.protocol import PROTOCOL
from clew.runtime.live import news, orders
from clew.runtime.live.notes import News, Order
from clew.runtime.live.plan import Crossing, LinkKeys
from clew.runtime.recording.header import Header, versions
from clew.schemas import InputError

_QUIET_SECONDS = 1.0


def store_key(header: Header, host: str) -> str:
    """What an agent files a run's parts under. One agent may serve as two hosts."""
    return f"{header.run}-{list(header.hosts).index(host)}"


def check_version(link: Link) -> None:
    ours = f"Clew {versions().get('clew')} (protocol {PROTOCOL})"
    theirs = f"Clew {link.hello.versions.get('clew')} (protocol {link.hello.protocol})"
    if ours != theirs:
        raise InputError(
            f"{link.label} has {theirs}, and this machine {ours}. Install the same version on both."
        )


class RemoteHost:
    def __init__(self, link: Link) -> None:
        self.link = link
        self._news: list[News] = []
        self._quiet = False

    @property
    def offset(self) -> float:
        return self.link.clock.offset

    def open(self, header: Header, recorded: bool, crossings: list[Crossing]) -> None:
        """Have the agent admit its share of the run, and give ports to the crossings that it listens for."""
        link = self.link
        # All that an actor receives comes through one port; each link on which it sends has its own.
        sockets: dict[tuple[str, str], list[Crossing]] = {}
        for crossing in crossings:
            if crossing.listener == link.name:
                inbound = header.host_of(crossing.consumer) == link.name
                sockets.setdefault(("" if inbound else crossing.producer, crossing.consumer), []).append(
                    crossing
                )
        key = store_key(header, link.name)
        opened = link.ask(
            protocol.Open(
                key=key,
                header=header.model_copy(update={"bundles": []}).to_json(with_passwords=True),
                host=link.name,
                record=recorded,
                ports=len(sockets),
                bundles=send_bundles(link, header) if link.hello.accepts_code else [],
            ),
            protocol.Opened,
        )
        admitted = link.expect(protocol.Admitted)
        for shared, port in zip(sockets.values(), admitted.ports, strict=True):
            for crossing in shared:
                crossing.address, crossing.port = link.ip, port
        if opened.disk_error:
            self._news.append(news.DiskFailed(reason=f"{opened.disk_error} on {link.label}"))
        if modules := differing_modules(admitted.code):
            self._remark(
                f"The code of {', '.join(map(repr, modules))} on {link.label} is not the same as here, "
                "so the robot may act otherwise than you expect, and a replay here may differ."
            )

    def pollables(self) -> list[Any]:
        return [self.link.socket, self.link.monitor] if self.link.is_open else []

    def send(self, order: Order) -> None:
        self.link.send(order)

    def receive(self) -> list[News]:
        for item in self.link.receive():
            if isinstance(item, protocol.Closed | protocol.Leaving):
                cause = (
                    "its agent was stopped" if isinstance(item, protocol.Leaving) else "its supervisor died"
                )
                item = news.Lost(text=f"Lost {self.link.label}: {cause}.")
            self._news.append(item)
        quiet = time.monotonic() - self.link.heard > _QUIET_SECONDS
        if quiet != self._quiet and self.link.is_open:
            self._quiet = quiet
            self._remark(f"The link to {self.link.label} is {'down' if quiet else 'back'}.")
        taken, self._news = self._news, []
        return taken

    def close(self) -> None:
        self.link.close()

    def _remark(self, text: str) -> None:
        self._news.append(news.Remark(text=text))


def enlist(
    context: zmq.Context[Any], header: Header, recorded: bool, while_waiting: Callable[[], None]
) -> tuple[dict[str, RemoteHost], orders.Launch]:
    """Returns the hosts, ready to launch, and the order to launch with. Raises InputError if one will not."""
    hosts: dict[str, RemoteHost] = {}

    def keep_all_alive() -> None:
        while_waiting()
        for host in hosts.values():
            host.link.keep_alive()

    crossings = _crossings(header)
    try:
        for name, address in header.hosts.items():
            host = hosts[name] = RemoteHost(Link(context, name, address, keep_all_alive))
            check_version(host.link)
            host.link.synchronise()
            host.open(header, recorded, crossings)
    except InputError:
        for host in hosts.values():
            host.close()
        raise
    server, client = KeyPair.new(), KeyPair.new()
    keys = LinkKeys(
        server_public=server.public,
        server_secret=server.secret,
        client_public=client.public,
        client_secret=client.secret,
    )
    return hosts, orders.Launch(crossings=crossings, keys=keys)


def _crossings(header: Header) -> list[Crossing]:
    pairs = [
        (edge.producer, name) for name, actor in header.graph.actors.items() for edge in actor.inputs.values()
    ]
    return [
        Crossing(
            producer=producer,
            consumer=consumer,
            listener=header.host_of(consumer) or header.host_of(producer) or "",
        )
        for producer, consumer in dict.fromkeys(pairs)
        if header.host_of(producer) != header.host_of(consumer)
    ]
