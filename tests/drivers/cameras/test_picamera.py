"""The ribbon camera, against a stand-in for picamera2."""

import os
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from clew.drivers.cameras.controls import Controls
from clew.drivers.cameras.picamera import PiSource
from clew.drivers.cameras.source import CameraError
from tests.command import clew, clew_json
from tests.drivers.cameras.stand_ins import picamera2

WITH_STAND_IN = os.environ | {"PYTHONPATH": str(Path(picamera2.__file__).parent)}


@pytest.fixture(autouse=True)
def _stand_in(monkeypatch):
    monkeypatch.setitem(sys.modules, "picamera2", picamera2)


def opened(number=0, timeout=5, **controls):
    return closing(PiSource(number, timeout, (320, 240), None, Controls(**controls)))


def test_pictures_are_blue_first_from_the_whole_view_and_dated_by_the_middle_of_the_exposure():
    with opened(exposure=0.02) as source:
        camera = picamera2.Picamera2.opened
        capture = [source.read() for _ in range(10)][-1]
    assert capture.picture.shape == (240, 320, 3)
    assert capture.picture[0, 0].tolist() == [0, 0, 255]
    assert camera.mode["size"] == (1640, 1232)
    assert capture.taken == pytest.approx(camera.metadata["SensorTimestamp"] / 1e9 - 0.01, abs=1e-6)
    assert capture.taken < time.monotonic() - 0.05


@pytest.mark.parametrize("lock", [False, True])
def test_locked_settings_stand_still(lock):
    with opened(gain=2.0, lock=lock) as source:
        camera, seen = picamera2.Picamera2.opened, set()
        for _ in range(3):
            source.read()
            seen.add(tuple(camera.metadata[name] for name in ("AnalogueGain", "ExposureTime", "ColourGains")))
    assert len(seen) == (1 if lock else 3)
    assert {gain for gain, *_ in seen} == {2.0}
    assert camera.controls["AwbEnable"] is not lock


def test_each_failure_is_named_and_lets_go_of_the_camera(monkeypatch):
    with pytest.raises(CameraError, match="No camera number 1"):
        opened(1)
    with pytest.raises(CameraError, match="cannot take focus"):
        opened(focus=2.0)
    with opened(timeout=0.05) as source:
        with pytest.raises(CameraError, match="Device or resource busy"):
            opened()
        picamera2.Picamera2.opened.is_loose = True
        with pytest.raises(CameraError, match="Check its ribbon"):
            source.read()
    monkeypatch.setitem(sys.modules, "picamera2", None)
    with pytest.raises(CameraError, match="python3-picamera2"):
        opened()


def test_a_run_takes_picamera_as_its_source_and_a_stream_takes_no_settings(tmp_path):
    (tmp_path / "look.yaml").write_text("actors: {camera: {use: camera, params: {source: picamera}}}")
    run = "run", "look.yaml", "--no-record", "--set", "camera.white_balance=[1.5, 2]"
    assert clew_json(*run, "--for", 1, cwd=tmp_path, env=WITH_STAND_IN)["result"]["frames"] > 0
    refusal = clew(*run, "--set", "camera.source=tcp://127.0.0.1:1", cwd=tmp_path, status=2)
    assert "cannot be set through a stream" in refusal.stderr
