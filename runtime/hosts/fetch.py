"""Fetching other hosts' parts and joining them with ours."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path

import zmq

from clew.runtime.hosts import protocol
from clew.runtime.hosts.link import Answer, Link
from clew.runtime.hosts.remote import store_key
from clew.runtime.live.notes import Order
from clew.runtime.recording.header import Header
from clew.runtime.recording.join import DISK_PATIENCE_SECONDS, holding, join
from clew.runtime.recording.parts import (
    actor_of_part,
    discard_parts,
    holds_parts_of,
    label_parts,
    parts_folder,
)
from clew.runtime.recording.progress import Progress
from clew.runtime.reporting.outcome import Tally
from clew.runtime.reporting.watcher import Watcher
from clew.schemas import InputError

# Labels what is fetched for a copy, so that after a kill it is not taken for all of a run's parts.
_FETCHED = "fetched"


def join_with_hosts(
    path: Path,
    header: Header,
    parts: Path,
    addresses: dict[str, str],
    watcher: Watcher,
    while_waiting: Callable[[], None] = lambda: None,
    is_original: bool = True,
) -> Tally:
    """An agent is told to delete its parts only once the whole recording is on this disk.

    For a copy it is never told, since the original still needs them.
    """
    own = parts_folder(path)
    with zmq.Context() as context, contextlib.ExitStack() as stack:
        stack.enter_context(holding(parts, watcher, while_waiting))
        if parts != own:
            if holds_parts_of(own, _FETCHED):
                discard_parts(own)
            own.mkdir()
            stack.callback(discard_parts, own)
            label_parts(own, _FETCHED)
        links = []
        for name, address in addresses.items():
            links.append(stack.enter_context(contextlib.closing(Link(context, name, address, while_waiting))))
            if not Progress.read(own).size:  # or all was fetched, and some of it is joined and gone
                _fetch(links[-1], header, own, watcher)
        watcher.phase("joining the recording")
        tally = join(path, header, *dict.fromkeys([parts, own]))
        for link in links if is_original else ():
            with contextlib.suppress(InputError):
                _ask(link, protocol.Discard(key=store_key(header, link.name)), protocol.Discarded)
    return tally


def _ask(link: Link, order: Order, answer: type[Answer]) -> Answer:
    link.heard = time.monotonic()  # time spent on our own disk is not the agent's silence
    return link.ask(order, answer)


def _fetch(link: Link, header: Header, parts: Path, watcher: Watcher) -> None:
    key, deadline = store_key(header, link.name), time.monotonic() + DISK_PATIENCE_SECONDS
    while (sizes := link.ask(protocol.ListParts(key=key), protocol.PartSizes).sizes) is None:
        if time.monotonic() > deadline:
            raise InputError(f"the run is still going, or still being written, on {link.label}.")
        watcher.phase(f"waiting for {link.label} to stop")
        time.sleep(0.1)
    for name, size in sizes.items():
        actor = actor_of_part(name)
        if Path(name).name != name or actor not in header.graph.actors or header.host_of(actor) != link.name:
            raise InputError(f"{link.label} offers a part that is not its own: {name}.")
        # A part only ever grows, so a fetch that was broken off goes on where it ended.
        with (parts / name).open("ab") as stream:
            while stream.tell() < size:
                watcher.phase(f"fetching {name} from {link.label}, {stream.tell() >> 20} of {size >> 20} MB")
                piece = _ask(link, protocol.Read(key=key, name=name, offset=stream.tell()), protocol.Piece)
                if not stream.write(piece.data):
                    raise InputError(f"{name} has shrunk on {link.label}.")
