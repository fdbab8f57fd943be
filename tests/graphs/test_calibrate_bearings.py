import pytest
from ruamel.yaml import YAML

from clew.runtime.testing import run_graph
from clew.schemas import InputError, Robot

FLAWS = {"mount_deg": -2, "play_deg": 0.5, "delay": 0.02, "view_error": -0.1, "wobble_deg": 0.5}


@pytest.mark.parametrize("eye", ["nxtcam", "webcam"])
def test_it_finds_the_cameras_flaws_and_writes_a_robot(eye, tmp_path):
    values = {"eye": eye, "sweeps": 2, "sense_flaws": FLAWS, "out": str(tmp_path / "mine.yaml")}
    values |= {"motors.pan_speed_deg": 150, "robot.camera.ahead": 0}
    result = run_graph("calibrate-bearings", values, keep=()).result
    lines = Robot.model_validate(YAML(typ="safe").load(tmp_path / "mine.yaml")).bearings
    trailing = 0.5 + 0.02 * 150
    offsets = lines.anticlockwise_offset_deg, lines.clockwise_offset_deg
    assert offsets == pytest.approx((-2 - trailing, -2 + trailing), abs=0.3)
    assert (lines.anticlockwise_scale, lines.clockwise_scale) == pytest.approx((1 / 0.9,) * 2, abs=0.025)
    assert (lines.wobble_cos_deg, lines.wobble_sin_deg) == pytest.approx((0.42, 0.27), abs=0.2)
    assert result["scatter_deg"] < 0.4


def test_with_no_beacon_in_sight_it_says_so_and_writes_nothing(tmp_path):
    values = {"sweeps": 2, "motors.pan_speed_deg": 600, "sense_flaws": {"missed_boxes": 1}}
    with pytest.raises(InputError, match="do not fit the beacons"):
        run_graph("calibrate-bearings", values | {"out": str(tmp_path / "mine.yaml")}, keep=())
    assert not list(tmp_path.iterdir())
