import math
import threading
from http.server import ThreadingHTTPServer

import numpy as np
import pytest

from clew.drivers.files.landmark_reader import read_landmarks
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Scene, mottled_floor
from clew.runtime import Actor, Output, every
from clew.runtime.api.interface import interface_of
from clew.runtime.graph.catalog import actor_class, bases
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.settings import from_values
from clew.runtime.testing import assert_replays, run_graph
from clew.schemas import Click, DriveCommand, File, Pose
from clew.schemas.arena import Arena, rectangle
from tests.command import clew_json
from tests.drivers.bases.serial.devices import StockKoala
from tests.drivers.sim.missions.stereo.lab import KOALA
from tests.graphs.test_mouse_hardware import Streamer
from tests.graphs.test_subgoal_hardware import CAMERA, InTheRoom

PLACES = [(0.7, 0), (1.6, 0), (2.4, 0.5), (2.4, 1.3), (1.6, 1.8), (0.7, 1.8), (0, 1.3), (0, 0.5)]
ROOM = {
    "bounds": [0, 0, 2.4, 1.8],
    "start": {"x": 0.5, "y": 0.9, "heading": 0},
    "goals": [[1.9, 0.9]],
    "wall_height": 0.5,
    "wall_pictures": [{"marker": name, "at": list(at)} for name, at in enumerate(PLACES)],
}
BOX = {"corners": [list(corner) for corner in rectangle(1.1, 0.7, 1.3, 1.0)], "height": 0.1, "colour": "blue"}
# Smaller pictures, and no first look round, make these runs cheap.
QUICK = {"robot.camera.columns": 320, "robot.camera.rows": 240, "goals.look_first": False}


def navigate(values=(), graph="navigate", room=(), **options):
    options.setdefault("keep", ())
    return run_graph(graph, QUICK | {"world": ROOM | dict(room)} | dict(values), seconds=300, **options)


def assert_clean(result, prefix=""):
    assert result[f"{prefix}reached_goal"], result[f"{prefix}reason"]
    assert result[f"{prefix}collisions"] == 0
    assert result[f"{prefix}goal_error"] < 0.05


def test_a_roughly_measured_rover_crosses_a_random_room_learns_its_camera_and_replays(tmp_path):
    run = run_graph("navigate", {"measured": "ruler"}, seed=2, keep=(), record=tmp_path / "run.mcap")
    assert_clean(run.result)
    assert run.result["pose_rmse"] < 0.04
    errors, learned = run.result["errors"], run.result["learned"]
    assert learned["pitch_deg"] == pytest.approx(20 + errors["pitch_deg"], abs=0.7)
    for name, within in ("roll_deg", 0.3), ("k1", 0.03), ("delay", 0.015):
        assert learned[name] == pytest.approx(errors[name], abs=within)
    assert {"detector", "lens", "ekf", "mapper", "planner", "goals", "mux"} <= set(
        assert_replays(tmp_path / "run.mcap").checked_actors
    )


def test_two_run_in_one_graph_from_one_include():
    goals = {"red": (1.0, 0.9), "blue": (1.2, 1.2)}
    values = {
        f"{name}/{key}": value
        for name in goals
        for key, value in (QUICK | {"world": ROOM | {"goals": [list(goals[name])]}}).items()
    }
    run = run_graph(
        {"include": [{"graph": "navigate", "as": list(goals)}]},
        values,
        seconds=120,
        keep=["red/world.truth", "blue/world.truth"],
    )
    for name, goal in goals.items():
        assert_clean(run.result, f"{name}/")
        end = run.messages(f"{name}/world.truth")[-1]
        assert math.dist((end.x, end.y), goal) < 0.05


def test_it_steers_by_the_markers_that_ekf_slam_mapped_on_an_earlier_run(tmp_path):
    saved = tmp_path / "markers.csv"
    # The map's frame is the robot's own at the start, so that must be on its mark.
    tour = {
        "save": str(saved),
        "goals.look_first": True,
        "measured": "ruler",
        "world.flaws.start_turn_deg": 0,
    }
    assert navigate(tour | {"errors.yaw_deg": 0}, "map-markers").result["reached_goal"]
    landmarks = read_landmarks(File.read(saved))
    assert landmarks.ids.tolist() == list(range(8))
    assert landmarks.positions == pytest.approx(np.array(PLACES), abs=0.06)
    run = navigate({"markers": str(saved)}, room={"things": [BOX]}, seed=1, keep=["markers.landmarks"])
    assert [sent.positions.tolist() for sent in run.messages("markers.landmarks")] == [
        landmarks.positions.tolist()
    ]
    assert_clean(run.result)


def test_it_keeps_out_of_what_only_a_ros_map_shows(tmp_path):
    pixels = np.full((18, 24), 254, np.uint8)
    pixels[7:, 11:13] = 0  # from the south wall to y = 1.1
    (tmp_path / "map.pgm").write_bytes(b"P5 24 18 255 " + pixels.tobytes())
    (tmp_path / "map.yaml").write_text("image: map.pgm\nresolution: 0.1\norigin: [0, 0, 0]\n")
    run = navigate({"map": str(tmp_path / "map.yaml")}, keep=["world.truth"])
    assert_clean(run.result)
    assert min(pose.y for pose in run.messages("world.truth") if 1.1 < pose.x < 1.3) > 1.2


class Person(Actor):
    """Clicks on the map, and a little later holds the key for backwards."""

    command = Output(DriveCommand)
    click = Output(Click)

    def start(self):
        self.call_later(0.5, self.click.send, Click(x=1.4, y=0.9))

    @every(0.1)
    def press(self):
        if 3 < self.now < 4:
            self.command.send(DriveCommand(speed=-0.1, turn_rate=0))


def test_a_click_is_a_goal_and_the_keys_take_the_wheels_meanwhile():
    graph = {"include": "navigate", "actors": {"operator": {"use": Person}}}
    run = navigate(graph=graph, room={"goals": [[1.0, 0.9]]}, keep=["world.truth", "goals.reached"])
    assert_clean(run.result)
    assert [goal.point for goal in run.messages("goals.reached")] == [(1.4, 0.9), (1.0, 0.9)]
    x = np.interp([3.2, 4.4, 6], run.stamps("world.truth"), [pose.x for pose in run.messages("world.truth")])
    assert x[1] < x[0] - 0.05
    assert x[2] == pytest.approx(x[1], abs=0.01)


@pytest.mark.parametrize(
    ("values", "room", "reason"),
    [
        ({"marker_size": 0.25}, {}, "lost"),
        ({"family": "apriltag_36h11"}, {}, "no landmark of the map is seen"),
        ({"camera.covered_after": 2}, {}, "camera"),
        ({}, {"things": [BOX | {"corners": [[1.7, 0.7], [2.1, 0.7], [2.1, 1.1], [1.7, 1.1]]}]}, "goal"),
        # A wire across the room, which no camera sees, holds the body while the wheels turn.
        (
            {},
            {"things": [{"corners": [[1.65, 0], [1.6502, 0], [1.6502, 1.8], [1.65, 1.8]], "height": 1e-4}]},
            "",
        ),
    ],
)
def test_it_claims_no_goal_that_it_cannot_reach_or_confirm_and_ends_with_a_reason(values, room, reason):
    run = navigate(values | {"goals.setbacks": 2}, room=room)
    assert run.seconds < 120
    assert (run.result["goals_reached"], run.result["reached_goal"]) == (0, False)
    assert reason in run.result["reason"]


@pytest.mark.parametrize("rig", sorted(bases()))
def test_every_base_obeys_the_multiplexer_and_gives_all_actors_its_measurements(rig):
    values = {"rig": rig} | (
        {"port": "/dev/null"} if "port" in interface_of(actor_class(rig)).params.model_fields else {}
    )
    graph = load_graph("navigate", from_values(values), check_drivers=False)
    assert graph.actors["motors"].inputs["command"].topic == "mux.command"
    robots = [actor.params["robot"] for actor in graph.actors.values() if "robot" in actor.params]
    assert robots == robots[:1] * len(robots)
    assert graph.actors["markers"].params["file"]


def test_a_koala_that_is_put_down_elsewhere_finds_itself_over_serial_and_mjpeg(tmp_path):
    arena = Arena(**ROOM | {"goals": [(1.3, 0.9)]})

    class Koala(InTheRoom, StockKoala):
        def __init__(self, folder):
            super().__init__(folder)
            solids, rng = Solids(arena.contents()), np.random.default_rng(0)
            self.obstacles, start = solids.obstacles(0), Pose(x=1.0, y=1.0, heading=-0.5)
            self.body = DifferentialDrive(KOALA.wheels, start, 0.4, self.obstacles, rng)
            scene = Scene(solids.fixed, mottled_floor((125, 140, 150), 0.1, rng))
            self.renderer = Renderer(scene, CAMERA, rng, colour=True)

    (tmp_path / "errand.yaml").write_text(arena.errand().model_dump_json())
    (tmp_path / "markers.csv").write_text("".join(f"{name},{x},{y}\n" for name, (x, y) in enumerate(PLACES)))
    (tmp_path / "robot.yaml").write_text(KOALA.model_copy(update={"camera": CAMERA}).model_dump_json())
    with Koala(tmp_path) as robot, ThreadingHTTPServer(("127.0.0.1", 0), Streamer) as server:
        server.mouse = robot
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        camera = f"http://127.0.0.1:{server.server_port}/?action=stream"
        values = {"rig": "koala", "port": robot.port, "camera": camera, "body": 0.4, "pilot.caution": 1}
        values |= {"world": "errand.yaml", "markers": "markers.csv", "robot": "robot.yaml"}
        options = [f"--set={name}={value}" for name, value in values.items()]
        try:
            run = clew_json("run", "navigate", *options, "--for", 180, cwd=tmp_path)
        finally:
            server.shutdown()
    assert run["result"]["reached_goal"], run["result"]
    assert math.dist((robot.body.pose.x, robot.body.pose.y), arena.goals[0]) < 0.05
    assert robot.speeds == (0, 0)


@pytest.mark.parametrize("mission", ["subgoal", "line-follower", "overhead-maze"])
def test_the_keys_take_the_wheels_from_other_missions_too(mission):
    graph = {"include": mission, "args": {"override": "keys"}, "actors": {"operator": {"use": Person}}}
    run = run_graph(graph, seconds=4, keep=["motors.wheels"])
    sent = zip(run.stamps("motors.wheels"), run.messages("motors.wheels"), strict=True)
    meanwhile = [wheels for stamp, wheels in sent if 3.3 < stamp < 3.9]
    assert meanwhile
    assert all(wheels.left < 0 and wheels.right < 0 for wheels in meanwhile)
