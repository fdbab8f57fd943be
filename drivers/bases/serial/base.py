"""What all serial bases share: one thread that owns the port, obeys, polls, reconnects and stops."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, TypeVar

from pydantic import Field

from clew.drivers.bases.motor_driver import STILL, MotorDriver
from clew.drivers.bases.serial.port import LinkError, NoReplyError, SerialPort, present_ports
from clew.drivers.bases.sides import Reverse, signs
from clew.drivers.bases.wheel_totals import Pair, WheelTotals
from clew.runtime import Output
from clew.runtime.platform.memory import lasting_memory
from clew.schemas import InputError, Message, WheelCounts, WheelSpeeds

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Rate = Annotated[float, Field(ge=0, le=200, description="readings a second; 0 for none")]
CountsRate = Annotated[float, Field(ge=1, le=200, description="readings a second")]
Baud = Annotated[int, Field(ge=300, le=4_000_000)]
ReplySeconds = Annotated[float, Field(gt=0, le=2, description="how long a reply may take")]
Patience = Annotated[float, Field(gt=0, le=60, description="seconds that the device has to wake up")]

M = TypeVar("M", bound=Message)

_SILENCE = 1.0  # seconds of failed exchanges after which the port is opened again
_RETRY_SECONDS = 0.2
_AWAKE_SECONDS = 0.3  # in which a device that was not reset answers
_IDLE_SECONDS = 0.02
_FAREWELL_SECONDS = 0.8
_FAREWELL_TRIES = 4


@dataclass
class Poll:
    rate: float
    read: Callable[[], None]
    due: float = 0.0


class _StoppingError(Exception):
    """Cuts short whatever the thread is waiting for."""


class SerialBase(MotorDriver):
    """A subclass speaks one protocol. Its `greet`, `prepare`, `drive`, `tend` and polls run on the thread.

    They raise NoReplyError if one exchange fails, and LinkError if the device will not do.
    Moments are by `time.monotonic`.
    """

    is_hardware = True

    device: ClassVar[str]
    """What should be on the port, for messages."""
    when_cut_off: ClassVar[str]
    """What its wheels do once it hears nothing more, as a sentence."""
    tunable: ClassVar[tuple[str, ...]] = ()
    """The parameters that `clew set` can change in mid-run, besides the speed limits."""
    stop_bits: ClassVar[int] = 1
    top_units: ClassVar[int]
    """The largest speed that the protocol can express."""
    drives_blind: ClassVar[bool] = False
    """`drive` waits for no reply, so it can be called while a poll waits for one."""
    repeat_seconds: ClassVar[float] = 0.1
    """An unchanged speed is sent again this often, against noise and for the device's watchdog."""
    spacing_seconds: ClassVar[float] = 0.0
    """The least time between two changes of speed. A stop never waits."""

    port: Annotated[str, Field(description="a device such as /dev/ttyUSB0 or COM3, or a pyserial URL")] = ""
    baud: Baud = 115200
    reverse: Reverse = "none"
    patience: Patience = 4.0

    # What a protocol fills in

    def greet(self) -> None:
        """One try at learning that the right device is there, with requests that harm no other."""
        raise NotImplementedError

    def prepare(self) -> list[Poll]:
        """Set up the device, whose wheels have been stopped, and say what to read from it."""
        raise NotImplementedError

    def units_per_radian(self) -> float:
        """The protocol's speed for one radian a second."""
        raise NotImplementedError

    def drive(self, left: int, right: int) -> None:
        raise NotImplementedError

    def halt(self) -> None:
        """Stop all that moves, and if the protocol allows, make sure that the device has heard."""
        self.drive(0, 0)

    def tend(self) -> None:
        """Pass on what handlers have left for the device, other than speeds."""

    def top_speed(self) -> int:
        return self.top_units

    def whole_units(self, left: float, right: float) -> tuple[int, int]:
        """Called every few milliseconds, with zeros too."""
        return round(left), round(right)

    def quiet_seconds(self) -> float:
        """For how long the device must hear nothing after the port opens."""
        return 0.0

    # What a protocol calls

    def publish(self, output: Output[M], message: M, moment: float) -> None:
        if self._going:
            stamp = self.read_clock() - (time.monotonic() - moment)
            self._stamps[output] = stamp = max(stamp, self._stamps.get(output, 0.0))
            output.send(message, stamp)

    def publish_counts(self, reading: Pair, moment: float) -> None:
        if self._tally.read(reading, moment):
            self.publish_totals(self._tally.counts, moment)

    def publish_totals(self, totals: WheelCounts, moment: float) -> None:
        left, right = signs(self.reverse)
        self.publish(self.counts, WheelCounts(left=left * totals.left, right=right * totals.right), moment)

    def warn_once(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.add(text)
            self.log.warning("%s: %s", self.port, text)

    # The actor's side

    def check_params(self) -> None:
        if not self.port:
            raise InputError(f"say where {self.device} is, as in --set port=/dev/ttyUSB0. {present_ports()}")

    def start(self) -> None:
        self._restarted = self.now > 0
        self._may_be_driving = any(lasting_memory(self.port))  # as left by a driver that died
        self._tally = WheelTotals(self.robot.wheels, lasting_memory(self.port), resume=self._restarted)
        self._wanted = STILL, -math.inf
        self._news, self._stopping, self._served = threading.Event(), threading.Event(), threading.Event()
        self._warnings: set[str] = set()
        self._stamps: dict[object, float] = {}  # the last of each output, which never goes back
        self._going = self._is_open = self._greeted = self._ready = False
        self._reconnects = self._missed = 0
        self._served.set()
        if not self._restarted:  # in mid-run a missing port is waited for, as after unplugging
            try:
                self._connect()
            except LinkError as error:
                self._disconnect()
                raise InputError(str(error), self.port) from None
        self.report(reconnects=0, missed_replies=0)
        self.call_later(0, setattr, self, "_going", True)  # until then the run has no clock to stamp by
        self._served.clear()
        self.run_in_thread(self._serve)

    def stop(self) -> None:
        self._served.wait(_FAREWELL_SECONDS)
        self.report(reconnects=self._reconnects, missed_replies=self._missed)

    def on_change(self, param: str) -> None:
        if param not in ("max_speed", "max_turn_rate", *self.tunable):
            self.log.warning("a change of '%s' needs a new run.", param)

    def set_wheels(self, speeds: WheelSpeeds) -> None:
        # The thread keeps its own deadline, or its repeats would feed a watchdog while the handlers hang.
        self._wanted = speeds, time.monotonic() + self._command_seconds_left()
        self._news.set()

    # The thread's side

    def _serve(self, stopping: threading.Event) -> None:
        self._stopping = stopping
        try:
            while not stopping.is_set():
                try:
                    if not self._is_open:
                        self._reconnect()
                    self._take_turn()
                except LinkError as error:
                    self._lose_link(error)
                    stopping.wait(_RETRY_SECONDS)
        except _StoppingError:
            pass
        finally:
            self._stopping = threading.Event()  # the farewell is not to be cut short
            self._disconnect()
            self._served.set()

    def _connect(self) -> None:
        is_urgent, self._may_be_driving = self._may_be_driving, False
        if is_urgent and self.quiet_seconds():
            # A board that opening does not reset must be stopped at once. One that it does is opened again.
            with contextlib.suppress(LinkError):
                self._open(0.0, _AWAKE_SECONDS)
                return
            self._disconnect()
        self._open(self.quiet_seconds(), self.patience)

    def _open(self, quiet_seconds: float, patience: float) -> None:
        self._wire = SerialPort(self.port, self.baud, self.stop_bits, self._meanwhile)
        self._is_open = True
        self._wire.pause(quiet_seconds)
        deadline = time.monotonic() + patience
        while not self._ready:
            try:
                self.greet()
                self._greeted = True
                self.halt()
                self._polls = [poll for poll in self.prepare() if poll.rate]
                self._ready = True
            except NoReplyError:
                if time.monotonic() > deadline:
                    raise LinkError(self._why_unanswered()) from None
        self._wanted = STILL, -math.inf
        self._told: tuple[int, int] | None = 0, 0
        self._told_at, self._failing_since = time.monotonic(), math.inf

    def _reconnect(self) -> None:
        self._connect()
        self._reconnects += 1
        self._warnings.clear()
        self.report(reconnects=self._reconnects)
        self.log.warning("%s: connected again, with the wheels stopped.", self.port)

    def _why_unanswered(self) -> str:
        if heard := self._wire.heard:
            return (
                f"what answers is not {self.device} at {self.baud} baud: it sent {heard!r}. "
                "Check the rig, the port and `baud`."
            )
        return (
            f"nothing answered in {self.patience:g} s. Is {self.device} on this port, "
            f"switched on and set to {self.baud} baud?"
        )

    def _lose_link(self, error: LinkError) -> None:
        self.warn_once(f"{error} {self.when_cut_off} Trying again until it is back.")
        self._disconnect()

    def _disconnect(self) -> None:
        """Close at once, since a USB adapter that returns while its port is held gets another name."""
        self._ready = False
        try:
            with contextlib.suppress(LinkError):
                for attempt in range(_FAREWELL_TRIES if self._greeted else 0):
                    with contextlib.suppress(NoReplyError):
                        self.halt()
                        if attempt:  # the first reply may belong to a request that was cut short
                            break
        finally:
            if self._is_open:
                self._wire.close()
            self._is_open = self._greeted = False

    def _take_turn(self) -> None:
        """The wheels first, then at most one poll, so that a stop waits for one reply at worst."""
        self._news.clear()
        self._attempt(self._obey)
        self._attempt(self.tend)
        poll, now = min(self._polls, key=lambda poll: poll.due), time.monotonic()
        if poll.due > now:
            self._news.wait(min(poll.due - now, _IDLE_SECONDS))
            return
        poll.due = max(poll.due, now - 0.5 / poll.rate) + 1 / poll.rate
        if self._attempt(poll.read):
            self._failing_since = math.inf

    def _attempt(self, exchange: Callable[[], None]) -> bool:
        began = time.monotonic()
        try:
            exchange()
        except NoReplyError:
            self._missed += 1
            self._failing_since = min(self._failing_since, began)
            if began - self._failing_since > _SILENCE:
                raise LinkError(f"{self.device} has stopped answering.") from None
            return False
        return True

    def _meanwhile(self) -> None:
        if self._stopping.is_set():
            raise _StoppingError
        if self.drives_blind and self._ready:
            self._obey()

    def _obey(self) -> None:
        (speeds, deadline), now = self._wanted, time.monotonic()
        units = self.whole_units(*self._in_units(speeds if now < deadline else STILL))
        wait = self.repeat_seconds if units == self._told else self.spacing_seconds if any(units) else 0
        if now - self._told_at >= wait:
            self._told, self._told_at = None, now  # unknown, unless the device takes it
            self.drive(*units)
            self._told = units

    def _in_units(self, speeds: WheelSpeeds) -> Pair:
        fastest, scale = max(abs(speeds.left), abs(speeds.right)), self.units_per_radian()
        if not 0 < fastest < math.inf:
            return 0, 0
        rim = self.robot.wheels.diameter / 2 / scale
        if fastest * scale > self.top_speed():
            self.warn_once(f"the wheels do at most {self.top_speed() * rim:.3g} m/s, so both are slowed.")
            scale = self.top_speed() / fastest  # in proportion, which keeps the curve
        left, right = signs(self.reverse)
        return left * speeds.left * scale, right * speeds.right * scale
