import math
import time

import pytest

from clew.drivers.bases.serial.slow_speeds import STOCK_GAINS, SlowWheel, gains_for
from clew.schemas import InputError, Robot, Wheels
from tests.drivers.bases.serial.bench import Bench
from tests.drivers.bases.serial.devices import RosBridge


def test_it_waits_out_the_bootloader_then_stops_and_sets_the_gains(tmp_path):
    with RosBridge(tmp_path) as device:
        device.awake_at = time.monotonic() + 0.3
        Bench("ros-arduino", device, gains=[30, 12, 0, 50]).stop()
    requests = list(dict.fromkeys(request for _, request in device.requests))
    assert requests == [b"b", b"m 0 0", b"u 30:12:0:50", b"e"]


def test_gains_that_would_overrun_the_firmwares_buffer_are_refused():
    with pytest.raises(InputError, match="15 characters"):
        Bench("ros-arduino", "unused", gains=[1000, 1000, 1000, 1000])


def test_a_reset_with_the_port_still_open_loses_no_distance(tmp_path):
    with RosBridge(tmp_path) as device, Bench("ros-arduino", device) as bench:
        with device.lock:
            device.positions = [300, -200]  # pushed by hand
        bench.until(lambda: bench.sent["counts"] and bench.sent["counts"][-1].left == 300)
        device.reset()
        counts = bench.next("counts", 4)
    assert (counts.left, counts.right) == (300, -200)


def test_an_absurd_speed_goes_out_at_the_limit_which_can_be_lowered_while_running(tmp_path):
    with RosBridge(tmp_path) as device, Bench("ros-arduino", device) as bench:
        bench.hold(200)
        bench.until(lambda: device.heard(b"m 436 436"))  # 1.5 m/s, 8809 counts a metre, 33 ms a frame
        bench.set("max_speed", 0.1)
        bench.until(lambda: device.heard(b"m 29 29"))
    orders = {request for _, request in device.requests if request.startswith(b"m")}
    assert orders == {b"m 0 0", b"m 436 436", b"m 29 29"}
    assert not bench.logged("needs a new run")


def test_a_mega_hears_nothing_until_its_bootloader_has_gone(tmp_path):
    with RosBridge(tmp_path) as mega:
        mega.is_mega, mega.awake_at = True, time.monotonic() + 1
        with Bench("ros-arduino", mega, boot_seconds=None) as bench:
            assert bench.next("counts").left == 0
        mega.awake_at = time.monotonic() + 5
        with pytest.raises(InputError, match="nothing answered"):
            Bench("ros-arduino", mega, boot_seconds=0, patience=0.3)


def test_a_crawl_that_the_firmware_would_ignore_is_reached(tmp_path):
    with RosBridge(tmp_path) as device:
        device.answer(b"m 2 2")
        for _ in range(1000):
            device.tick()
        assert device.positions == [0, 0]
        with Bench("ros-arduino", device) as bench:
            bench.hold(0.007)
            bench.until(lambda: min(device.positions) > 20)


@pytest.mark.parametrize("counts_per_turn", [360, 600, 1920])
@pytest.mark.parametrize("speed", [0.005, 0.012, -0.03, 0.07, 0.3])
def test_slow_speeds_are_right_on_average_whatever_the_encoder(counts_per_turn, speed, tmp_path):
    device, robot = RosBridge(tmp_path), Robot(wheels=Wheels(diameter=0.065, counts_per_turn=counts_per_turn))
    device.counts_per_turn, device.gains = counts_per_turn, gains_for(robot) or STOCK_GAINS
    wheel, per_metre, marks = SlowWheel(device.gains), counts_per_turn / (math.pi * 0.065), []
    for _ in range(1700):  # of 21 ms; a crawl goes in jerks of some millimetres
        target = wheel.whole(speed * per_metre * 0.033, device.counters()[0], 21 / 33)
        device.answer(b"m %d %d" % (target, target))
        for _ in range(7):
            device.tick()
        marks.append(device.positions[0] / per_metre)
    assert (marks[-1] - marks[-1501]) / (1500 * 0.021) == pytest.approx(speed, rel=0.05)


def test_a_coarse_encoder_gets_stiffer_gains_and_says_so(tmp_path):
    with RosBridge(tmp_path) as device:
        with Bench("ros-arduino", device, robot={"wheels": {"counts_per_turn": 384}}) as bench:
            bench.next("counts")
        assert device.gains == (100, 60, 0, 50)
    assert bench.logged("100:60:0:50")
