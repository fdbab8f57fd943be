"""`rig=ros2` against a real rclpy node, in a network namespace that has only loopback."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.command import CLEW, clew, clew_json
from tests.needs import need_programs, need_root, skip_or_fail

ROS = Path(__file__).parents[3] / "build" / "ros"


def beside_a_robot(folder, kind, *arguments):
    need_root()
    need_programs("unshare", "ip")
    packages = next(ROS.glob("lib/python*/site-packages"), None)
    if packages is None:
        skip_or_fail("needs ROS 2: make build/ros/.installed")
    environment = os.environ | {
        "PYTHONPATH": str(packages),
        "LD_LIBRARY_PATH": os.pathsep.join(
            map(str, [*packages.glob("ros_*.libs"), ROS / "lib", ROS / "lib64"])
        ),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",  # shared memory would reach beyond the namespace
        "ROS_LOG_DIR": str(folder),
    }
    alone = "unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"
    robot = sys.executable, "-P", Path(__file__).with_name("simulated_robot.py"), kind
    command = [*alone, *robot, CLEW, "run", *arguments, "--set", "rig=ros2", "--json"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_the_line_follower_finishes_on_a_ros_2_robot_and_replays_without_ros(tmp_path):
    options = "--set", "search=false", "--set", "camera.timeout=10", "--for", "120", "--record", "run.mcap"
    robot, log = beside_a_robot(tmp_path, "plain", "line-follower", *options)
    assert robot["run"], log
    assert robot["run"]["result"]["reached_goal"], log
    assert math.dist(robot["place"], (0.6, 0.15)) < 0.15
    assert robot["twists"][-1] == [0, 0]
    assert clew_json("replay", tmp_path / "run.mcap")["identical"]


def test_a_base_that_takes_stamped_twists_is_driven_measured_and_stopped(tmp_path):
    options = "--set", "speed=0.2", "--set", "turn_rate=0.1", "--for", "2"
    robot, log = beside_a_robot(tmp_path, "stamped", "drive", *options)
    assert max(robot["twists"]) == pytest.approx([0.2, 0.1]), log
    assert robot["twists"][-1] == [0, 0]
    assert robot["run"]["result"]["distance"] == pytest.approx(math.hypot(*robot["place"]), abs=0.1)
    assert robot["run"]["result"]["distance"] > 0.1


def test_a_wrong_topic_is_refused_with_the_right_one(tmp_path):
    robot, log = beside_a_robot(
        tmp_path, "plain", "drive", "--set", "motors.odom=/odometry", "--set", "motors.patience=5"
    )
    assert robot["run"] is None
    assert "Did you mean '/odom'? Set motors.odom." in log


def test_without_ros_the_check_says_how_to_get_it():
    assert "setup.bash" in clew("check", "drive", "--set", "rig=ros2", status=2).stderr
