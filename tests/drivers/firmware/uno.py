"""The compiled firmware on a simulated Uno, behind a pseudo-terminal."""

import os
import select
import socket
import subprocess
import threading
from collections import defaultdict

from tests.drivers.bases.serial.devices import Device


class Uno(Device):
    """`pulses` holds each pin's rises and falls and `heard_at` each input, in the board's microseconds."""

    def __init__(self, folder, simulator, firmware):
        super().__init__(folder)
        self.pulses, self.heard_at, self.said = defaultdict(list), [], b""
        self.wheels = []  # the microseconds, and the radians of both DC motors
        self.deaf = False
        self.uart, theirs = socket.socketpair()
        with theirs:
            command = [simulator, firmware, str(theirs.fileno())]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=[theirs.fileno()], text=True
            )
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def __exit__(self, *_):
        super().__exit__()
        self._process.stdin.close()
        self._watcher.join()
        self._process.stdout.close()
        self._process.wait()
        self.uart.close()

    def tell(self, *lines):
        print(*lines, sep="\n", file=self._process.stdin, flush=True)

    def step(self):
        ready = select.select([self._master, self.uart], [], [], 0.02)[0]
        if self._master in ready and (data := os.read(self._master, 4096)) and not self.deaf:
            self.uart.sendall(data)
        if self.uart in ready:
            data = self.uart.recv(4096)
            assert data, "the simulator has ended"
            self.said += data
            self.say(data)

    def _watch(self):
        for line in self._process.stdout:
            match line.split():
                case ["pulse", pin, rise, fall]:
                    self.pulses[int(pin)].append((int(rise), int(fall)))
                case ["wheels", *figures]:
                    self.wheels.append(tuple(map(float, figures)))
                case ["heard", moment]:
                    self.heard_at.append(int(moment))
