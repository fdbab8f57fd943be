import random

import cv2
import numpy as np
import pytest

from clew.drivers.files.site import SiteGiver
from clew.drivers.sim.fixed_view import FixedView
from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.missions.overhead.random_maze import random_maze
from clew.drivers.sim.missions.overhead.world import OverheadWorld
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Prism, Scene, mottled_floor
from clew.runtime.testing import Harness
from clew.schemas import Camera, InputError, Pose, WheelSpeeds
from clew.schemas.arena import rectangle

TALL = Prism(rectangle(0.1, -0.1, 0.15, 0.2), 0.3, (30, 30, 200), (30, 200, 30))
SCENE = Scene((TALL,), mottled_floor((120, 140, 150), 0.2, np.random.default_rng(0)))


def overhead(**lens):
    return Camera(columns=160, rows=120, height=1, ahead=0, pitch_deg=85, yaw_deg=20, **lens)


@pytest.mark.parametrize("distortion", [(), (-0.2, 0.05)])
def test_redrawing_only_what_moved_gives_the_picture_of_the_whole_renderer(distortion):
    camera, flaws = overhead(distortion=distortion), CameraFlaws(noise=0, rocking_deg=0)
    whole = Renderer(SCENE, camera, np.random.default_rng(1), flaws, colour=True)
    fixed = FixedView(SCENE, camera, np.random.default_rng(1), flaws)
    candy = Prism(rectangle(-0.3, 0.3, -0.25, 0.35), 0, top=(0, 255, 0))
    for x in (-0.2, -0.17, 0.12, 0.2, 0.55, 3.0, 0.0):  # past the tall thing, out of view and back
        movers = [Prism(rectangle(x, 0, x + 0.1, 0.1), 0.1, (200, 0, 0), (0, 0, 0)), *[candy] * (x < 0)]
        expected = whole.render(Pose(x=0, y=0, heading=0), movers)
        assert cv2.absdiff(fixed.look(movers), expected).max() <= 2


def test_a_still_scene_has_new_noise_in_every_picture():
    view = FixedView(SCENE, overhead(), np.random.default_rng(0))
    difference = view.look().astype(float) - view.look()
    assert difference[:30, :30].std() == pytest.approx(4 * 2**0.5, rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_maze_has_a_way_out_and_only_through_its_exit(seed):
    maze = random_maze(np.random.default_rng(seed))
    floor = np.full((270, 460), 255, np.uint8)  # centimetres

    def pixel(x, y):
        return round(100 * y + 40), round(100 * x + 40)

    def leads_out():
        labels = cv2.connectedComponents((cv2.distanceTransform(floor, cv2.DIST_L2, 5) > 15).view(np.uint8))[
            1
        ]
        return labels[pixel(maze.start.x, maze.start.y)] == labels[pixel(*maze.goals[0])] != 0

    for thing in maze.contents():
        cv2.fillConvexPoly(floor, np.array([pixel(*corner)[::-1] for corner in thing.footprint()]), 0)
    assert leads_out()
    cv2.circle(floor, pixel(3.6, maze.goals[0][1])[::-1], 10, 0, cv2.FILLED)
    assert not leads_out()


WORLD = {
    "bounds": [-1, -1, 1, 1],
    "goals": [[0.8, 0]],
    "tape": [[[0.5, -0.5], [0.5, 0.5]]],
    "candies": [[0.2, 0.03], [0.2, 0.1]],
    "others": [{"at": [-0.6, 0.6], "route": [[0, 0.7]]}],
}
SITE = {
    "bounds": [-1, -1, 1, 1],
    "goals": [[0.8, 0]],
    "camera_height": 2,
    "marks": {0: [0, 0], 1: [1, 0], 2: [0, 1], 3: [1, 1]},
    "marker": {"front": "blue", "height": 0.2},
}


def test_driving_picks_up_the_candy_in_the_way_and_tape_counts_as_a_contact():
    world = Harness(OverheadWorld, {"world": WORLD, "flaws": {"wheel_mismatch": 0, "start_turn_deg": 0}})
    for _ in range(15):
        world.send("wheels", WheelSpeeds(left=5, right=5))
        world.advance(0.2)
    assert world.messages("candies")[-1].positions.tolist() == [[0.2, 0.1]]
    assert world.messages("contacts")[-1].count == 1
    assert world.messages("truth")[-1].x == pytest.approx(0.5 - 0.024 - 0.08, abs=0.002)


def damaged(value, chance):
    if chance.random() < 0.06:
        return chance.choice([None, "red", -1, 0, 1e-9, 1e30, float("nan"), [], {}, [value, value], 0.5])
    if isinstance(value, dict):
        return {key: damaged(inner, chance) for key, inner in value.items() if chance.random() > 0.05}
    return [damaged(inner, chance) for inner in value] if isinstance(value, list) else value


@pytest.mark.parametrize(
    ("actor", "name", "good"), [(OverheadWorld, "world", WORLD), (SiteGiver, "site", SITE)]
)
def test_a_damaged_file_ends_in_an_errand_or_a_plain_refusal(actor, name, good):
    chance, refused = random.Random(0), 0
    for _ in range(60):
        try:
            assert Harness(actor, {name: damaged(good, chance)}).messages("errand")[0].goals
        except InputError:
            refused += 1
    assert 20 < refused < 60
