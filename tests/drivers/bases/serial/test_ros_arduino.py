import time

import pytest

from clew.schemas import InputError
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
