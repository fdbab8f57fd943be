import time

import pytest

from clew.schemas import InputError
from tests.drivers.serial_robots.bench import Bench
from tests.drivers.serial_robots.devices import RosBridge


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
