"""The overhead maze through its real drivers, with the simulator where the robot and the cameras would be."""

import math
import struct
import time
from http.server import BaseHTTPRequestHandler

import numpy as np

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.missions.overhead.arena import TapeArena
from clew.drivers.sim.missions.overhead.senses import Senses, SensorFlaws
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.settings import from_values
from clew.runtime.testing import assert_replays
from clew.schemas import Wheels, WheelSpeeds
from clew.schemas.sensors import HeadAngles
from tests.command import clew_json
from tests.drivers.bases.serial.devices import Device
from tests.drivers.cameras.web_camera import Loopback, jpeg
from tests.drivers.firmware.packets import packet
from tests.drivers.sim.missions.overhead.ceiling_views import ceiling_views

# A post that only the ranger can tell stands between the start and the goal.
ARENA = TapeArena(
    bounds=(-0.4, -0.7, 1.2, 0.7),
    goals=[(0.52, 0.12)],
    tape=[[(-0.2, -0.2), (1.0, -0.2)]],
    things=[{"at": (0.3, 0.0), "radius": 0.06}],
)
WHEELS = Wheels(diameter=0.066, track=0.105)
RADIANS_PER_MICROSECOND = 50 * math.tau / 60 / 200


class Robot(Device):
    """Clew's firmware on servo wheels with no encoders, written from the manual."""

    def __init__(self, folder):
        super().__init__(folder)
        rng, things = np.random.default_rng(0), ARENA.contents()
        self.body = DifferentialDrive(WHEELS, ARENA.start, 0.16, Solids(things).obstacles(0), rng)
        self.senses = Senses(things, SensorFlaws(), rng)
        self.pan, self.told_at, self.reported = 0, 0.0, (self._moved_at, self.body.pose)

    def roll(self):
        with self.lock:
            now = time.monotonic()
            self.body.advance(now - self._moved_at)
            self._moved_at = now
            if now > self.told_at + 0.25:
                self.turn_wheels(0, 0)

    def turn_wheels(self, *pulses):
        self.speeds = pulses
        left, right = (pulse and (pulse - 1500) * RADIANS_PER_MICROSECOND for pulse in pulses)
        self.body.command(WheelSpeeds(left=left, right=-right))

    def split(self):
        requests = []
        while len(self._inbox) >= (size := 18 if self._inbox[2:3] == b"C" else 6):
            request, self._inbox = self._inbox[:size], self._inbox[size:]
            assert request == packet(request[2:-3])
            requests.append(request[2:-3])
        return requests

    def answer(self, request):
        if request == b"H":
            return packet(b"ICLEW\1\0\0")
        left, right, pan = struct.unpack_from("<2hH", request, 1)
        self.turn_wheels(left, right)
        if pan != self.pan:
            self.senses.aim(HeadAngles(pan=math.radians((pan - 1500) * 0.09)), self._moved_at)
        self.pan, self.told_at = pan, self._moved_at
        return None

    def step(self):
        super().step()
        with self.lock:
            self.roll()
            (before, was), now, pose = self.reported, self._moved_at, self.body.pose
        if now >= before + 0.015:
            self.reported = now, pose
            gyro = round(math.degrees(self.senses.gyro(was, pose, now - before)) / 0.0175)
            fields = int(now * 1000) % 2**32, *self.speeds, 0, 0, gyro, self.senses.ranger(pose, now), 1, 0
            self.say(packet(b"R" + struct.pack("<I2h2ihH2B", *fields)))


class Snapshot(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        robot = self.server.robot
        with robot.lock:
            robot.roll()
            pose, taken = robot.body.pose, time.monotonic()
        picture = jpeg(self.server.views[int(self.path[1:])].picture(pose, 0))
        self.send_response(200)
        for header in {
            "Content-Type": "image/jpeg",
            "Content-Length": len(picture),
            "X-Timestamp": taken,
        }.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(picture)


def test_the_robot_rounds_a_post_over_serial_and_three_ip_cameras_and_replays_without_them(tmp_path):
    (site, views), recording = ceiling_views(ARENA), tmp_path / "run.mcap"
    (tmp_path / "site.yaml").write_text(site.model_dump_json())
    views[0].picture(ARENA.start, 0)
    with Robot(tmp_path) as robot, Loopback(Snapshot) as server:
        server.robot, server.views = robot, views
        values = {"rig": "arduino", "port": robot.port, "site": tmp_path / "site.yaml", "frame_rate": 1}
        values["vision.patience"] = 30  # for a busy machine
        for number in 1, 2, 3:
            values |= {f"camera{number}": f"http://{server.host}/{number - 1}", f"camera{number}.timeout": 10}
        options = [part for name, value in values.items() for part in ("--set", f"{name}={value}")]
        result = clew_json("run", "overhead-maze", *options, "--record", recording, "--for", 60)["result"]
    assert result["reached_goal"], result
    assert math.dist((robot.body.pose.x, robot.body.pose.y), ARENA.goals[0]) < 0.08
    assert (robot.body.contacts, robot.speeds) == (0, (0, 0))
    assert_replays(recording)


def test_the_rig_with_one_camera_leaves_the_other_inputs_unwired():
    values = {"rig": "arduino-single", "port": "unused", "site": ARENA.errand().model_dump()}
    assert set(load_graph("overhead-maze", from_values(values)).actors["vision"].inputs) == {
        "errand",
        "camera1",
        "pose",
    }
