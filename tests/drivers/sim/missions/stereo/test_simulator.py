"""The simulated head, what its pixels show, and the grabber that stands in for it on a real robot."""

import math

import numpy as np
import pytest

from clew.drivers.cameras.pair_grabber import PairGrabber
from clew.drivers.sim.missions.stereo.head import HeadFlaws, SimulatedHead
from clew.drivers.sim.missions.stereo.surfaces import shown
from clew.drivers.sim.scene import Prism
from clew.runtime.testing import Harness
from clew.schemas import Camera, Image, Pose
from clew.schemas.arena import rectangle
from clew.schemas.sensors import HeadAngles
from clew.schemas.stereo import StereoHead


def new_head(seed, **flaws):
    return SimulatedHead(Camera(), StereoHead(), HeadFlaws(**flaws), np.random.default_rng(seed))


def test_a_servo_moves_in_steps_and_is_still_turning_when_it_is_reckoned_to_be_there():
    head = new_head(0, offset_deg=0, gain=0, play_deg=0)
    head.aim(HeadAngles(pan=math.radians(44.7)), 0)
    arrival = 45 / 135 + 1e-3
    assert not head.reckoned.state(arrival).moving
    assert 45 - math.degrees(head.angles(arrival).pan) == pytest.approx(135 * 0.08, rel=0.15)
    assert math.degrees(head.angles(2).pan) == pytest.approx(45)


def test_a_servo_stops_short_from_either_side_of_a_zero_that_is_off():
    assert np.std([math.degrees(new_head(seed).angles(0).tilt) for seed in range(60)]) == pytest.approx(
        0.7, rel=0.25
    )
    head, rests = new_head(1, offset_deg=0), []
    for count, pan in enumerate([0.3, 0, -0.3, 0]):
        head.aim(HeadAngles(pan=pan), 2 * count)
        rests.append(math.degrees(head.angles(2 * count + 2).pan))
    assert -0.3 < rests[3] < 0 < rests[1] < 0.3


def test_a_pixel_shows_the_first_surface_on_its_ray():
    camera, pose = Camera(height=0.3, ahead=0, pitch_deg=10), Pose(x=1, y=0, heading=math.pi / 2)
    box, wall = Prism(rectangle(0.8, 1, 1.2, 1.3), 0.2), Prism(rectangle(-5, 3, 5, 3.1), 1)
    side, top, floor, behind = (1.1, 1, 0.1), (1, 1.2, 0.2), (1.3, 0.7, 0), (2.5, 3, 0.5)
    hidden, past_the_edge, sky = (1, 2, 0), (1.205, 1, 0.15), (1, 3, 1.3)
    points = np.array([side, top, floor, behind, hidden, past_the_edge, sky])
    pixels = camera.project(np.column_stack([pose.to_robot(points[:, :2]), points[:, 2]]))
    found = shown([wall, box], pose, camera, pixels)
    assert found[:4] == pytest.approx(points[:4])
    assert found[4] == pytest.approx([1, 1, 0.15])
    assert found[5] == pytest.approx(past_the_edge, abs=0.01)
    assert np.isnan(found[6]).all()


def test_the_grabber_passes_over_pictures_from_before_the_shutter():
    grabber = Harness(PairGrabber, {})
    grabber.advance(1)
    grabber.send("shutter", HeadAngles(pan=0.5))
    grabber.advance(1)
    for level, (side, stamp) in enumerate(
        [("left", 0.9), ("right", 0.95), ("left", 1.1), ("left", 1.2), ("right", 1.3), ("right", 1.4)]
    ):
        grabber.send(f"{side}_frames", Image(pixels=np.full((2, 2), level, np.uint8)), stamp)
    assert [picture.pixels[0, 0] for side in ("left", "right") for picture in grabber.messages(side)] == [
        2,
        4,
    ]
    assert grabber.stamps("left") == grabber.stamps("right") == grabber.stamps("angles")
    assert grabber.messages("angles") == [HeadAngles(pan=0.5)]
