"""Exported bags, as mcap-ros2-support decodes them and as the player plays them back."""

import json
import math
from collections import defaultdict

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from scipy.spatial.transform import Rotation

from clew.runtime.testing import run_graph
from clew.schemas import Camera
from tests.command import clew, clew_in_process
from tests.drivers.ros.test_bags import played


def decoded(file):
    topics = defaultdict(list)
    with file.open("rb") as stream:
        for _, channel, _, message in make_reader(
            stream, decoder_factories=[DecoderFactory()]
        ).iter_decoded_messages():
            topics[channel.topic].append(message)
    return topics


@pytest.fixture(scope="module")
def mouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mouse")
    run = run_graph("micromouse", seconds=1, record=folder / "run.mcap")
    clew_in_process("export", folder / "run.mcap", "--to", "rosbag2", "-o", folder / "bag", "--json")
    return run, folder


def test_played_back_it_gives_the_same_poses_and_pictures(mouse):
    run, folder = mouse
    player = played(folder / "bag", topics={"odometry": "/ekf/pose", "pose": "/world/truth"})
    for port, topic in ("odometry", "ekf.pose"), ("pose", "world.truth"):
        ours, theirs = (
            [(one.x, one.y, one.heading) for one in poses]
            for poses in (run.messages(topic), player.messages(port))
        )
        assert np.array(theirs) == pytest.approx(np.array(ours), abs=1e-12)
        assert np.diff(player.stamps(port)) == pytest.approx(np.diff(run.stamps(topic)), abs=2e-6)
    pictures = zip(run.messages("camera.frames"), player.messages("frames"), strict=True)
    assert all(np.array_equal(ours.pixels, theirs.pixels) for ours, theirs in pictures)


def test_an_independent_reader_projects_the_floor_through_its_transforms(mouse):
    run, folder = mouse
    topics = decoded(folder / "bag" / "bag.mcap")
    base, pose = topics["/tf"][-1].transforms[0], run.messages("ekf.pose")[-1]
    assert (base.header.frame_id, base.child_frame_id, base.transform.translation.y) == (
        "map",
        "base_link",
        pose.y,
    )
    mount, info = topics["/tf_static"][0].transforms[0], topics["/camera/frames/camera_info"][0]
    assert (
        mount.child_frame_id == info.header.frame_id == topics["/camera/frames/image_raw"][0].header.frame_id
    )
    shift, turn, spot = mount.transform.translation, mount.transform.rotation, np.array([0.3, 0.05, 0])
    seen = (
        Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).inv().apply(spot - (shift.x, shift.y, shift.z))
    )
    assert (np.reshape(info.k, (3, 3)) @ seen / seen[2])[:2] == pytest.approx(Camera().project(spot[None])[0])
    assert topics["/pilot/command"][-1].twist.linear.x == run.messages("pilot.command")[-1].speed


def test_only_an_exported_bag_is_ever_replaced(mouse):
    _, folder = mouse
    export = "export", folder / "run.mcap", "--to", "rosbag2", "--topic", "ekf.pose", "-o"
    clew(*export, folder / "again")
    assert "--overwrite" in clew(*export, folder / "again", status=2).stderr
    clew(*export, folder / "again", "--overwrite")
    assert "only a bag's folder" in clew(*export, folder, "--overwrite", status=2).stderr


@pytest.mark.parametrize("yaw", [None, 0.7])
def test_a_route_lies_on_its_map_in_a_bag_and_in_foxglove(tmp_path, yaw):
    (tmp_path / "map.pgm").write_bytes(b"P5 5 3 255\n" + bytes([255] * 5 + [0, 0, 0, 0, 255] + [255] * 5))
    (tmp_path / "map.yaml").write_text(f"image: map.pgm\nresolution: 1\norigin: [4, 1, {yaw}]\n")
    settings = {"map": tmp_path / "map.pgm", "start": [0, 0], "goal": [0, 2]}
    if yaw:
        start, goal = (4 + 1j + (0.5 + 1j * y) * np.exp(1j * yaw) for y in (2.5, 0.5))
        settings = {
            "map": tmp_path / "map.yaml",
            "start": [float(start.real), float(start.imag)],
            "goal": [float(goal.real), float(goal.imag)],
        }
    run_graph("plan", settings, record=tmp_path / "run.mcap")
    for to, out in ("rosbag2", "bag"), ("foxglove", "foxglove.mcap"):
        clew_in_process("export", tmp_path / "run.mcap", "--to", to, "-o", tmp_path / out, "--json")
    bag = decoded(tmp_path / "bag" / "bag.mcap")
    with (tmp_path / "foxglove.mcap").open("rb") as stream:
        drawn = {
            channel.topic: json.loads(message.data)
            for _, channel, message in make_reader(stream).iter_messages()
        }
    corner = bag["/reader/map"][0].info.origin
    points = [complex(one.pose.position.x, one.pose.position.y) for one in bag["/planner/path"][0].poses]
    turn = 2 * math.atan2(corner.orientation.z, corner.orientation.w)
    on_grid = (np.array(points) - complex(corner.position.x, corner.position.y)) * np.exp(-1j * turn)
    assert (on_grid[0], on_grid[-1], on_grid.real.max()) == pytest.approx((0.5 + 2.5j, 0.5 + 0.5j, 4.5))
    assert [
        complex(one["position"]["x"], one["position"]["y"]) for one in drawn["/planner/path/path"]["poses"]
    ] == points
    assert drawn["/reader/map/grid"]["pose"]["orientation"]["z"] == corner.orientation.z
    assert drawn["/reader/map/grid"]["pose"]["position"]["y"] == corner.position.y


def test_foxglove_draws_landmarks(tmp_path):
    run = run_graph("slam", seconds=1, record=tmp_path / "run.mcap")
    clew_in_process(
        "export", tmp_path / "run.mcap", "--to", "foxglove", "-o", tmp_path / "out.mcap", "--json"
    )
    with (tmp_path / "out.mcap").open("rb") as stream:
        *_, (_, _, last) = make_reader(stream).iter_messages("/slam/map/landmarks")
    places = [cube["pose"]["position"] for cube in json.loads(last.data)["entities"][0]["cubes"]]
    assert (
        [[place["x"], place["y"]] for place in places]
        == run.messages("slam.map")[-1].positions.tolist()
        != []
    )
