"""An H-bridge and encoders on gpiozero's pins.

gpiozero is imported only in the driver's own process, since lgpio starts a thread as it is imported.
"""

import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from clew.schemas import InputError

_DUTY_STEPS = 100  # gpiozero gives lgpio whole percents, rounded down


def pin_factory() -> Any:
    import gpiozero

    with warnings.catch_warnings(record=True) as fallbacks:
        warnings.simplefilter("always")
        try:
            gpiozero.Device.ensure_pin_factory()
        except Exception as error:  # noqa: BLE001 - each library behind gpiozero has errors of its own
            causes = "; ".join(str(warning.message) for warning in fallbacks[:1]) or str(error)
            raise InputError(
                f"the pins cannot be opened ({causes}). This rig needs a Raspberry Pi with lgpio, a user in "
                "the group `gpio`, and a working folder that may be written to."
            ) from None
    return gpiozero.Device.pin_factory


class Motor:
    """Between pulses both inputs are high, which brakes on every bridge and makes speed linear in duty."""

    def __init__(self, pins: Sequence[int], frequency: float, held: ExitStack) -> None:
        from gpiozero import PWMOutputDevice

        self._inputs = [
            held.enter_context(PWMOutputDevice(pin, initial_value=1, frequency=frequency)) for pin in pins
        ]
        self._owed = 0.0

    def drive(self, duty: float) -> None:
        wanted = duty * _DUTY_STEPS + self._owed if duty else 0.0
        steps = max(-_DUTY_STEPS, min(_DUTY_STEPS, round(wanted)))
        self._owed = wanted - steps
        for device, low in zip(self._inputs, (max(-steps, 0), max(steps, 0)), strict=True):
            device.value = min(1 - low / _DUTY_STEPS + 1e-9, 1)


class Encoder:
    """Counts every edge. With one channel it cannot tell the way, and takes `way` for it."""

    def __init__(self, pins: Sequence[int], sign: int, held: ExitStack) -> None:
        from gpiozero import InputDevice

        self.way = 1
        self.reading = 0, 0.0
        """The count, and the seconds at which its last edge came."""
        self._sign = sign
        channels = [held.enter_context(InputDevice(pin, pull_up=True)).pin for pin in pins]
        self._levels = [bool(channel.state) for channel in channels]
        self._factory, self._ticks = channels[0].factory, None
        # A pin's own callback brings the level and the time of the edge. A device's would read them later.
        for channel, callback in zip(channels, (self._on_first, self._on_second), strict=False):
            channel.edges, channel.when_changed = "both", callback
            held.callback(setattr, channel, "when_changed", None)

    def _on_first(self, ticks: Any, level: int) -> None:
        self._count(0, ticks, bool(level))

    def _on_second(self, ticks: Any, level: int) -> None:
        self._count(1, ticks, bool(level))

    def _count(self, channel: int, ticks: Any, level: bool) -> None:
        if level == self._levels[channel]:
            return
        self._levels[channel] = level
        step = self.way
        if len(self._levels) == 2:
            step = self._sign if (self._levels[0] != self._levels[1]) == (channel == 0) else -self._sign
        seconds = 0.0 if self._ticks is None else self._factory.ticks_diff(ticks, self._ticks)
        self._ticks, self.reading = ticks, (self.reading[0] + step, self.reading[1] + seconds)
