"""Bags that rosbags wrote are played, summarised and used as frames."""

import contextlib
import math
import random
import shutil

import cv2
import numpy as np
import pytest

from clew.drivers.files.pictures import read_frames
from clew.drivers.ros.player import BagPlayer
from clew.runtime.testing import Harness, run_graph
from clew.schemas import InputError, Occupancy
from clew.schemas.formats import from_ros
from tests.command import clew, clew_in_process, clew_json
from tests.drivers.ros.bags import START, STORAGES, Messages, write_bag

GREY = np.arange(48, dtype=np.uint8).reshape(6, 8)


def everything(m):
    region = m.new("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    matrix, nine = np.array([300.0, 0, 4, 0, 301, 3, 0, 0, 1]), np.zeros(9)
    lens = "equidistant", np.array([0.1, 0, 0, 0]), matrix, nine, np.zeros(12)
    yield 0, "/info", m.new("sensor_msgs/CameraInfo", m.header(START), 6, 8, *lens, 0, 0, region)
    info = m.new("nav_msgs/MapMetaData", m.header(0).stamp, 0.05, 3, 1, m.pose(1.0, 2.0, math.pi / 2))
    yield 0, "/map", m.new("nav_msgs/OccupancyGrid", m.header(0), info, np.array([0, 100, -1], np.int8))
    for step in range(3):
        yield 0.1 + step / 10, "/image", m.image(START + 0.07 + step / 10, GREY + step)
        yield (
            0.1 + step / 10,
            "/odom",
            m.odometry(50 + step / 10, 1.0, 2.0 + step, math.pi / 2),
        )  # a simulator's clock
    yield 0.4, "/cmd_vel", m.twist(0.3, -0.5)
    level = m.pose(0.0, 0.0, 0).orientation
    yield (
        0.4,
        "/imu",
        m.new("sensor_msgs/Imu", m.header(0), level, nine, m.vector(z=0.7), nine, m.vector(), nine),
    )
    ranges = np.array([1, 0, 99, 2], np.float32)
    yield (
        0.4,
        "/scan",
        m.new("sensor_msgs/LaserScan", m.header(0), 0, 4.7, math.pi / 2, 0, 0, 0.1, 8, ranges, ranges),
    )
    poses = [m.new("geometry_msgs/PoseStamped", m.header(0), m.pose(x, 4.0, 1.0)) for x in (0.0, 3.0)]
    yield 0.5, "/goal", poses[1]
    yield 0.5, "/plan", m.new("nav_msgs/Path", m.header(0), poses)
    yield 0.5, "/chatter", m.new("std_msgs/String", "not played")


def played(bag, **params):
    player = Harness(BagPlayer, {"bag": str(bag), **params})
    player.advance(10)
    assert player.finished
    player.stop()
    return player


@pytest.mark.parametrize("storage", STORAGES)
def test_each_standard_type_becomes_clews_with_the_bags_own_stamps(tmp_path, storage):
    player = played(write_bag(tmp_path, storage, everything))
    assert [(image.pixels == GREY + step).all() for step, image in enumerate(player.messages("frames"))] == [
        True
    ] * 3
    assert player.stamps("frames") == pytest.approx([0.07, 0.17, 0.27], abs=1e-5)
    assert player.stamps("odometry") == pytest.approx([0.1, 0.2, 0.3], abs=1e-5)
    odometry, step = player.messages("odometry")[-1], player.messages("steps")[-1]
    assert (odometry.x, odometry.y, odometry.heading, odometry.speed) == pytest.approx(
        (1, 4, math.pi / 2, 0.2)
    )
    assert odometry.covariance == (0, 1, 5, 6, 7, 11, 30, 31, 35)
    assert (step.forward, step.left, step.turn) == pytest.approx((1, 0, 0))
    camera, grid, command, gyro, scan, pose, path = (
        player.messages(port)[0] for port in ("camera", "map", "command", "gyro", "scan", "pose", "path")
    )
    assert (camera.columns, camera.intrinsics, camera.lens) == (8, (300, 301, 4, 3), "fisheye")
    assert (grid.cells.tolist(), grid.cell) == (
        [[Occupancy.FREE, Occupancy.OCCUPIED, Occupancy.UNKNOWN]],
        0.05,
    )
    assert grid.axes.to_map((1.15, 2)) == pytest.approx((1, 2.15))
    assert (command.speed, command.turn_rate, gyro.turn_rate) == (0.3, -0.5, 0.7)
    assert scan.points() == pytest.approx(np.array([[1, 0], [0, -2]]), abs=1e-6)
    assert (np.isnan(scan.ranges[1]), scan.ranges[2]) == (True, math.inf)
    assert (pose.x, pose.heading, path.length, path.heading) == pytest.approx((3, 1, 3, 1))


ORANGE = np.full((6, 8, 3), (20, 120, 240), np.uint8)


def mosaic(pattern):
    tile = np.array([{"b": 20, "g": 120, "r": 240}[colour] for colour in pattern], np.uint8).reshape(2, 2)
    return np.tile(tile, (3, 4))


@pytest.mark.parametrize(
    ("encoding", "stored", "big_endian"),
    [
        ("bgr8", ORANGE, 0),
        ("rgb8", ORANGE[..., ::-1], 0),
        ("rgba8", cv2.cvtColor(ORANGE, cv2.COLOR_BGR2RGBA), 0),
        ("bgr16", (ORANGE.astype("<u2") * 256 + 9).astype("<u2"), 0),
        ("rgb16", (ORANGE[..., ::-1].astype("<u2") * 256 + 9).astype(">u2"), 1),
        ("yuv422", cv2.cvtColor(ORANGE, cv2.COLOR_BGR2YUV_UYVY), 0),
        ("yuv422_yuy2", cv2.cvtColor(ORANGE, cv2.COLOR_BGR2YUV_YUY2), 0),
        *((f"bayer_{pattern}8", mosaic(pattern), 0) for pattern in ("rggb", "bggr", "gbrg", "grbg")),
    ],
)
def test_each_encoding_gives_the_same_colour(encoding, stored, big_endian):
    message = Messages("mcap").image(0, stored, encoding, padding=3, big_endian=big_endian)
    assert from_ros.pixels(message) == pytest.approx(ORANGE, abs=2)


def two_cameras(m):
    jpeg = cv2.imencode(".jpg", np.full((60, 80), 200, np.uint8))[1].tobytes()
    for step in range(4):
        yield (
            step / 4,
            "/front/image_raw/compressed",
            m.compressed(START + step / 4, b"damaged" if step == 2 else jpeg),
        )
        yield step / 4, "/rear/image_raw", m.image(START + step / 4, GREY)
        yield step / 4, "/rear/image_raw/compressed", m.compressed(START + step / 4, jpeg)


def test_frames_takes_a_bag_and_asks_which_of_several_cameras(tmp_path):
    bag = write_bag(tmp_path, "db3", two_cameras)
    with pytest.raises(
        InputError, match=r"/front/image_raw/compressed, /rear/image_raw\. Choose with --set camera\.topic"
    ):
        run_graph("line-frames", {"frames": bag})
    run = run_graph("line-frames", {"frames": bag, "camera.topic": "/front/image_raw/compressed"})
    assert (run.stamps("camera.frames"), run.result["damaged_frames"]) == (pytest.approx([0, 0.25, 0.75]), 1)
    assert len(played(bag, topics={"frames": "rear/image_raw"}).messages("frames")) == 4


@pytest.mark.parametrize("storage", ["db3", "mcap"])
def test_a_bag_plays_by_its_file_alone_and_without_its_metadata(tmp_path, storage):
    bag = write_bag(tmp_path, storage, everything)
    (bag / "metadata.yaml").unlink()
    assert [len(list(read_frames(path))) for path in (bag, next(bag.iterdir()))] == [3, 3]


def test_a_donkeycar_tub_plays_from_its_own_folder(tmp_path):
    (tmp_path / "images").mkdir()
    (tmp_path / "manifest.json").write_text('["cam/image_array"]')
    for number in (10, 2):
        cv2.imwrite(str(tmp_path / "images" / f"{number}_cam_image_array_.png"), GREY + number)
    assert [pixels[0, 0] for pixels in read_frames(tmp_path)] == [2, 10]


def test_info_summarises_a_bag_and_replay_says_what_it_is(tmp_path):
    bag = write_bag(tmp_path, "mcap", everything)
    facts = clew_in_process("info", bag, "--json")
    assert (facts["kind"], facts["messages"], facts["seconds"]) == ("ROS 2 bag", 14, pytest.approx(0.5))
    assert facts["topics"]["/odom"] == {"type": "nav_msgs/msg/Odometry", "messages": 3, "output": "odometry"}
    for path in (bag, bag / "run.mcap"):
        assert "seems to be a ROS bag" in clew("replay", path, status=2).stderr


def test_a_bag_plays_live_into_an_actor_and_replays_without_it(tmp_path):
    bag = write_bag(tmp_path, "bag", everything)
    (tmp_path / "graph.yaml").write_text(
        "actors:\n  bag: {use: bag-player, params: {bag: run.bag}}\n"
        "  vision: {use: line-vision, inputs: {frames: bag.frames}}\n"
    )
    run = clew_json("run", tmp_path, "--record", tmp_path / "run.mcap")
    assert (run["ended"], run["result"]["messages"]) == ("finished by bag", 13)
    bag.unlink()
    assert clew_json("replay", tmp_path / "run.mcap")["identical"]


@pytest.mark.parametrize("storage", STORAGES)
def test_a_damaged_bag_plays_or_is_refused_plainly(tmp_path, storage):
    bag, rng = write_bag(tmp_path, storage, everything), random.Random(0)
    file = bag if bag.is_file() else bag / f"run.{storage}"
    whole = shutil.copy(file, tmp_path / "whole").read_bytes()
    refused = 0
    for _ in range(12):
        at = rng.randrange(len(whole))
        file.write_bytes(
            whole[:at] if rng.random() < 0.3 else whole[:at] + rng.randbytes(8) + whole[at + 8 :]
        )
        refused += 1
        with contextlib.suppress(InputError):
            assert played(bag).result["messages"] <= 13
            refused -= 1
    assert refused > 0
