"""Missions through `rig=gpio`: mock pins, modelled motors behind them, and the simulator as the floor."""

import math
import os
import socket
import struct
import threading
import time
from contextlib import contextmanager
from http.server import ThreadingHTTPServer
from pathlib import Path

import cv2
import numpy as np
import pytest
from ruamel.yaml import YAML

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.missions.micromouse.maze_scene import maze_prisms, maze_scene
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Scene, mottled_floor
from clew.schemas import Camera, Pose, Robot, Wheels, WheelSpeeds
from clew.schemas.formats.maze_files import read_maze
from tests.command import clew_json
from tests.graphs.test_line_hardware import CAMERA, COURSE
from tests.graphs.test_mouse_hardware import Streamer
from tests.needs import need_modules

need_modules("gpiozero")

WHEELS = Wheels(diameter=0.065, track=0.1, counts_per_turn=360)
MAZE = """\
o---o---o---o
|         G |
o   o---o---o
| S |       |
o---o---o---o
"""


class Floor:
    """Moves a body as the mock Pi, in the driver's process, says that its wheels turn."""

    def __init__(self, start, body, obstacles, scene, camera):
        flaws = DriveFlaws(lag=0, acceleration=1e3)
        self.body = DifferentialDrive(WHEELS, start, body, obstacles, np.random.default_rng(0), flaws)
        self.renderer = Renderer(scene, camera, np.random.default_rng(1))
        self.renderer.render(start)
        self.plugged, self.seen = True, None

    def follow(self, link):
        last = None
        while data := link.recv(64):
            moment, left, right = now = struct.unpack("3d", data)
            if last and (seconds := moment - last[0]) > 0:
                self.body.command(
                    WheelSpeeds(left=(left - last[1]) / seconds, right=(right - last[2]) / seconds)
                )
                self.body.advance(seconds)
            last, self.seen = now, (self.body.pose, moment)

    def photograph(self):
        pose, taken = self.seen or (self.body.pose, time.monotonic())
        return cv2.imencode(".jpg", self.renderer.render(pose))[1].tobytes(), taken


@contextmanager
def mock_pi(folder, floor=None):
    """The environment in which gpiozero finds the mock Pi."""
    (package := folder / "site" / "mock_pi-1.dist-info").mkdir(parents=True)
    (package / "METADATA").write_text("Name: mock-pi\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[gpiozero_pin_factories]\nmodelled = tests.drivers.bases.dc.mock_pi:telling_factory\n"
    )
    paths = os.pathsep.join([str(package.parent), str(Path(__file__).parents[2])])
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.bind(("127.0.0.1", 0))
        follower = threading.Thread(target=floor.follow if floor else None, args=(link,))
        follower.start()
        port = str(link.getsockname()[1])
        try:
            yield os.environ | {"PYTHONPATH": paths, "GPIOZERO_PIN_FACTORY": "modelled", "WHEELS_PORT": port}
        finally:
            while follower.is_alive():
                link.sendto(b"", link.getsockname())
                follower.join(0.1)


def settings(folder, camera=None, **values):
    robot = folder / "mine.yaml"
    robot.write_text(Robot(wheels=WHEELS, camera=camera or Camera()).model_dump_json(exclude_defaults=True))
    values |= {"rig": "gpio", "robot": robot, "motors.encoders": "quadrature"}
    return [f"--set={name}={value}" for name, value in values.items()]


def finish_and_replay(mission, floor, folder, **values):
    with mock_pi(folder, floor) as env, ThreadingHTTPServer(("127.0.0.1", 0), Streamer) as server:
        server.mouse = floor
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        source = f"--set=camera=http://127.0.0.1:{server.server_port}/"
        try:
            run = clew_json(
                "run", mission, *settings(folder, **values), source, "--for=120", cwd=folder, env=env
            )
        finally:
            floor.plugged = False
            server.shutdown()
    assert run["result"]["reached_goal"], run["result"]
    assert floor.body.contacts == 0
    assert clew_json("replay", run["recording"], cwd=folder)["identical"]


def test_the_mouse_reaches_its_goal_and_replays(tmp_path):
    (tmp_path / "maze.txt").write_text(MAZE)
    maze = read_maze(tmp_path / "maze.txt")
    x, y = maze.rules.scale.centre(maze.rules.start)
    start, scene = (
        Pose(x=x, y=y, heading=maze.rules.heading.angle),
        maze_scene(maze, np.random.default_rng(0)),
    )
    floor = Floor(start, 0.123, Obstacles(maze_prisms(maze)), scene, Camera())
    finish_and_replay("micromouse", floor, tmp_path, maze="maze.txt", speed=0.2)
    assert maze.rules.scale.cell_at(floor.body.pose.x, floor.body.pose.y) in maze.rules.goals


def test_the_line_follower_reaches_the_end_with_no_ranger_and_replays(tmp_path):
    solids = Solids(COURSE.contents())
    scene = Scene(solids.fixed, mottled_floor((125, 140, 150), 0.05, np.random.default_rng(0)))
    floor = Floor(COURSE.start, 0.18, solids.obstacles(0), scene, CAMERA)
    finish_and_replay("line-follower", floor, tmp_path, camera=CAMERA, search="false")
    assert math.dist((floor.body.pose.x, floor.body.pose.y), COURSE.path[-1]) < 0.1


def test_calibration_tunes_the_speed_loop_and_writes_the_motors(tmp_path):
    figures = {"length": 1, "distance": 1, "turns": 0.25, "angle_deg": 90, "speed": 0.25}
    with mock_pi(tmp_path) as env:
        run = clew_json("run", "calibrate-wheels", *settings(tmp_path, **figures), cwd=tmp_path, env=env)
    motors = Robot(**YAML().load(tmp_path / run["result"]["file"])).motors
    assert motors.speed_loop.friction == pytest.approx(0.215, abs=0.04)
    assert motors.speed_loop.time_constant == pytest.approx(0.07, abs=0.03)
    assert motors.top_speed == pytest.approx(19.5 * 0.0325, rel=0.15)
    assert motors.dead_band < 0.03
    assert motors.lag < 0.2
