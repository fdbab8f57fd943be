"""Stereo SLAM through the Koala's real drivers and two network cameras, with the simulator behind them."""

import math
import re
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np
import pytest

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.missions.stereo.head import HeadFlaws, SimulatedHead
from clew.drivers.sim.obstacles import Obstacles
from clew.schemas import WheelSpeeds
from clew.schemas.arena import Scenery
from clew.schemas.sensors import HeadAngles
from clew.schemas.stereo import StereoHead
from tests.command import clew_json
from tests.drivers.bases.serial.devices import BookKoala
from tests.drivers.sim.missions.stereo.lab import KOALA, LAB, studio

CAMERA = KOALA.camera.model_copy(update={"columns": 320, "rows": 240})
JOINTS = {b"1": "left_vergence", b"2": "right_vergence", b"3": "pan", b"4": "tilt"}
SIDES = Obstacles(Solids(Scenery.of(LAB).things).fixed)


class SimulatedKoala(BookKoala):
    def __init__(self, folder):
        super().__init__(folder)
        rng = np.random.default_rng(0)
        self.body = DifferentialDrive(KOALA.wheels, LAB.start, 0.4, SIDES, rng)
        self.head, self.joints = SimulatedHead(CAMERA, StereoHead(), HeadFlaws(), rng), {}
        self.studio, self.first, self.taken = studio(self.head.cameras(0), noise=2), self.body.pose, 0
        self.began = self._moved_at = time.monotonic()

    def roll(self):
        with self.lock:
            now, radians = time.monotonic(), self.counts_per_unit / KOALA.wheels.counts_per_turn * math.tau
            self.body.command(WheelSpeeds(left=self.speeds[0] * radians, right=self.speeds[1] * radians))
            self.body.advance(now - self._moved_at)
            self._moved_at, self.positions = now, [self.body.counts.left, self.body.counts.right]

    def answer(self, request):
        if servo := re.fullmatch(rb"Z([1-4])([-+]\d\d)", request):
            self.joints[JOINTS[servo[1]]] = math.radians(int(servo[2]))
            return self.head.aim(HeadAngles(**self.joints), time.monotonic() - self.began)
        return super().answer(request)

    def photograph(self, side):
        with self.lock:
            if time.monotonic() > self.taken + 0.2:
                self.roll()
                self.taken = self._moved_at
                self.pair = self.studio.take(self.body.pose, self.head.cameras(self.taken - self.began), 0)
            return cv2.imencode(".jpg", self.pair[side].pixels)[1].tobytes()


class Webcams(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace;boundary=edge")
        self.end_headers()
        with suppress(ConnectionError):
            while self.server.robot.plugged:
                picture = self.server.robot.photograph(int(self.path[1:]))
                head = b"Content-Type: image/jpeg\r\nContent-Length: %d" % len(picture)
                self.wfile.write(b"--edge\r\n%b\r\n\r\n%b\r\n" % (head, picture))
                time.sleep(0.25)


def test_the_books_koala_maps_the_room_over_serial_and_two_webcams(tmp_path):
    with SimulatedKoala(tmp_path) as robot, ThreadingHTTPServer(("127.0.0.1", 0), Webcams) as server:
        server.robot = robot
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        values = {
            "rig": "koala-book",
            "port": robot.port,
            "left_camera": f"http://127.0.0.1:{server.server_port}/0",
            "right_camera": f"http://127.0.0.1:{server.server_port}/1",
            "robot.camera.columns": CAMERA.columns,
            "robot.camera.rows": CAMERA.rows,
            "world.task.goals": "[[-0.7, -1]]",
            "pan_deg": 30,
            "save": tmp_path / "map.csv",
        }
        options = [part for name, value in values.items() for part in ("--set", f"{name}={value}")]
        try:
            run = clew_json("run", "stereo-slam", *options, "--no-record", "--for", 90)
        finally:
            server.shutdown()
    assert run["result"]["reached_goal"], run["result"]
    assert robot.speeds == (0, 0)
    assert robot.first.to_robot(np.array([robot.body.pose.x, robot.body.pose.y])) == pytest.approx(
        [0.3, 0], abs=0.04
    )
    mapped = np.loadtxt(tmp_path / "map.csv", delimiter=",", skiprows=1)[:, 1:3]
    assert len(mapped) >= 6
    placed = robot.first.to_world(LAB.start.to_robot(mapped))
    assert np.median([SIDES.nearest(x, y)[0] for x, y in placed]) < 0.05
