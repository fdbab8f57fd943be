"""Fetching other hosts' parts and joining them with ours."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path

import zmq

from clew.runtime.hosts.link import Link
from clew.runtime.hosts.protocol import PATIENCE_SECONDS
from clew.runtime.hosts.remote import store_key
from clew.runtime.outcome import Tally
from clew.runtime.recording.header import Header
from clew.runtime.recording.join import join
from clew.runtime.watcher import Watcher
from clew.schemas import InputError


def join_with_hosts(
    path: Path,
    header: Header,
    parts: Path,
    addresses: dict[str, str],
    watcher: Watcher,
    while_waiting: Callable[[], None] = lambda: None,
) -> Tally:
    """An agent is told to delete its parts only once the whole recording is on this disk."""
    with zmq.Context() as context, contextlib.ExitStack() as stack:
        links = []
        for name, address in addresses.items():
            links.append(stack.enter_context(contextlib.closing(Link(context, name, address, while_waiting))))
            _fetch(links[-1], header, parts, watcher)
        watcher.phase("joining the recording")
        tally = join(path, header, parts)
        for link in links:
            link.heard = time.monotonic()
            with contextlib.suppress(InputError):
                link.ask("discard", key=store_key(header, link.name))
    return tally


def _fetch(link: Link, header: Header, parts: Path, watcher: Watcher) -> None:
    key, deadline = store_key(header, link.name), time.monotonic() + 2 * PATIENCE_SECONDS
    while (sizes := link.ask("parts", key=key)["sizes"]) is None:
        if time.monotonic() > deadline:
            raise InputError(f"the run is still going on {link.label}.")
        watcher.phase(f"waiting for {link.label} to stop")
        time.sleep(0.1)
    for name, size in sizes.items():
        actor = name.partition(".")[0]
        if Path(name).name != name or actor not in header.graph.actors or header.host_of(actor) != link.name:
            raise InputError(f"{link.label} offers a part that is not its own: {name}.")
        # A part only ever grows, so a fetch that was broken off goes on where it ended.
        with (parts / name).open("ab") as stream:
            while stream.tell() < size:
                watcher.phase(f"fetching {name} from {link.label}, {stream.tell() >> 20} of {size >> 20} MB")
                if not stream.write(link.ask("read", key=key, name=name, offset=stream.tell())["data"]):
                    raise InputError(f"{name} has shrunk on {link.label}.")
