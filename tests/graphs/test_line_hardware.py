"""The line follower through its real drivers, with the simulator where the robot would be."""

import math
import struct
import threading
import time
from http.server import ThreadingHTTPServer

import cv2
import numpy as np

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Scene, mottled_floor
from clew.runtime.reading import read_messages
from clew.schemas import Camera, Wheels, WheelSpeeds
from clew.schemas.arena import Thing
from clew.schemas.course import Course
from tests.command import clew_json
from tests.drivers.bases.serial.devices import Device
from tests.drivers.firmware.packets import packet
from tests.graphs.test_mouse_hardware import Streamer

COURSE = Course(path=[(0, 0), (0.3, 0), (0.6, 0.15)], rounding=0.4)
WHEELS = Wheels(diameter=0.066, track=0.14, counts_per_turn=3200)
CAMERA = Camera(columns=160, rows=120, fov_deg=70, height=0.3, ahead=0.05, pitch_deg=50)


class SimulatedRobot(Device):
    """Clew's firmware with steppers, as the manual has it. A post stands in the way until the head has
    looked right round, which it does only while the robot waits."""

    def __init__(self, folder):
        super().__init__(folder)
        solids, rng = Solids(COURSE.contents()), np.random.default_rng(0)
        self.body = DifferentialDrive(WHEELS, COURSE.start, 0.18, solids.obstacles(0), rng)
        scene = Scene(solids.fixed, mottled_floor((125, 140, 150), 0.05, rng))
        self.renderer = Renderer(scene, CAMERA, np.random.default_rng(1))
        self.post = Solids([Thing(at=(0.4, 0.03))]).obstacles(0)
        self.pan = self.reported_at = 0.0
        self.photograph()

    def roll(self):
        with self.lock:
            now, radians = time.monotonic(), math.tau / WHEELS.counts_per_turn
            self.body.command(WheelSpeeds(left=self.speeds[0] * radians, right=-self.speeds[1] * radians))
            self.body.advance(now - self._moved_at)
            self._moved_at = now

    def photograph(self):
        with self.lock:
            self.roll()
            pose, taken = self.body.pose, self._moved_at
        return cv2.imencode(".jpg", self.renderer.render(pose))[1].tobytes(), taken

    def split(self):
        requests = []
        while len(self._inbox) >= (size := 18 if self._inbox[2:3] == b"C" else 6):
            frame, self._inbox = self._inbox[:size], self._inbox[size:]
            requests += [frame[2:-3]] if frame == packet(frame[2:-3]) else []
        return requests

    def answer(self, request):
        if request == b"H":
            return packet(b"ICLEW\1\1\1")
        left, right, pulse = struct.unpack("<2hH", request[1:7])
        self.speeds, self.pan = (left, right), (pulse - 1500) / 1000 * math.pi / 2 if pulse else 0.0
        if abs(self.pan) > 1.5:
            self.post = Solids([]).obstacles(0)
        return None

    def step(self):
        super().step()
        if time.monotonic() > self.reported_at + 0.02:
            with self.lock:
                self.roll()
                pose, counts, self.reported_at = self.body.pose, self.body.counts, self._moved_at
            volts = 0.19 + 0.2099 / self.post.cast(pose.x, pose.y, pose.heading + self.pan)
            fields = *self.speeds, counts.left, -counts.right, 0, round(volts / 5 * 1024), 0, 0
            self.say(packet(b"R" + struct.pack("<I2h2ihH2B", int(self.reported_at * 1000) % 2**32, *fields)))


def test_it_waits_for_a_post_and_follows_a_line_over_serial_and_mjpeg_and_replays_without_them(tmp_path):
    recording = tmp_path / "line.mcap"
    with SimulatedRobot(tmp_path) as robot, ThreadingHTTPServer(("127.0.0.1", 0), Streamer) as server:
        server.mouse = robot
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        camera = f"http://127.0.0.1:{server.server_port}/?action=stream"
        values = {"rig": "arduino", "port": robot.port, "camera": camera, "search": "false", "pilot.wait": 60}
        options = [part for name, value in values.items() for part in ("--set", f"{name}={value}")]
        try:
            run = clew_json("run", "line-follower", *options, "--record", recording, "--for", 120)
        finally:
            server.shutdown()
    assert run["result"]["reached_goal"], run["result"]
    assert math.dist((robot.body.pose.x, robot.body.pose.y), COURSE.path[-1]) < 0.1
    assert robot.speeds == (0, 0)
    assert "waiting" in [entry.message["activity"] for entry in read_messages(recording, "pilot.status")]
    assert clew_json("replay", recording)["identical"]
