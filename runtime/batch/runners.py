"""Playing jobs from any process, which need not have the repeatable environment itself."""

import contextlib
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import NamedTuple

from clew.runtime.batch.jobs import Job, Play, Played, Report
from clew.runtime.live.pipe import Pipe

_ROUND_SECONDS = 0.1
_IDLE_SECONDS = 10.0
_SERVE = (
    "from clew.runtime.platform.environment import make_repeatable; make_repeatable(); "
    "from clew.runtime.batch.server import main; main()"
)


class Answer(NamedTuple):
    """`versions` are those of the machine that played the job."""

    report: Report
    versions: dict[str, str]


class AbandonedError(Exception):
    """Nobody waits for the job any more."""


class _Runner:
    """The owner's end of a `server` process."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _SERVE, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._pipe = Pipe(ours, Played, blocking=True)

    def play(self, job: Job, abandoned: Callable[[], bool]) -> Answer | None:
        """None if the process has died."""
        self._pipe.send(Play(header=job.header, seconds=job.seconds, timeout=job.timeout))
        poller = select.poll()  # a Dask worker may have more descriptors than `select` takes
        poller.register(self._pipe, select.POLLIN)
        while self._pipe.is_open:
            if abandoned():
                raise AbandonedError
            if poller.poll(_ROUND_SECONDS * 1000):
                for answer in self._pipe.receive():
                    return Answer(answer.report, answer.versions)
        return None

    def close(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._pipe.close()


class Runners:
    """As many processes as there are threads that call `play` at once. An idle one is soon ended.

    A process keeps the modules that it has loaded, so it serves one `batch` only.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[_Runner, tuple[str, threading.Timer]] = {}

    def play(self, job: Job, abandoned: Callable[[], bool], batch: str = "") -> Answer:
        # The server runs no handler, so its death is not the job's doing, and the job gets a second chance.
        for runner in (self._take(batch), None):
            runner, answer = runner or _Runner(), None
            try:
                answer = runner.play(job, abandoned)
            finally:
                if answer is None:
                    runner.close()
            if answer:
                self._rest(runner, batch)
                return answer
        return Answer(Report("crashed", "the process that was to start it died twice"), {})

    def close(self) -> None:
        for runner in list(self._idle):
            self._retire(runner)

    def _take(self, batch: str) -> _Runner | None:
        with self._lock:
            runner = next((runner for runner, (served, _) in self._idle.items() if served == batch), None)
            if runner:
                self._idle.pop(runner)[1].cancel()
            return runner

    def _rest(self, runner: _Runner, batch: str) -> None:
        timer = threading.Timer(_IDLE_SECONDS, self._retire, [runner])
        timer.daemon = True
        with self._lock:
            self._idle[runner] = batch, timer
        timer.start()

    def _retire(self, runner: _Runner) -> None:
        with self._lock:
            resting = self._idle.pop(runner, None)
        if resting:
            resting[1].cancel()
            runner.close()
