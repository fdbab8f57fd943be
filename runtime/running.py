"""A live run, started, watched and stopped from Python. The names in `__all__` are public."""

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

from clew.runtime.graph import settings
from clew.runtime.live import news
from clew.runtime.live.client import Client, RunEndedError, running_graphs
from clew.runtime.messages import codec
from clew.runtime.platform.lifeline import TiedProcess
from clew.schemas import InputError

__all__ = ["LiveMessage", "LiveRun", "start_graph"]

_POLL_SECONDS = 0.02


class LiveMessage(NamedTuple):
    """`message` is a dict of its fields."""

    seq: int
    stamp: float
    message: Any


def start_graph(
    graph: str | os.PathLike[str],
    values: Mapping[str, Any] | None = None,
    *,
    seed: int = 0,
    seconds: float | None = None,
    record: str | os.PathLike[str] | bool = True,
    flags: Sequence[str] = (),
) -> "LiveRun":
    """Start `clew run`, and return once its clock goes. A mistake in the graph raises InputError.

    `values` are set as by --set. `record` is a file, True for one under recordings/, or False. `flags` are
    any others of the command, as in `["--view"]`.
    """
    if not isinstance(graph, str | os.PathLike):
        raise InputError("a live run needs a graph file, and its actors in .py files that it can import.")
    command = [f"--seed={seed}", *flags]
    command += [f"--set={key}={_as_yaml(value)}" for key, value in (values or {}).items()]
    command += [] if seconds is None else [f"--for={seconds}"]
    command += (
        ["--no-record"] * (not record) if isinstance(record, bool) else [f"--record={os.fspath(record)}"]
    )
    return LiveRun([*command, "--", os.fspath(graph)])


class LiveRun:
    """Made by `start_graph`. It stops at the end of a `with` block, and when this process ends."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._stdout, self._stderr = (tempfile.TemporaryFile("a+b") for _ in range(2))  # noqa: SIM115
        command, path = ["-m", "clew.runtime", "run", "--json", *arguments], os.pathsep.join(sys.path)
        self._tied = TiedProcess(command, {"PYTHONPATH": path}, self._stdout, self._stderr)
        self._process, self.pid = self._tied.process, self._tied.process.pid
        _going.add(self._tied)
        try:
            while self.is_running and not self._has_started():
                time.sleep(_POLL_SECONDS)
        except BaseException:
            self._tied.ask_to_stop()
            raise
        if not self.is_running:
            self.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    @property
    def log(self) -> str:
        """What the command has written to the terminal so far."""
        self._stderr.seek(0)
        return self._stderr.read().decode(errors="replace")

    def result(self) -> dict[str, Any]:
        """What the actors have reported so far."""
        with contextlib.suppress(RunEndedError), self._client() as client:
            return dict(client.status()["result"])
        return dict(self.wait()["result"])

    def set(self, values: Mapping[str, Any]) -> None:
        """As `clew set` does. It returns once the actors have taken the values."""
        with self._client() as client:
            client.set(settings.from_values(values))

    def messages(self, topic: str) -> Iterator[LiveMessage]:
        """From the first that is asked for until the run ends. A slow reader misses some: see `seq`."""
        with contextlib.suppress(RunEndedError), self._client() as client:
            client.tap(client.header().graph.unaliased(topic))
            for item in client.news():
                if isinstance(item, news.Tapped):
                    yield LiveMessage(item.seq, item.stamp, codec.readable(item.body))

    def stop(self) -> dict[str, Any]:
        """Stop in order, motors first. Returns as `wait` does."""
        self._tied.ask_to_stop()
        return self.wait()

    def wait(self, timeout: float | None = None) -> dict[str, Any]:
        """The run's outcome, as `clew run --json` gives it. Raises TimeoutError if it goes on."""
        try:
            status = self._process.wait(timeout)
        except subprocess.TimeoutExpired:
            raise TimeoutError(f"the run is still going after {timeout:g} s") from None
        self._tied.lifeline.close()
        _going.discard(self._tied)
        self._stdout.seek(0)
        if status == 2:
            raise InputError(self.log.rpartition("error: ")[2].strip())
        if not (text := self._stdout.read()):
            raise RuntimeError(f"the run ended with status {status}, and no outcome:\n{self.log}")
        return dict(json.loads(text))

    def _client(self) -> Client:
        if not self.is_running:
            raise RunEndedError("the run has ended.")
        return Client(self.pid)

    def _has_started(self) -> bool:
        if self.pid in running_graphs():
            with contextlib.suppress(InputError), Client(self.pid) as client:
                return bool(client.status()["seconds"] > 0)
        return False


_going: set[TiedProcess] = set()  # or a run that nobody has kept would stop when it is collected


def _as_yaml(value: Any) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return str(value).replace("inf", ".inf").replace("nan", ".nan")
    return json.dumps(
        value, default=lambda other: other.tolist() if hasattr(other, "tolist") else os.fspath(other)
    )
