"""The subgoal navigator through the Koala's real drivers, with the simulator where the robot would be."""

import math
import threading
import time
from http.server import ThreadingHTTPServer

import cv2
import numpy as np
import pytest

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Scene, mottled_floor
from clew.schemas import Camera, WheelSpeeds
from clew.schemas.arena import Arena, Scenery, Thing
from tests.command import clew_json
from tests.drivers.bases.serial.devices import BookKoala, StockKoala
from tests.drivers.sim.missions.stereo.lab import KOALA
from tests.drivers.sim.missions.subgoal.ring import levels_at
from tests.graphs.test_mouse_hardware import Streamer

CAMERA = Camera(columns=320, rows=240, fov_deg=70, height=0.28, ahead=0.06, pitch_deg=25)
POST = Thing(at=(0.6, -0.15), radius=0.08, colour="blue")
ROOM = Arena(bounds=(-0.5, -1, 1.9, 1), wall_height=0.5, goals=[(1.1, 0)], things=[POST])


class InTheRoom:
    """Gives an emulated Koala a body, a camera and something for its infrared sensors to feel."""

    def __init__(self, folder):
        super().__init__(folder)
        solids, rng = Solids(Scenery.of(ROOM).things), np.random.default_rng(0)
        self.obstacles, self.least_gap, self.taken = solids.obstacles(0), math.inf, 0
        self.body = DifferentialDrive(KOALA.wheels, ROOM.start, 0.4, self.obstacles, rng)
        scene = Scene(solids.fixed, mottled_floor((125, 140, 150), 0.1, rng))
        self.renderer = Renderer(scene, CAMERA, np.random.default_rng(1), colour=True)
        self.photograph()

    @property
    def reflected(self):
        return (1023 * levels_at(self.body.pose, self.obstacles)).round()

    def roll(self):
        with self.lock:
            now, radians = time.monotonic(), self.counts_per_unit / KOALA.wheels.counts_per_turn * math.tau
            self.body.command(WheelSpeeds(left=self.speeds[0] * radians, right=self.speeds[1] * radians))
            self.body.advance(now - self._moved_at)
            self._moved_at, self.positions = now, [self.body.counts.left, self.body.counts.right]
            gap = self.obstacles.nearest(self.body.pose.x, self.body.pose.y)[0] - 0.2
            self.least_gap = min(self.least_gap, gap)

    def photograph(self):
        time.sleep(max(self.taken + 0.25 - time.monotonic(), 0))
        with self.lock:
            self.roll()
            pose, self.taken = self.body.pose, self._moved_at
        return cv2.imencode(".jpg", self.renderer.render(pose))[1].tobytes(), self.taken


@pytest.mark.parametrize(("rig", "protocol"), [("koala", StockKoala), ("koala-book", BookKoala)])
def test_it_goes_round_a_post_over_serial_and_mjpeg_and_replays_without_them(tmp_path, rig, protocol):
    class Koala(InTheRoom, protocol):
        pass

    recording, errand = tmp_path / "subgoal.mcap", tmp_path / "errand.yaml"
    errand.write_text(ROOM.errand().model_dump_json())
    with Koala(tmp_path) as robot, ThreadingHTTPServer(("127.0.0.1", 0), Streamer) as server:
        server.mouse = robot
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        camera = f"http://127.0.0.1:{server.server_port}/?action=stream"
        values = {"rig": rig, "port": robot.port, "camera": camera, "world": errand}
        options = [part for name, value in values.items() for part in ("--set", f"{name}={value}")]
        try:
            run = clew_json("run", "subgoal", *options, "--record", recording, "--for", 120)
        finally:
            server.shutdown()
    assert run["result"]["reached_goal"], run["result"]
    assert math.dist((robot.body.pose.x, robot.body.pose.y), ROOM.goals[0]) < 0.04
    assert robot.least_gap > 0.01
    assert robot.speeds == (0, 0)
    assert robot.heard(b"Z4+25") == (rig == "koala-book")
    assert clew_json("replay", recording)["identical"]
