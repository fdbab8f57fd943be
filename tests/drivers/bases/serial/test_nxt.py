import math
import struct

import pytest

from clew.schemas import InputError
from clew.schemas.sensors import Blob, HeadAngles
from tests.drivers.bases.serial.bench import Bench
from tests.drivers.bases.serial.devices import NxtBrick, i2c_device

ROBOT = {"wheels": {"diameter": 0.056, "track": 0.11, "counts_per_turn": 360}}
QUICK = {"robot": ROBOT, "queries": 400, "counts_rate": 20, "head_rate": 30, "camera_pause": 0}


@pytest.fixture
def brick(tmp_path):
    with NxtBrick(tmp_path) as brick:
        yield brick


@pytest.mark.parametrize("speed", [0.2, -0.2])
def test_however_long_it_has_driven_it_runs_only_half_a_second_past_a_dead_link(brick, speed):
    with Bench("nxt", brick, **QUICK) as bench:
        bench.hold(-speed)
        bench.until(lambda: abs(brick.positions[0]) > 20)
        bench.hold(speed)
        bench.until(lambda: brick.positions[0] * speed / abs(speed) > 200 and any(brick.speeds))
        brick.unplug()
        brick.roll()
        before = brick.positions[0]
        brick.motors[1].roll(3600)
    assert abs(brick.positions[0] - before) <= 410 * 0.5 + 1  # power 41 is 410 degrees a second
    runs = [request for _, request in brick.requests if request[1] == 0x04 and request[3]]
    assert all(request[-4:] != bytes(4) for request in runs)


def test_it_reads_the_minesweepers_sensors(brick):
    boxes = bytes([4, 1, 10, 20, 30, 40, 2, 1, 2, 3, 4, 2, 5, 6, 7, 8, 0, 9, 9, 11, 12, 7, 7, 7, 7, 7])
    brick.sensors = {
        1: i2c_device(0x02, b"LineLdr", bytes([0, 100] * 4), at=0x49),
        2: i2c_device(0x02, b"LineLdr", bytes([50] * 8), at=0x49),
        3: i2c_device(0x02, b"NXTCAM", boxes),
        4: i2c_device(0x30, b"AngSens", struct.pack("<ii", -90, -181)),
    }
    with Bench("nxt", brick, line_ports=[1, 2], camera_port=3, angle_port=4, most_blobs=8, **QUICK) as bench:
        bench.until(lambda: all(bench.sent[port] for port in ("blobs", "floor", "head")))
        del brick.sensors[3]
        bench.until(lambda: bench.logged("NXTCam does not answer"))
        bench.next("counts")
    first, *_, last = blobs = bench.sent["blobs"][0].blobs
    assert (len(blobs), first, last.bottom) == (4, Blob(colour=1, left=10, top=20, right=30, bottom=40), 12)
    assert bench.sent["floor"][0].levels == (0, 1) * 4 + (0.5,) * 8
    assert bench.sent["head"][0].pan == pytest.approx(math.radians(-90.5))
    assert brick.heard(bytes.fromhex("80 0F 02 02 10 02 42"))
    assert brick.heard(bytes.fromhex("80 0F 03 03 00 30 41") + b"r")
    letters = [request[-1:] for _, request in brick.requests if request.startswith(bytes.fromhex("800F0203"))]
    assert letters == [b"D", b"A", b"B", b"E"]
    assert bench.result["battery_volts"] == 7.8


def test_a_wrong_or_missing_sensor_is_named(brick):
    brick.sensors = {1: i2c_device(0x02, b"LineLdr")}
    with pytest.raises(InputError, match="sensor port 1 has 'LineLdr', not 'NXTCam'"):
        Bench("nxt", brick, camera_port=1)
    with pytest.raises(InputError, match="no AngSens answers on sensor port 2"):
        Bench("nxt", brick, angle_port=2)
    with pytest.raises(InputError, match="share a motor port"):
        Bench("nxt", brick, pan_motor="B")


def test_the_head_sweeps_there_and_back_in_bounded_moves(brick):
    brick.motors[0].rotation = 777
    with Bench("nxt", brick, pan_motor="A", pan_speed_deg=300, pan_gearing=-3, **QUICK) as bench:
        for degrees in (40, -20):
            bench.send("aim", HeadAngles(pan=math.radians(degrees)))
            bench.until(lambda: bench.sent["head"] and bench.sent["head"][-1].moving)
            bench.until(lambda: not bench.sent["head"][-1].moving)
            assert math.degrees(bench.sent["head"][-1].pan) == pytest.approx(degrees, abs=1)
            assert brick.motors[0].rotation == pytest.approx(-3 * degrees, abs=2)


def test_the_head_turns_no_further_than_its_limit(brick):
    with Bench("nxt", brick, pan_motor="A", pan_speed_deg=300, max_pan_deg=30, **QUICK) as bench:
        bench.send("aim", HeadAngles(pan=90))  # degrees, given by mistake
        bench.until(lambda: bench.sent["head"] and bench.sent["head"][-1].moving)
        bench.until(lambda: not bench.sent["head"][-1].moving)
    assert brick.motors[0].rotation == pytest.approx(30, abs=2)
    assert bench.logged("beyond max_pan_deg=30")


def test_queries_keep_to_the_budget_and_a_slow_link_does_not_pass_for_a_turn(brick):
    brick.latency = 0.05
    with Bench("nxt", brick, robot=ROBOT, queries=12, counts_rate=100) as bench:
        bench.hold(0.2)
        bench.next("counts", 7)
    assert bench.logged("carries 6 %")
    asked = [moment for moment, request in brick.requests if request[:2] == b"\x00\x06"][2:]
    assert len(asked) <= 12 * (asked[-1] - asked[0]) + 4
    # Undated, the right wheel would lead by the 20 degrees that it turns between the two queries.
    assert min(abs(counts.right - counts.left) for counts in bench.sent["counts"][3:]) < 8
