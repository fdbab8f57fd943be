"""The drive graph, and real bases under the real launcher."""

import contextlib
import itertools
import json
import math
import os
import signal
import subprocess
import time

import psutil
import pytest

from clew.actors.control.actors.manual import ManualDrive
from clew.runtime.graph import settings
from clew.runtime.graph.load import load_graph
from clew.runtime.testing import Harness, assert_replays, run_graph
from clew.schemas import DriveCommand, InputError
from tests.command import CLEW, clew, echo
from tests.drivers.bases.serial.devices import RosBridge, StockKoala

RIGS = "arduino", "ros-arduino", "koala", "koala-book", "nxt"


def await_(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


@contextlib.contextmanager
def driving(rig, device, *options):
    command = [CLEW, "run", "drive", "--json", "--for", "90", *map(str, options)]
    command += ["--set", f"rig={rig}", "--set", f"port={device.port}", "--set", "speed=0.09"]
    command += ["--set", "motors.boot_seconds=0.3"] * (rig == "ros-arduino")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as launcher:
        try:
            await_(lambda: any(device.speeds))
            yield launcher
        finally:
            launcher.kill()


def test_the_simulated_base_drives_the_arc_that_geometry_gives():
    run = run_graph("drive", {"speed": 0.2, "turn_rate": 0.5}, seconds=math.pi)
    end = run.messages("world.truth")[-1]
    assert (end.x, end.y, end.heading) == pytest.approx((0.4, 0.4, math.pi / 2), abs=0.15)
    assert run.result["distance"] == pytest.approx(0.2 * math.pi, abs=0.02)
    assert run.result["turned_deg"] == pytest.approx(90, abs=2)
    assert run_graph("drive", seconds=1).result["distance"] == 0


def test_the_keys_cancel_a_held_speed_until_it_is_set_again():
    pilot = Harness(ManualDrive, {"speed": 0.1})
    pilot.advance(0.2)
    pilot.send("keys", DriveCommand(speed=0, turn_rate=1))
    pilot.advance(1)
    assert [command.speed for command in pilot.messages("command")] == [0.1] * 5 + [0]
    pilot.set("speed", 0.3)
    assert pilot.messages("command")[-1].speed == 0.3


@pytest.mark.parametrize("graph", ["drive", "micromouse"])
@pytest.mark.parametrize("rig", RIGS)
def test_every_hardware_rig_loads_and_refuses_the_virtual_clock(graph, rig, tmp_path):
    values = {"rig": rig, "port": str(tmp_path / "absent")}
    assert load_graph(graph, settings.from_values(values)).actors["motors"].stops_first
    with pytest.raises(InputError, match="clock"):
        run_graph(graph, values)


def test_a_changed_speed_of_time_and_a_missing_port_end_with_one_plain_message(tmp_path):
    run = "run", "drive", "--no-record", "--set", "rig=nxt", "--set", f"port={tmp_path}/rfcomm0"
    assert "keeps real time" in clew(*run, "--speed", 2, status=2).stderr
    message = clew(*run, status=2).stderr
    assert "rfcomm0: there is no such port" in message
    assert "Traceback" not in message


@pytest.mark.timed
def test_a_koala_is_told_to_stop_within_300_ms_of_the_launchers_death(tmp_path):
    with StockKoala(tmp_path) as koala, driving("koala", koala, "--no-record") as launcher:
        family = psutil.Process(launcher.pid).children(recursive=True)
        await_(lambda: koala.heard(b"D,20,20") and any(koala.speeds))
        launcher.kill()
        killed = time.monotonic()
        await_(lambda: not any(one.is_running() and one.status() != "zombie" for one in family))
    stopped = next(moment for moment, request in koala.requests if request == b"D,0,0" and moment > killed)
    assert stopped - killed < 0.3
    assert koala.speeds == (0, 0)


def test_counts_go_on_through_a_killed_driver_and_a_reset_board_and_the_run_replays(tmp_path):
    recording = tmp_path / "drive.mcap"
    with RosBridge(tmp_path) as board, driving("ros-arduino", board, "--record", recording) as launcher:
        clew("set", "speed=0.2", "--run", launcher.pid)
        await_(lambda: board.heard(b"m 62 62") and board.positions[0] > 1000)
        family = psutil.Process(launcher.pid).children(recursive=True)
        with board.lock:  # opening the port again resets an Uno
            os.kill(next(one.pid for one in family if one.name() == "clew:motors"), signal.SIGKILL)
            before = board.positions[0]
            board.reset()
            board.awake_at = time.monotonic() + 0.2
        await_(lambda: board.positions[0] > 500)
        launcher.terminate()
        outcome = json.loads(launcher.communicate()[0])
    assert board.speeds == (0, 0)
    assert outcome["actors"]["motors"]["restarts"] == 1
    counts = [line["message"]["left"] for line in echo(recording, "motors.counts")]
    assert all(later >= earlier for earlier, later in itertools.pairwise(counts))
    # What rolled after the last reading of each life is unknown to anybody.
    metres = (before + board.positions[0]) / 1920 * math.pi * 0.065
    assert metres - 0.08 < outcome["result"]["distance"] <= metres + 0.001
    assert_replays(recording)
