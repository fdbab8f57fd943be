"""An H-bridge, two motors and their encoders behind gpiozero's mock pins, wired as in the manual."""

import math
import os
import socket
import struct
import threading
import time

from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPWMPin

from tests.drivers.bases.dc.motor import Motor

INPUTS, CHANNELS = ((23, 24), (27, 22)), ((16, 26), (20, 21))
ENABLES = {"l298n": ((12,), (13,)), "tb6612": ((12, 25), (13, 25)), "drv8833": ((25,), (25,))}
STEP = 0.001


class StampedPin(MockPWMPin):
    """As with lgpio, an edge carries the kernel's time, however late Python hears of it."""

    stamp = 0.0

    def _call_when_changed(self):
        self.when_changed(self.stamp, self.state)


class MockPi:
    """`encoders` is 1 for each that is wired right, −1 for one the other way round and 0 for a dead one."""

    def __init__(self, counts_per_turn, bridge="l298n", channels=2, encoders=(1, 1), motors=None):
        Device.pin_factory = self.factory = MockFactory(pin_class=StampedPin)
        self.pins = {number: self.factory.pin(number) for number in range(2, 28)}
        self.motors = motors or [Motor(), Motor(full=19.5, friction=0.23, breakaway=0.3)]
        self.history = []  # the moment, and both angles
        self._enables, self._counts = ENABLES[bridge], [0, 0]
        self._scales = [way * counts_per_turn * (2 / channels) / math.tau for way in encoders]
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self.factory.close()
        Device.pin_factory = None

    def duty(self, side):
        first, second, *enables = (
            self.pins[number].state if self.pins[number].function == "output" else 0
            for number in (*INPUTS[side], *self._enables[side])
        )
        return (first - second) * all(enables)

    def moved(self, moment):
        self.history.append((moment, *(motor.angle for motor in self.motors)))

    def _run(self):
        moment = time.monotonic()
        while not self._closing.wait(2 * STEP):
            duties = self.duty(0), self.duty(1)
            while moment + STEP < time.monotonic():
                for side, motor in enumerate(self.motors):
                    before = motor.angle
                    motor.turn(duties[side], STEP)
                    self._give_edges(side, before, motor.angle, moment)
                moment += STEP
            self.moved(moment)

    def _give_edges(self, side, before, after, moment):
        before, after = before * self._scales[side], after * self._scales[side]
        while (count := self._counts[side]) != math.floor(after):
            self._counts[side] = new = count + (1 if after > count else -1)
            # Both channels begin high, and forwards A changes first.
            for number, level in zip(CHANNELS[side], (new % 4 in (0, 3), new % 4 in (0, 1)), strict=True):
                pin = self.pins[number]
                pin.stamp = moment + STEP * (max(count, new) - before) / (after - before)
                pin.drive_high() if level else pin.drive_low()


def telling_factory():
    """For gpiozero to load in a driver's process. It sends the wheels' angles to the port WHEELS_PORT."""
    link, place = socket.socket(type=socket.SOCK_DGRAM), ("127.0.0.1", int(os.environ["WHEELS_PORT"]))

    class TellingPi(MockPi):
        def moved(self, moment):
            link.sendto(struct.pack("3d", moment, *(motor.angle for motor in self.motors)), place)

    return TellingPi(360).factory
