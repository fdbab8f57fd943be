"""Talking to a running graph. Only the user who started it can, and only on its launcher's machine."""

import itertools
import time
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

import zmq

from clew.runtime.graph.settings import Setting
from clew.runtime.live import requests
from clew.runtime.live.failsafe import resume
from clew.runtime.live.notes import News
from clew.runtime.platform import addresses
from clew.runtime.platform.peers import working_folder
from clew.runtime.recording.header import Header
from clew.schemas import InputError

_ANSWER_SECONDS = 15.0
_CHECK_SECONDS = 0.25


class RunEndedError(InputError):
    pass


def control_address(pid: int | str) -> str:
    return f"clew-control-{addresses.user_number()}-{pid}"


def running_graphs() -> list[int]:
    """The process ids of this user's launchers."""
    pids = (name.removeprefix(control_address("")) for name in addresses.names_in_use())
    return sorted(int(pid) for pid in pids if pid.isdecimal())


def is_running(run: str) -> bool:
    """Whether any actor of that run is alive on this machine."""
    return any(name.startswith(f"clew-{run}-") for name in addresses.names_in_use())


class Client:
    """For one thread. A refusal raises InputError, and the end of the run RunEndedError."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._context: zmq.Context[Any] = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.linger, self._socket.rcvhwm = 100, 256
        addresses.connect(self._socket, control_address(pid))
        self._requests = itertools.count()
        self._news: deque[News] = deque(maxlen=10_000)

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
        here = [other for other in running if working_folder(other) == Path.cwd()]
        choices = [pid] if pid is not None else here or running
        if len(choices) > 1:
            listed = ", ".join(f"{other} (in {working_folder(other)})" for other in choices)
            raise InputError(f"several graphs are running: {listed}. Choose one with --run PID.")
        return cls(choices[0])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._context.destroy()

    def header(self) -> Header:
        return Header.from_json(self._ask(requests.GetHeader()))

    def status(self) -> dict[str, Any]:
        """`graph`, `pid`, `seconds`, `result`, `hosts` and `actors`: see `Status.actors`."""
        return dict(self._ask(requests.GetStatus()))

    def stop(self) -> None:
        resume(self.pid)  # after Ctrl-Z it would not hear
        self._ask(requests.StopRun())

    def set(self, settings: Iterable[Setting]) -> list[str]:
        """Returns the parameters that changed, once their actors have taken them."""
        return list(self._ask(requests.Set(settings=[setting.stored() for setting in settings])))

    def follow(self) -> list[requests.Log]:
        """Returns the recent logs. Later ones come as news."""
        return [requests.Log(**fields) for fields in self._ask(requests.Follow())]

    def tap(self, topic: str) -> None:
        """Each message from now on comes as the news `Tapped`."""
        self._ask(requests.TapTopic(topic=topic))

    def peek(self, topic: str, after: int = -1) -> None:
        """The newest message comes as the news `Peeked`, if its seq is beyond `after`."""
        self._post(requests.PeekTopic(topic=topic, after=after))

    def tell(self, actor: str, fields: dict[str, Any]) -> None:
        """Call `take_request(fields)` of a driver that has it."""
        self._post(requests.TellDriver(actor=actor, fields=fields))

    def poll(self, seconds: float) -> list[News]:
        """The news so far, waiting this long if there is none. The last is `RunEnded`."""
        if (
            not self._news
            and not self._socket.poll(round(seconds * 1000))
            and self.pid not in running_graphs()
        ):
            self._socket.poll(100)
            self._take_in()
            return [*self._drain(), requests.RunEnded(text="its launcher is gone")]
        self._take_in()
        return self._drain()

    def news(self) -> Iterator[News]:
        """Until the run ends."""
        while True:
            for news in self.poll(_CHECK_SECONDS):
                if isinstance(news, requests.RunEnded):
                    return
                yield news

    def _take_in(self) -> None:
        while len(self._news) < 1000 and self._socket.poll(0):
            self._news.append(self._receive())

    def _drain(self) -> list[News]:
        return [self._news.popleft() for _ in range(len(self._news))]

    def _receive(self) -> News:
        return News.from_bytes(self._socket.recv())

    def _post(self, request: requests.Request) -> None:
        try:
            self._socket.send(request.packed(), zmq.DONTWAIT)
        except zmq.Again:
            raise RunEndedError("the run does not answer.") from None

    def _ask(self, request: requests.Request) -> Any:
        number, deadline = next(self._requests), time.monotonic() + _ANSWER_SECONDS
        self._post(request.model_copy(update={"number": number}))
        while time.monotonic() < deadline:
            if not self._socket.poll(round(_CHECK_SECONDS * 1000)):
                if self.pid not in running_graphs():
                    raise RunEndedError("the run has ended.")
            elif not isinstance(news := self._receive(), requests.Answer):
                self._news.append(news)
            elif news.number == number:
                if news.error:
                    raise InputError(news.error)
                return news.value
        raise InputError(f"the run has not answered in {_ANSWER_SECONDS:g} s.")
