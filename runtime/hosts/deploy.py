"""Bringing the user's bundles to an agent, which keeps them by digest, so that only a changed one crosses."""

import contextlib
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from clew.runtime.graph.code_bundle import MAX_BYTES, MAX_FILES, Bundle, Bundler
from clew.runtime.hosts import keys, protocol
from clew.runtime.hosts.link import Link
from clew.runtime.hosts.store import PIECE_BYTES
from clew.runtime.recording.header import Header
from clew.schemas import InputError

KEPT_SECONDS = 30 * 24 * 3600
_ABANDONED_SECONDS = 600
_UNTOUCHED_NS = 10**18  # a stored file's time, until something writes to it


def send_bundles(link: Link, header: Header) -> list[Bundle]:
    """The code, and the data of the host's actors that lies in the graph's folders."""
    actors = [name for name in header.graph.actors if header.host_of(name) == link.name]
    bundles = [one for one in Bundler().bundles(header.graph, actors, only_inside=True) if one.hashes]
    for bundle in bundles:
        if link.ask(protocol.Offer(bundle=bundle), protocol.Wanted).more:
            for pieces in _batches(bundle):
                link.ask(protocol.Put(pieces=pieces), protocol.Wanted)
            link.ask(protocol.Put(pieces=[]), protocol.Wanted)
    return bundles


def _batches(bundle: Bundle) -> Iterator[list[tuple[str, bytes]]]:
    batch: list[tuple[str, bytes]] = []
    room = PIECE_BYTES
    for name in bundle.hashes:
        with Path(bundle.folder, name).open("rb") as stream:
            while True:
                batch.append((name, data := stream.read(room)))
                if room := room - len(data):
                    break
                yield batch
                batch, room = [], PIECE_BYTES
    if batch:
        yield batch


class _Upload:
    def __init__(self, bundle: Bundle, draft: Path) -> None:
        self.bundle, self.draft = bundle, draft
        self.heard = time.monotonic()
        self._hashes = {name: hashlib.sha256() for name in bundle.hashes}
        self._room = bundle.size

    def add(self, name: str, data: bytes) -> None:
        self.heard, self._room = time.monotonic(), self._room - len(data)
        if name not in self._hashes or self._room < 0:
            raise InputError(f"{name!r} is more than its bundle listed. Was it edited just now?")
        path = self.draft / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as stream:
            stream.write(data)
        os.utime(path, ns=(_UNTOUCHED_NS, _UNTOUCHED_NS))
        self._hashes[name].update(data)

    def check(self) -> None:
        for name, listed in self.bundle.hashes.items():
            if self._hashes[name].hexdigest() != listed:
                raise InputError(f"{name!r} is not as its bundle listed it. Was it edited just now?")


class CodeStore:
    """A bundle takes its place only when it is whole. Each step is short: the agent has runs to watch."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (folder or keys.home("XDG_CACHE_HOME", ".cache") / "code").absolute()
        self._uploads: dict[bytes, _Upload] = {}

    def offer(self, client: bytes, bundle: Bundle) -> bool:
        """Returns whether its files are wanted."""
        if bundle.size > MAX_BYTES or len(bundle.hashes) > MAX_FILES:
            raise InputError(f"a bundle may have {MAX_BYTES // 2**20} MB in {MAX_FILES} files.")
        self._abandon(client)
        home = bundle.home_in(self.folder)
        if home.is_dir() and _is_intact(bundle, home):
            os.utime(home.parent)
            return False
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._uploads[client] = _Upload(bundle, Path(tempfile.mkdtemp(prefix="draft-", dir=self.folder)))
        return True

    def put(self, client: bytes, pieces: list[tuple[str, bytes]]) -> bool:
        """No pieces end the bundle. Returns whether more are wanted."""
        if (upload := self._uploads.get(client)) is None:
            raise InputError("no bundle was offered.")
        try:
            for name, data in pieces:
                upload.add(name, data)
            if not pieces:
                upload.check()
                self._keep(upload)
                self._abandon(client)
        except (InputError, OSError):
            self._abandon(client)
            raise
        return bool(pieces)

    def prune(self) -> None:
        """Not while a run goes, which may need an old bundle, and the agent's attention."""
        for client, upload in list(self._uploads.items()):
            if upload.heard < time.monotonic() - _ABANDONED_SECONDS:
                self._abandon(client)
        for path in self.folder.glob("*"):
            with contextlib.suppress(OSError):
                if path.stat().st_mtime < time.time() - KEPT_SECONDS:
                    shutil.rmtree(path)

    def _keep(self, upload: _Upload) -> None:
        home = upload.bundle.home_in(self.folder)
        if home.exists():
            if _is_intact(upload.bundle, home):  # another launcher was first
                return
            home.rename(
                tempfile.mkdtemp(prefix="changed-", dir=self.folder)
            )  # a driver saved something there
        home.parent.mkdir(exist_ok=True)
        upload.draft.rename(home)

    def _abandon(self, client: bytes) -> None:
        if upload := self._uploads.pop(client, None):
            shutil.rmtree(upload.draft, ignore_errors=True)


def _is_intact(bundle: Bundle, home: Path) -> bool:
    try:
        return all((home / name).stat().st_mtime_ns == _UNTOUCHED_NS for name in bundle.hashes)
    except OSError:
        return False
