"""What a user writes: actors, their outputs and their handlers."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from clew.runtime.api.services import Services
from clew.runtime.api.timers import Timer
from clew.runtime.platform.stdio import real_stdout
from clew.schemas import Message, Reply, Request

M = TypeVar("M", bound=Message)
Handler = TypeVar("Handler", bound=Callable[..., None])
Keep = Literal["all", "latest"]


class Output(Generic[M]):
    """A port on which an actor sends messages of one type. Its topic is `actor.output`.

    `truth` marks what only a simulator could know. It is for referees, simulated sensors and pictures.
    `latched` is for what holds until it is replaced: a reader that restarts gets the last message again.
    A running actor has ports of its own, whose methods the scheduler supplies.
    """

    def __init__(self, message_type: type[M], *, truth: bool = False, latched: bool = False) -> None:
        self.message_type = message_type
        self.truth = truth
        self.latched = latched

    def send(self, message: M, stamp: float | None = None) -> None:
        """Take a copy of the message, which leaves when the handler returns.

        It inherits the stamp of the data in hand unless `stamp` gives another moment of capture.
        """
        raise RuntimeError("only a running actor can send: use self.NAME.send in a handler or in start")

    def request(self, request: M, timeout: float) -> M:
        """Send a `Request`, and return it with its `request_id`.

        Either its reply reaches a handler, or after `timeout` seconds `on_timeout` is called; never both.
        """
        raise RuntimeError("only a running actor can send: use self.NAME.request in a handler or in start")

    def cancel(self, request: M) -> None:
        """Withdraw what `request` returned, unless it is over. Neither a reply nor a timeout follows."""
        raise RuntimeError("only a running actor can send: use self.NAME.cancel in a handler")

    def reply(self, request: Request, reply: M) -> None:
        """Send a `Reply` to a request, at once or from any later handler."""
        if not (isinstance(request, Request) and isinstance(reply, Reply)):
            raise TypeError("reply takes a clew.schemas.Request and then a clew.schemas.Reply")
        self.send(reply.model_copy(update={"request_id": request.request_id}))

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike = np.uint8) -> NDArray[Any]:
        """An array to fill completely and send next, which is then not copied, whatever its size.

        Sending it makes it read-only. That holds only if it is the message's one large array, as it is.
        """
        return np.empty(shape, dtype)


@dataclass(frozen=True)
class InputOptions:
    """The arguments of `on`."""

    optional: bool = False
    keep: Keep = "all"
    silence: float | str | None = None
    ordered: float | str | None = None
    within: float | str = 0.0


@overload
def on(handler: Handler, /) -> Handler: ...
@overload
def on(
    *,
    optional: bool = False,
    keep: Keep = "all",
    silence: float | str | None = None,
    ordered: float | str | None = None,
    within: float | str = 0.0,
) -> Callable[[Handler], Handler]: ...
def on(handler: Handler | None = None, /, **options: Any) -> Handler | Callable[[Handler], Handler]:
    """Make a method the handler of an input that has its name and the type of its argument.

    A handler with several arguments has an input for each, named after the argument, and is called
    with messages whose stamps lie `within` so many seconds of each other.

    optional: the graph may leave the input unwired.
    keep: what waits while the actor is busy, unless the graph says otherwise.
    silence: call `on_silence` once nothing has come for this long.
    ordered: merge with the actor's other ordered inputs by stamp, holding a message back at most this long.

    Each duration is seconds or the name of a parameter.
    """

    def mark(method: Handler) -> Handler:
        vars(method)["clew_input"] = InputOptions(**options)
        return method

    return mark if handler is None else mark(handler)


def every(period: float | str) -> Callable[[Handler], Handler]:
    """Call a method every `period` seconds (or the name of a parameter), first after one period.

    A live actor that falls behind skips the ticks it has missed.
    """
    if callable(period):
        raise TypeError("@every needs a period, as in @every(0.1)")

    def mark(method: Handler) -> Handler:
        vars(method)["clew_period"] = period
        return method

    return mark


class _Source:
    """Unlike a property, it gives way to an actor's own `source`, such as a camera's parameter."""

    def __get__(self, actor: "Actor | None", owner: type) -> Any:
        return self if actor is None else actor._scheduler.source


class Actor:
    """Deterministic logic. Annotated attributes are its parameters; its state begins in `start`.

    The runtime owns the loop, the clock and random numbers. An actor that does no I/O, and takes the time
    from `now` and random numbers from `rng`, replays exactly.
    """

    revision = 1
    """Raise it when a change is meant to alter what the actor sends. A replay of a recording with another
    revision then reads the actor's recorded outputs, as it does a driver's, and says so."""

    if TYPE_CHECKING:
        source: str
        """The topic of the message in hand; empty in a timer."""
    else:
        source = _Source()

    not_saved: ClassVar[tuple[str, ...]] = ()
    """Attributes that checkpoints leave out, since `start` makes them again and no handler changes them."""

    _scheduler: Services
    # For a referee: results that it judges, and the keys under which the other actors' word on them is kept.
    _claims: ClassVar[dict[str, list[str]]] = {}
    _uses_numba = False  # where several do, their host loads it once for all

    @property
    def now(self) -> float:
        """Seconds since the run began. It stands still during a handler."""
        return self._scheduler.now

    @property
    def stamp(self) -> float:
        """When the data in hand was captured; `now` in a timer."""
        return self._scheduler.stamp

    @property
    def rng(self) -> np.random.Generator:
        """This actor's own random numbers, decided by the run's seed and the actor's name."""
        return self._scheduler.rng

    @property
    def log(self) -> logging.Logger:
        """A logger whose lines reach the terminal and the recording from any host."""
        return self._scheduler.log

    def check_params(self) -> None:
        """Raise `InputError` if the parameters are unusable. Runs before any process starts."""

    def start(self) -> None:
        """Set up state. The run's clock starts once every actor has returned from here."""

    def stop(self) -> None:
        """The counterpart of `start`. What it sends and reports still counts."""

    def on_silence(self, port: str) -> None:
        """An input declared with `silence` has gone quiet. Called once for each spell of quiet."""

    def on_timeout(self, port: str, request: Any) -> None:
        """A request on that output has had no reply in time, and is cancelled."""

    def on_cancel(self, port: str, request: Any) -> None:
        """A request that came on that input has been cancelled, or has timed out."""

    def on_change(self, param: str) -> None:
        """`clew set` has just changed this parameter."""

    def call_later(self, seconds: float, callback: Callable[..., None], *args: Any) -> Timer:
        """Call back once, unless the timer is cancelled first."""
        return self._scheduler.call_later(seconds, callback, args)

    def report(self, **values: Any) -> None:
        """Put values into the run's result. The last value of each key stands."""
        self._scheduler.report(values)

    def finish(self) -> None:
        """End the run in order. This actor handles nothing more; others handle what was already sent.

        In a namespace it ends that namespace, and the run goes on while another's mission does.
        """
        self._scheduler.finish()


class Driver(Actor):
    """An actor that may do I/O. It is the boundary of determinism: replay reads its recorded outputs."""

    is_hardware: ClassVar[bool] = False
    """It needs the real clock, so the graph refuses `--clock virtual` and `--speed`."""

    stops_first: ClassVar[bool] = False
    """It moves something, so it is stopped before any other actor."""

    uses_stdio: ClassVar[bool] = False
    """It talks to whatever started `clew run`, so all other output, the summary included, goes to stderr."""

    def stdio(self) -> tuple[int, int]:
        """With `uses_stdio`: the file descriptors of the launcher's stdin and stdout."""
        return 0, real_stdout()

    def run_in_thread(self, work: Callable[[threading.Event], None]) -> None:
        """Run `work(stopping)` beside the handlers. It may block, `send`, `log` and `call_soon`.

        It should return soon after `stopping` is set: `stop` waits up to 0.5 s for that, or 20 ms with
        `stops_first`. An exception in it crashes the actor. Threads need the wall clock.
        """
        self._scheduler.run_in_thread(work)

    def call_soon(self, callback: Callable[..., None], *args: Any) -> None:
        """From any thread: have the runtime call back, as it would a handler."""
        self._scheduler.call_soon(callback, args)

    def read_clock(self) -> float:
        """From any thread: the run's clock at this very moment, to stamp a capture with."""
        return self._scheduler.read_clock()
