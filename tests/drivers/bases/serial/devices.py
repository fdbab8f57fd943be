"""Robots behind pseudo-terminals, written from the protocols. They share no code with the drivers."""

import math
import os
import re
import select
import struct
import threading
import time
import tty
from pathlib import Path

from tests.drivers.bases.dc.motor import Motor as DcMotor


def signed32(value):
    return (round(value) + 2**31) % 2**32 - 2**31


class Device:
    """`port` is a link to the terminal, so that it can be unplugged and come back under the same name."""

    def __init__(self, folder):
        self.port = str(folder / "port")
        self.requests = []  # each with its moment
        self.speeds = (0, 0)
        self.positions = [0.0, 0.0]
        self.mangle = None  # changes each reply on its way
        self.unplug_in_reply = False
        self.lock = threading.RLock()
        self._moved_at = time.monotonic()
        self._thread = None

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self):
        self.unplug()
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        Path(self.port).symlink_to(os.ttyname(self._slave))
        self.plugged, self._inbox = True, b""
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        self.plugged = False
        if self._thread:
            self._thread.join()

    def reset(self):
        with self.lock:
            self.roll()
            self.speeds, self.positions = (0, 0), [0.0, 0.0]

    def heard(self, request):
        return any(request == known for _, known in list(self.requests))

    def roll(self):
        with self.lock:
            now = time.monotonic()
            seconds, self._moved_at = now - self._moved_at, now
            self.positions = [
                position + speed * self.counts_per_unit * seconds
                for position, speed in zip(self.positions, self.speeds, strict=True)
            ]

    def is_still(self):
        return self.speeds == (0, 0)

    def counters(self):
        return tuple(map(signed32, self.positions))

    def split(self):
        """Takes whole requests out of the inbox."""
        *requests, self._inbox = re.split(self.request_end, self._inbox)
        return requests

    def say(self, reply):
        if self.unplug_in_reply and len(reply) > 6:
            reply, self.unplug_in_reply, self.plugged = reply[: len(reply) // 2 + 1], False, False
        pieces = self.mangle(reply) if self.mangle else [reply]
        for number, piece in enumerate(pieces):
            time.sleep(0.001 if number else 0)
            try:
                os.write(self._master, piece)
            except BlockingIOError:  # nobody is reading
                return
        time.sleep(0 if self.plugged else 0.01)

    def step(self):
        if select.select([self._master], [], [], 0.02)[0]:
            self._inbox += os.read(self._master, 4096)
        for request in self.split():
            with self.lock:
                self.roll()
                reply = self.answer(request)
                self.requests.append((time.monotonic(), request))
            if reply and self.plugged:
                self.say(reply)

    def _serve(self):
        while self.plugged:
            self.step()
        Path(self.port).unlink()  # first, since the terminal's name may go to somebody else
        os.close(self._master)
        os.close(self._slave)


class BridgeWheel:
    """One side of ros_arduino_bridge's diff_controller.h, whose arithmetic is in whole numbers."""

    def __init__(self):
        self.motor = DcMotor(full=20.0, friction=20 / 255, breakaway=25 / 255, lag=0.06)
        self.forget(0)

    def forget(self, count):
        self.count, self.pwm, self.gained, self.integral = count, 0, 0, 0

    def control(self, target, count, gains):
        kp, kd, ki, ko = gains
        gained = signed32(count - self.count)
        pwm = self.pwm + int((kp * (target - gained) - kd * (gained - self.gained) + self.integral) / ko)
        self.integral += ki * (target - gained) if abs(pwm) < 255 else 0
        self.count, self.pwm, self.gained = count, max(-255, min(255, pwm)), gained


class RosBridge(Device):
    """`speeds` are the targets of its speed loop, in counts for a frame of 33 ms."""

    request_end = b"\r"
    stop = b"m 0 0"
    counts_per_turn = 1920
    gains = 20, 12, 0, 50
    awake_at = 0  # the bootloader swallows what comes before
    is_mega = False  # whose bootloader stays for 7 s after each byte

    def __init__(self, folder):
        super().__init__(folder)
        self.wheels, self._ticks = (BridgeWheel(), BridgeWheel()), 0

    def reset(self):
        with self.lock:
            super().reset()
            self.wheels, self.gains = (BridgeWheel(), BridgeWheel()), RosBridge.gains

    def roll(self):
        with self.lock:
            while self._moved_at + 0.003 <= time.monotonic():
                self._moved_at += 0.003
                self.tick()

    def tick(self):
        """3 ms."""
        self._ticks += 1
        for side, wheel in enumerate(self.wheels):
            if self._ticks % 11 == 0 and any(self.speeds):
                wheel.control(self.speeds[side], self.counters()[side], self.gains)
            before = wheel.motor.angle
            wheel.motor.turn(wheel.pwm / 255, 0.003)
            self.positions[side] += (wheel.motor.angle - before) * self.counts_per_turn / math.tau

    def is_still(self):
        return super().is_still() and not any(wheel.motor.speed for wheel in self.wheels)

    def answer(self, request):
        if time.monotonic() < self.awake_at:
            self.awake_at = time.monotonic() + 7 if self.is_mega else self.awake_at
            return None
        match request.split():
            case [b"b"]:
                return b"57600\r\n"
            case [b"e"]:
                return b"%d %d\r\n" % self.counters()
            case [b"m", left, right]:
                self.speeds = int(left), int(right)
                if not any(self.speeds):
                    for wheel, count in zip(self.wheels, self.counters(), strict=True):
                        wheel.forget(count)
                return b"OK\r\n"
            case [b"u", gains]:
                self.gains = tuple(map(int, gains.split(b":")))
                return b"OK\r\n"
        return b"Invalid Command\r\n"


class StockKoala(Device):
    request_end = b"[\r\n]"
    counts_per_unit = 100
    stop = b"D,0,0"
    version = b"z,Command not found"
    reflected = (1023, 348, *range(14))
    ambient = (1023, 0) * 8
    analog = (410, 890, 1023, 0)
    target = None

    def answer(self, request):
        letter, *numbers = request.split(b",")
        if letter == b"B":
            return self.version + b"\r\n"
        values = self.obey(letter, *map(int, numbers))
        if values is None:
            return b"z,Protocol error\r\n"
        return b",".join([letter.lower(), *(b"%d" % value for value in values)]) + b"\r\n"

    def obey(self, *request):
        match request:
            case b"D", left, right if max(abs(left), abs(right)) <= 127:
                self.speeds, self.target = (left, right), None
            case b"C", left, right:
                self.speeds, self.target = (0, 0), (left, right)
            case b"G", left, right:
                self.positions = [left, right]
            case b"I", channel:
                return (self.analog[channel],)
            case (letter,):
                if self.target and letter == b"H":  # it takes several readings to get there
                    pairs = zip(self.positions, self.target, strict=True)
                    self.positions = [at + max(-100, min(100, goal - at)) for at, goal in pairs]
                readings = {
                    b"E": self.speeds,
                    b"H": self.counters(),
                    b"N": self.reflected,
                    b"O": self.ambient,
                }
                return readings.get(letter)
            case _:
                return None
        return ()


class BookKoala(StockKoala):
    """Table 2.1. The book prints no reply, so `spell` is a guess that tests may change."""

    request_end = b"\r"
    stop = b"D+000+000"

    @staticmethod
    def spell(values):
        return b",".join(b"%d" % value for value in values) + b"\r"

    def answer(self, request):
        if found := re.fullmatch(rb"(D)([-+]\d{3})([-+]\d{3})|(C)([-+]\d{4})([-+]\d{4})", request):
            letter, left, right = filter(None, found.groups())
            self.obey(letter, int(left), int(right))
        elif request == b"G":
            self.obey(b"G", 0, 0)
        elif request == b"I":
            return self.spell(self.analog[:2])
        elif request in (b"E", b"H", b"N", b"O"):
            return self.spell(self.obey(request))
        return None


class Motor:
    """As in the brick's firmware, a limit is added to the end of the last one."""

    power = count = goal = rotation = 0
    forever = True

    def limit(self, degrees):
        self.forever = degrees == 0
        self.goal += degrees if self.power > 0 else -degrees

    def roll(self, seconds):
        travel = self.power * 10 * seconds
        if self.power and not self.forever:
            left = max((self.goal - self.count) * (1 if self.power > 0 else -1), 0)
            if abs(travel) >= left:
                travel, self.power = (left if self.power > 0 else -left), 0
        self.count += travel
        self.rotation += travel


def i2c_device(address, name, data=b"", at=0x42):
    registers = bytearray(256)
    registers[0x08:0x18] = b"mndsnsrs" + name.ljust(8, b"\0")
    registers[at : at + len(data)] = data
    return {"address": address, "registers": registers, "commands": b""}


class NxtBrick(Device):
    stop = bytes.fromhex("80 04 02 00 07 01 00 20 00000000")
    latency = 0

    def __init__(self, folder):
        self.motors = Motor(), Motor(), Motor()
        self.sensors, self._types, self._transfers = {}, {}, {}
        super().__init__(folder)

    @property
    def speeds(self):
        self.roll()
        return self.motors[1].power, self.motors[2].power

    @speeds.setter
    def speeds(self, powers):
        self.motors[1].power, self.motors[2].power = powers

    @property
    def positions(self):
        return [self.motors[1].rotation, self.motors[2].rotation]

    @positions.setter
    def positions(self, degrees):
        self.motors[1].rotation, self.motors[2].rotation = degrees

    def roll(self):
        with self.lock:
            now = time.monotonic()
            for motor in self.motors:
                motor.roll(now - self._moved_at)
            self._moved_at = now

    def split(self):
        requests = []
        while len(self._inbox) >= 2 + (size := int.from_bytes(self._inbox[:2], "little")):
            requests.append(self._inbox[2 : 2 + size])
            self._inbox = self._inbox[2 + size :]
        return requests

    def answer(self, request):
        kind, opcode, arguments = request[0], request[1], request[2:]
        result = self._system(opcode, arguments) if kind & 1 else self._direct(opcode, arguments)
        if kind & 0x80:
            return None
        reply = bytes([2, opcode]) + result
        return struct.pack("<H", len(reply)) + reply

    def say(self, reply):
        time.sleep(self.latency)
        super().say(reply)

    def _system(self, opcode, arguments):
        module, offset, size = struct.unpack_from("<IHH", arguments)
        assert (opcode, module, size) == (0x95, 0x00020001, len(arguments) - 8)
        table = bytearray(3 * 32)
        table[offset : offset + size] = arguments[8:]
        for number, motor in enumerate(self.motors):
            limit, flags = struct.unpack_from("<12xI2xB", table, 32 * number)
            if flags & 0x08:
                motor.count = motor.goal = 0
            if flags & 0x04:
                motor.limit(limit)
        return b"\0"

    def _direct(self, opcode, arguments):
        port = arguments[0] if arguments else None
        match opcode:
            case 0x04:
                self.motors[port].power, limit = struct.unpack("<xb4xI", arguments)
                self.motors[port].limit(limit)
            case 0x05:
                self._types[port] = arguments[1]
            case 0x06:
                motor = self.motors[port]
                counts = round(motor.count), 0, signed32(motor.rotation)
                return struct.pack("<BBbBBbBI3i", 0, port, motor.power, 7, 1, 0, 0x20, 0, *counts)
            case 0x0A:
                self.motors[port].rotation *= arguments[1]
            case 0x0B:
                return b"\0" + struct.pack("<H", 7800)
            case 0x0D:
                return b"\0" + struct.pack("<I", 600_000)
            case 0x0E | 0x0F | 0x10:
                return self._i2c(opcode, port, arguments[1:])
            case _:
                return b"\xbe"
        return b"\0"

    def _i2c(self, opcode, port, arguments):
        sensor = self.sensors.get(port + 1)
        if self._types.get(port) not in (0x0A, 0x0B):
            return b"\xe0"
        if opcode == 0x0F:
            sent, wanted, address, register, *data = arguments
            assert sent == len(data) + 2
            assert wanted <= 16
            self._transfers[port] = None
            if sensor and sensor["address"] == address:
                sensor["commands"] += bytes(data) if register == 0x41 else b""
                self._transfers[port] = [True, bytes(sensor["registers"][register : register + wanted])]
            return b"\0"
        if not (transfer := self._transfers.get(port)):
            return b"\xdd"
        pending, data = transfer
        if pending:
            transfer[0] = False
            return b"\x20\0"
        return bytes([0, len(data)]) + (data.ljust(16, b"\0") if opcode == 0x10 else b"")
