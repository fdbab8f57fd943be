"""The mouse through its real drivers, with the simulator where the robot would be."""

import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import cv2
import numpy as np

from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.missions.micromouse.maze_scene import maze_prisms, maze_scene
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.renderer import Renderer
from clew.schemas import Camera, Pose, Wheels, WheelSpeeds
from clew.schemas.formats.maze_files import read_maze
from tests.command import clew_json
from tests.drivers.bases.serial.devices import RosBridge

MAZE = Path(__file__).parents[2] / "graphs" / "worlds" / "micromouse" / "maze-5x5.txt"
# Not the bundled mouse, so the run works only if this file reaches every actor.
# Under the stock gains of ros_arduino_bridge, a mouse with such coarse encoders sticks.
WHEELS = Wheels(diameter=0.06, track=0.09, counts_per_turn=360)


class SimulatedMouse(RosBridge):
    counts_per_turn = WHEELS.counts_per_turn

    def __init__(self, folder, maze):
        super().__init__(folder)
        x, y = maze.rules.scale.centre(maze.rules.start)
        start, rng = Pose(x=x, y=y, heading=maze.rules.heading.angle), np.random.default_rng(0)
        self.body = DifferentialDrive(
            WHEELS, start, 0.123, Obstacles(maze_prisms(maze)), rng, DriveFlaws(lag=0)
        )
        self.renderer = Renderer(maze_scene(maze, rng), Camera(), np.random.default_rng(1))
        self.photograph()

    def tick(self):
        super().tick()
        self.body.command(WheelSpeeds(left=self.wheels[0].motor.speed, right=self.wheels[1].motor.speed))
        self.body.advance(0.003)

    def photograph(self):
        with self.lock:
            self.roll()
            pose, taken = self.body.pose, self._moved_at
        return cv2.imencode(".jpg", self.renderer.render(pose))[1].tobytes(), taken


class Streamer(BaseHTTPRequestHandler):
    """As mjpg-streamer."""

    def log_message(self, *_):
        pass

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace;boundary=edge")
        self.end_headers()
        with suppress(ConnectionError):
            while self.server.mouse.plugged:
                picture, taken = self.server.mouse.photograph()
                head = (
                    f"Content-Type: image/jpeg\r\nContent-Length: {len(picture)}\r\nX-Timestamp: {taken:.6f}"
                )
                self.wfile.write(b"--edge\r\n%b\r\n\r\n%b\r\n" % (head.encode(), picture))
                time.sleep(max(taken + 0.05 - time.monotonic(), 0))


def test_the_mouse_solves_a_maze_over_serial_and_mjpeg_and_replays_without_them(tmp_path):
    maze, recording, robot = read_maze(MAZE), tmp_path / "mouse.mcap", tmp_path / "mine.yaml"
    robot.write_text(f"wheels: {WHEELS.model_dump_json()}\n")
    with SimulatedMouse(tmp_path, maze) as mouse, ThreadingHTTPServer(("127.0.0.1", 0), Streamer) as server:
        server.mouse = mouse
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        camera = f"http://127.0.0.1:{server.server_port}/?action=stream"
        values = {"rig": "ros-arduino", "port": mouse.port, "camera": camera, "robot": robot, "maze": MAZE}
        options = [part for name, value in values.items() for part in ("--set", f"{name}={value}")]
        try:
            run = clew_json("run", "micromouse", *options, "--record", recording, "--for", 120)
        finally:
            server.shutdown()
    assert run["result"]["reached_goal"], run["result"]
    assert run["result"]["cells_moved"] >= 4
    assert maze.rules.scale.cell_at(mouse.body.pose.x, mouse.body.pose.y) in maze.rules.goals
    assert (mouse.body.contacts, mouse.speeds) == (0, (0, 0))
    assert not Path(mouse.port).exists()
    assert clew_json("replay", recording)["identical"]
