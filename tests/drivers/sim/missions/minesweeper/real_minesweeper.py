"""An NXT behind a pseudo-terminal, with the simulator where its wheels and sensors would be."""

import math
import struct
import time

import numpy as np

from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.missions.minesweeper.mines import Patch, is_mine
from clew.drivers.sim.missions.minesweeper.senses import FloorRow, NxtCam, SenseFlaws
from clew.drivers.sim.obstacles import Obstacles
from clew.schemas import Camera, Wheels, WheelSpeeds
from clew.schemas.arena import Scenery
from clew.schemas.minefield import Chassis
from tests.command import clew_json
from tests.drivers.bases.serial.devices import NxtBrick, i2c_device

WHEELS = Wheels(diameter=0.055765, track=0.110113, counts_per_turn=360)
NXTCAM = Camera(columns=176, rows=144, fov_deg=43, roll_deg=90, pitch_deg=0, ahead=0.02)
TYRES = np.array([(0, side * across) for side in (-1, 1) for across in (0.042, 0.055, 0.068)])


class RealMinesweeper(NxtBrick):
    """`gap` is the least distance so far from a tyre to a mine."""

    def __init__(self, folder, field, latency=0.0):
        rng, scenery = np.random.default_rng(0), Scenery.of(field)
        self.body = DifferentialDrive(WHEELS, field.start, 0.14, Obstacles(()), rng)
        super().__init__(folder)
        self.latency, self.gap = latency, math.inf
        self._mines = [Patch(thing) for thing in scenery.things if is_mine(thing)]
        self._row = FloorRow(scenery, Chassis(), SenseFlaws(), rng)
        self._camera = NxtCam(scenery.things, NXTCAM, SenseFlaws(), rng)
        self.sensors = {
            1: i2c_device(0x02, b"LineLdr"),
            2: i2c_device(0x02, b"LineLdr"),
            3: i2c_device(0x02, b"NXTCAM"),
            4: i2c_device(0x30, b"AngSens"),
        }

    def roll(self):
        with self.lock:
            seconds = time.monotonic() - self._moved_at
            left, right = (math.radians(10 * motor.power) for motor in self.motors[1:])
            self.body.command(WheelSpeeds(left=left, right=right))
            self.body.advance(seconds)
            super().roll()
            self.positions = self.body.counts.left, self.body.counts.right

    def _i2c(self, opcode, port, arguments):
        if opcode == 0x0F:
            pose, pan = self.body.pose, self.motors[0].rotation
            if port < 2:
                tyres = pose.to_world(TYRES)
                self.gap = min([self.gap, *(mine.distances(tyres).min() for mine in self._mines)])
                levels = self._row.read(pose).levels[8 * port : 8 * port + 8]
                at, data = 0x49, bytes(round(100 * level) for level in levels)
            elif port == 2:
                gaze = pose.model_copy(update={"heading": pose.heading + math.radians(pan)})
                blobs = self._camera.look(gaze).blobs
                at, data = (
                    0x42,
                    bytes([len(blobs), *(side for blob in blobs for side in vars(blob).values())]),
                )
            else:
                at, data = 0x46, struct.pack("<i", round(2 * pan))
            self.sensors[port + 1]["registers"][at : at + len(data)] = data
        return super()._i2c(opcode, port, arguments)


def run_on(robot, field, folder, values=None):
    """The outcome of a live run of the `nxt` rig. Its world file does not hold the mines."""
    (folder / "field.yaml").write_text(field.errand().model_dump_json())
    values = {"rig": "nxt", "port": robot.port, "world": "field.yaml", **(values or {})}
    options = [part for name, value in values.items() for part in ("--set", f"{name}={value}")]
    return clew_json("run", "minesweeper", *options, "--for", 900, cwd=folder, timeout=1000)
