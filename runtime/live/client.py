"""Talking to a running graph. Only the user who started it can, and only on its launcher's machine."""

import itertools
import os
import re
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

import msgpack
import zmq

from clew.runtime.graph.settings import Setting
from clew.runtime.live.failsafe import resume
from clew.runtime.live.pipe import Note
from clew.runtime.recording.header import Header
from clew.schemas import InputError

_ANSWER_SECONDS = 15.0
_CHECK_SECONDS = 0.25


class RunEndedError(InputError):
    pass


def control_address(pid: int | str) -> str:
    return f"ipc://@clew-control-{os.getuid()}-{pid}"


def running_graphs() -> list[int]:
    """The process ids of this user's launchers."""
    pattern = control_address(r"(\d+)$").removeprefix("ipc://")
    return sorted({int(pid) for pid in re.findall(pattern, _sockets(), re.MULTILINE)})


def is_running(run: str) -> bool:
    """Whether any actor of that run is alive on this machine."""
    return f"@clew-{run}-" in _sockets()


def _sockets() -> str:
    return Path("/proc/net/unix").read_text(errors="replace") if sys.platform == "linux" else ""


def _working_folder(pid: int) -> Path | None:
    try:
        return Path(f"/proc/{pid}/cwd").readlink()
    except OSError:
        return None


class Client:
    """For one thread. A refusal raises InputError, and the end of the run RunEndedError."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._context: zmq.Context[Any] = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.linger, self._socket.rcvhwm = 100, 256
        self._socket.connect(control_address(pid))
        self._requests = itertools.count()
        self._news: deque[Note] = deque(maxlen=10_000)

    @classmethod
    def find(cls, pid: int | None = None) -> Self:
        """The run with that launcher; else the only one; else the only one started in this folder."""
        running = running_graphs()
        if pid is not None and pid not in running:
            raise InputError(
                f"no graph is running with process id {pid}. Running: "
                f"{', '.join(map(str, running)) or 'none'}."
            )
        if not running:
            raise InputError("no graph is running. Start one with `clew run`.")
        here = [other for other in running if _working_folder(other) == Path.cwd()]
        choices = [pid] if pid is not None else here or running
        if len(choices) > 1:
            listed = ", ".join(f"{other} (in {_working_folder(other)})" for other in choices)
            raise InputError(f"several graphs are running: {listed}. Choose one with --run PID.")
        return cls(choices[0])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._context.destroy()

    def header(self) -> Header:
        return Header.from_json(self._ask("header")["header"])

    def status(self) -> Note:
        """`graph`, `pid`, `seconds`, `result`, `hosts` and `actors`: see `Status.actors`."""
        return self._ask("status")

    def stop(self) -> None:
        resume(self.pid)  # after Ctrl-Z it would not hear
        self._ask("stop")

    def set(self, settings: Iterable[Setting]) -> list[str]:
        """Returns the parameters that changed, once their actors have taken them."""
        changed: list[str] = self._ask("set", settings=[setting.stored() for setting in settings])["changed"]
        return changed

    def follow(self) -> list[Note]:
        """Returns the recent logs. Later ones come as the news `log`: now, actor, level and text."""
        logs: list[Note] = self._ask("follow")["logs"]
        return logs

    def tap(self, topic: str) -> None:
        """Each message from now on comes as the news `tapped`: topic, seq, stamp and body."""
        self._ask("tap", topic=topic)

    def peek(self, topic: str, after: int = -1) -> None:
        """The newest message comes as the news `peeked`, if its seq is beyond `after`."""
        self._post("peek", None, topic=topic, after=after)

    def tell(self, actor: str, fields: dict[str, Any]) -> None:
        """Call `take_request(fields)` of a driver that has it."""
        self._post("tell", None, actor=actor, fields=fields)

    def poll(self, seconds: float) -> list[Note]:
        """The news so far, waiting this long if there is none. The last is `ended`, with text and result."""
        if (
            not self._news
            and not self._socket.poll(round(seconds * 1000))
            and self.pid not in running_graphs()
        ):
            self._socket.poll(100)
            self._take_in()
            return [*self._drain(), {"op": "ended", "text": "its launcher is gone", "result": {}}]
        self._take_in()
        return self._drain()

    def news(self) -> Iterator[Note]:
        """Until the run ends."""
        while True:
            for news in self.poll(_CHECK_SECONDS):
                if news["op"] == "ended":
                    return
                yield news

    def _take_in(self) -> None:
        while len(self._news) < 1000 and self._socket.poll(0):
            self._news.append(self._receive())

    def _drain(self) -> list[Note]:
        return [self._news.popleft() for _ in range(len(self._news))]

    def _receive(self) -> Note:
        news: Note = msgpack.unpackb(self._socket.recv(), strict_map_key=False)
        return news

    def _post(self, op: str, request: int | None, **fields: Any) -> None:
        try:
            self._socket.send(msgpack.packb({"op": op, "request": request, **fields}), zmq.DONTWAIT)
        except zmq.Again:
            raise RunEndedError("the run does not answer.") from None

    def _ask(self, op: str, **fields: Any) -> Note:
        request, deadline = next(self._requests), time.monotonic() + _ANSWER_SECONDS
        self._post(op, request, **fields)
        while time.monotonic() < deadline:
            if not self._socket.poll(round(_CHECK_SECONDS * 1000)):
                if self.pid not in running_graphs():
                    raise RunEndedError("the run has ended.")
            elif (news := self._receive())["op"] != "answer":
                self._news.append(news)
            elif news.pop("request") == request:
                if news.get("error"):
                    raise InputError(news["error"])
                del news["op"]
                return news
        raise InputError(f"the run has not answered in {_ANSWER_SECONDS:g} s.")
