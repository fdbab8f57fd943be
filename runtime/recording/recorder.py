"""All that waits for the disk during a live run, kept apart from all that controls.

Actors' parts are written by a process, not by threads of their own: it outlives an actor that is killed,
and a process with a thread stuck on the disk can be neither killed nor restarted. Whoever may still add to
the parts holds a shared lock on their folder, which joining waits for.
"""

import contextlib
import gc
import math
import os
import select
import signal
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from clew.runtime.platform.locks import Lock
from clew.runtime.recording.parts import part_name
from clew.runtime.recording.segments import PartFile, Pruner
from clew.runtime.recording.spool import Journal, Spool
from clew.runtime.scheduling.events import LAUNCHER, Event

COPY_SECONDS = 0.02
SYNC_SECONDS = 0.5
_SETTLE_SECONDS = 0.25
_SEGMENTS_KEPT = 8
_NOTE_BYTES = 4096


class Recorder:
    """A supervisor's hold on its host's recorder, which ends once the supervisor and its workers all have.

    It deletes what is more than `keep` seconds old, by the wall clock.
    """

    def __init__(self, folder: Path, on_failure: Callable[[str], None], keep: float = math.inf) -> None:
        self._on_failure, self._keep = on_failure, keep
        self._lock = Lock(folder, shared=True)
        self._lifeline = os.pipe()  # workers inherit it
        self._spools: dict[str, Spool] = {}
        self._pid = 0
        self._start()

    def spool(self, actor: str, restarts: int) -> Spool:
        """For the next life of an actor, before it is forked."""
        self.tend()
        if earlier := self._spools.get(actor):
            earlier.close()
        spool = self._spools[actor] = Spool(part_name(actor, restarts))
        self._hand_over(spool)
        return spool

    def tend(self) -> None:
        """Pass on its failures, and replace it if it was killed. Never waits."""
        self._hear()
        pid, status = os.waitpid(self._pid, os.WNOHANG) if self._pid else (0, 0)
        if pid and os.WIFSIGNALED(status):
            self._socket.close()
            self._start()
        elif pid:
            self._pid = 0
            self._on_failure("the recorder has failed")

    def settle(self) -> None:
        """Give it a moment to write the last events, so that a failure to do so is still heard of."""
        self.tend()
        with contextlib.suppress(OSError):
            self._socket.send(b"?")
        deadline = time.monotonic() + _SETTLE_SECONDS
        while not self._hear() and time.monotonic() < deadline:
            time.sleep(0.002)

    def _hear(self) -> bool:
        """Returns whether it has answered `settle`."""
        with contextlib.suppress(OSError):
            while reason := self._socket.recv(_NOTE_BYTES):
                if reason == b"?":
                    return True
                self._on_failure(reason.decode())
        return False

    def _start(self) -> None:
        assert self._lock.descriptor is not None
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        with theirs:
            self._pid = os.fork()
            if self._pid == 0:
                _become_recorder(self._lock.descriptor, theirs, self._lifeline[0], self._keep)
        os.setpgid(self._pid, self._pid)  # so that ending the run's group does not end it
        for spool in self._spools.values():
            self._hand_over(spool)

    def _hand_over(self, spool: Spool) -> None:
        try:
            socket.send_fds(self._socket, [spool.name.encode()], [spool.descriptor])
        except BlockingIOError:
            spool.refuse_more()
            self._on_failure("the disk has stalled through too many restarts")
        except OSError:
            pass  # it has just died, and the next one is given every spool


def _become_recorder(folder: int, supervisor: socket.socket, lifeline: int, keep: float) -> NoReturn:
    try:
        gc.freeze()  # no inherited object may close a descriptor whose number is used again
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        for entry in list(Path("/proc/self/fd").iterdir()):
            if int(entry.name) not in (folder, supervisor.fileno(), lifeline):
                with contextlib.suppress(OSError):
                    os.close(int(entry.name))
        with contextlib.suppress(OSError):
            Path("/proc/self/comm").write_text("clew:recorder")
        _record(folder, supervisor, lifeline, keep)
        os._exit(0)
    finally:
        os._exit(1)


def _record(folder: int, supervisor: socket.socket, lifeline: int, keep: float) -> None:
    def tell(text: str) -> None:
        with contextlib.suppress(OSError):
            supervisor.send(text.encode())

    parts: dict[str, PartFile] = {}
    threading.Thread(target=_keep_synced, args=(folder, parts, keep), daemon=True).start()
    poller = select.poll()
    poller.register(lifeline, select.POLLIN)
    is_last_round = False
    while not is_last_round:
        is_last_round, is_asked = bool(poller.poll(1000 * COPY_SECONDS)), False
        while (order := _receive(supervisor))[0]:
            name, descriptors = order
            if not descriptors:
                is_asked = True
                continue
            actor = name.partition(".")[0]
            if earlier := parts.pop(actor, None):
                earlier.close()
                earlier.spool.close()
            parts[actor] = PartFile(Spool(name, descriptors[0]), folder, tell, keep / _SEGMENTS_KEPT)
        for part in parts.values():
            part.catch_up()
        if is_asked:
            tell("?")
    for part in parts.values():
        part.close()


def _receive(supervisor: socket.socket) -> tuple[str, list[int]]:
    try:
        name, descriptors, _, _ = socket.recv_fds(supervisor, _NOTE_BYTES, 1)
    except ConnectionResetError:  # it died with news unread; what it sent can still be read
        return _receive(supervisor)
    except BlockingIOError:
        return "", []
    return name.decode(), descriptors


def _keep_synced(folder: int, parts: dict[str, PartFile], keep: float) -> NoReturn:
    """Bounds what a power cut can lose. A slow sync does not hold up the copying."""
    known: list[PartFile] = []
    pruner = Pruner(folder, keep)
    while True:
        time.sleep(SYNC_SECONDS)
        earlier, known = known, list(parts.values())
        for part in known:
            part.sync()
        if keep < math.inf:
            pruner.prune()
        if known != earlier:
            with contextlib.suppress(OSError):
                os.fsync(folder)


class LauncherJournal:
    """The launcher's notes. No actor handles them, so a thread is enough to keep the disk out of its way."""

    def __init__(self, folder: Path, on_failure: Callable[[str], None]) -> None:
        self._on_failure = on_failure
        self._failures: list[str] = []
        self._closing = threading.Event()
        spool = Spool(part_name(LAUNCHER, 0))
        self._journal = Journal(spool, (), self._failures.append)
        threading.Thread(target=self._copy, args=(spool, Lock(folder, shared=True)), daemon=True).start()

    def write(self, event: Event) -> None:
        if not self._closing.is_set():
            self._journal.write(event)
        while self._failures:
            self._on_failure(self._failures.pop())

    def close(self) -> None:
        self._closing.set()

    def _copy(self, spool: Spool, lock: Lock) -> None:
        assert lock.descriptor is not None
        part = PartFile(spool, lock.descriptor, self._failures.append)
        with contextlib.closing(lock), contextlib.closing(spool), contextlib.closing(part):
            while not self._closing.wait(COPY_SECONDS):
                part.catch_up()
                part.sync()
