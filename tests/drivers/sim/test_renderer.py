import math

import cv2
import numpy as np
import pytest

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.missions.micromouse.maze_scene import maze_scene
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Floor, Prism, Scene
from clew.schemas import Camera, Pose
from clew.schemas.arena import rectangle
from clew.schemas.formats.maze_files import read_maze
from tests.schemas.formats.test_maze_files import WORLDS

PERFECT = dict.fromkeys(CameraFlaws.model_fields, 0)
BLACK = Floor(np.zeros((1, 1, 3), np.uint8))
WHITE = (250, 250, 250)
ORIGIN = Pose(x=0, y=0, heading=0)


def renderer(scene, camera, colour=False, seed=0, **flaws):
    return Renderer(scene, camera, np.random.default_rng(seed), CameraFlaws(**PERFECT | flaws), colour)


def polygon(x, y, radius, corners, turn=0.0):
    angles = turn + np.arange(corners) * math.tau / corners
    return tuple(zip(x + radius * np.cos(angles), y + radius * np.sin(angles), strict=True))


def ray_cast(prisms, camera, pose, samples=8):
    """The blue of each pixel over a black floor, by slab tests on rays spread over it."""
    grid = (
        np.indices((camera.columns * samples, camera.rows * samples)).T.reshape(-1, 2) + 0.5
    ) / samples - 0.5
    rays = camera.rays(grid)
    eye = pose.to_world(camera.position()[None, :2])[0]
    flat = pose.to_world(rays[:, :2]) - (pose.x, pose.y)
    floor = np.where(rays[:, 2] < 0, -camera.height / rays[:, 2], np.inf)
    depth, blue = np.full(len(rays), np.inf), np.zeros(len(rays))
    for prism in prisms:
        lid = (prism.height - camera.height) / rays[:, 2]
        enter = np.where(rays[:, 2] < 0, np.maximum(lid, 0), 0)
        leave = np.where(rays[:, 2] < 0, floor, lid)
        for start, end in np.array(prism.edges()):
            outward = np.array([end[1] - start[1], start[0] - end[0]])
            rate = flat @ outward
            crossing = (start - eye) @ outward / rate
            enter = np.where(rate < 0, np.maximum(enter, crossing), enter)
            leave = np.where(rate > 0, np.minimum(leave, crossing), leave)
        hit = (enter <= leave) & (enter <= depth + 1e-9)
        depth[hit], blue[hit] = enter[hit], np.where(enter == lid, prism.top[0], prism.side[0])[hit]
    return blue.reshape(camera.rows, samples, camera.columns, samples).mean(axis=(1, 3))


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_prisms_look_as_ray_casting_says_from_any_mounting(seed):
    rng = np.random.default_rng(seed)
    pose = Pose(x=rng.normal(), y=rng.normal(), heading=rng.uniform(-3, 3))
    mounting = {
        "pitch_deg": rng.uniform(5, 70),
        "yaw_deg": rng.uniform(-15, 15),
        "roll_deg": rng.uniform(-40, 40),
    }
    camera = Camera(columns=40, rows=30, left=0.02, **mounting)
    prisms = []
    for x, y in pose.to_world(rng.uniform((0.2, -0.2), (0.6, 0.2), (12, 2))):
        footprint = polygon(x, y, rng.uniform(0.01, 0.12), rng.integers(3, 9), rng.random())
        side, top = rng.integers(40, 250, (2, 3))
        prisms.append(Prism(footprint, rng.choice([0, 0.05, 0.05, 0.1, 0.3]), tuple(side), tuple(top)))
    drawn = renderer(Scene(tuple(prisms), BLACK, (0, 0, 0)), camera, colour=True).render(pose)[..., 0]
    error = np.abs(drawn - ray_cast(prisms, camera, pose))
    assert drawn.std() > 10
    assert error.max() < 250 / 16  # what eight rays across a pixel can resolve
    assert error.mean() < 0.4


@pytest.mark.parametrize(
    "camera",
    [Camera(columns=28, rows=21, height=1.0, pitch_deg=90, ahead=0), Camera(columns=28, rows=21, ahead=0)],
)
def test_a_maze_seen_squarely_has_no_seams_where_its_parts_meet(camera):
    prisms = maze_scene(read_maze(WORLDS / "micromouse" / "maze-5x5.txt"), np.random.default_rng(0)).prisms
    pose = Pose(x=0.36, y=0.186, heading=math.pi / 2)  # in the plane of some faces
    drawn = renderer(Scene(prisms, BLACK), camera, colour=True).render(pose)[..., 0]
    assert np.abs(drawn - ray_cast(prisms, camera, pose, samples=10)).max() < 250 / 10


@pytest.mark.parametrize(
    "camera",
    [
        Camera(),
        Camera(intrinsics=(200, 215, 150, 127), roll_deg=10, yaw_deg=-8),
        Camera(distortion=(-0.25, 0.08, 0.002, -0.001)),
        Camera(height=0.6, pitch_deg=90),
    ],
)
def test_a_spot_is_drawn_within_a_twentieth_of_a_pixel_of_its_projection(camera):
    draw, pose = renderer(Scene(floor=BLACK), camera, blur=0.8), Pose(x=1, y=-2, heading=0.7)
    for point in ([0.17, 0.013], [0.15, -0.09], [0.26, 0.12]):
        spot = Prism(polygon(*pose.to_world(np.array(point)), 0.005, 12), 0, top=WHITE)
        pixels = draw.render(pose, movers=[spot]).astype(float)
        centroid = (np.indices(pixels.shape) * pixels).sum(axis=(1, 2))[::-1] / pixels.sum()
        outline = camera.project(np.column_stack([polygon(*point, 0.005, 12, -pose.heading), np.zeros(12)]))
        moments = cv2.moments(outline.astype(np.float32))
        assert centroid == pytest.approx(
            np.array([moments["m10"], moments["m01"]]) / moments["m00"], abs=0.05
        )


@pytest.mark.parametrize("texel", [0.001, 0.02])
def test_the_floors_texture_lies_where_it_is_said_to_and_repeats(texel):
    def pattern(x, y):
        return 120 + 50 * np.sin(x * math.tau / 0.6) + 50 * np.sin(y * math.tau / 0.6)

    centres = (np.arange(round(0.6 / texel)) + 0.5) * texel
    texture = pattern(centres, centres[:, None]).round().astype(np.uint8)[..., None].repeat(3, axis=2)
    camera, pose = Camera(), Pose(x=-3.1, y=0.5, heading=2)
    ground = pose.to_world(camera.to_floor(np.indices((310, 240)).T.reshape(-1, 2)))
    drawn = renderer(Scene(floor=Floor(texture, texel)), camera).render(pose)
    assert np.abs(drawn.ravel() - pattern(*ground.T)).max() < 3


def test_a_camera_that_looks_up_sees_the_backdrop():
    assert (
        renderer(Scene(backdrop=(1, 2, 3)), Camera(pitch_deg=-60), True).render(ORIGIN) == (1, 2, 3)
    ).all()


def test_a_thousand_tiles_are_all_drawn():
    tiles = [
        rectangle(x, y, x + 0.01, y + 0.01) for x, y in np.indices((32, 32)).T.reshape(-1, 2) * 0.02 - 0.32
    ]
    camera = Camera(columns=100, rows=100, fov_deg=90, height=0.5, ahead=0, pitch_deg=90)
    scene = Scene(tuple(Prism(tile, 0, top=WHITE) for tile in tiles), BLACK)
    assert renderer(scene, camera).render(ORIGIN).sum() == 1024 * 250


def test_each_flaw_has_the_size_that_it_is_given():
    grey = Scene(floor=Floor(np.full((1, 1, 3), 100, np.uint8)))
    noisy = renderer(grey, Camera(), noise=4)
    one, other = noisy.render(ORIGIN) - 100.0, noisy.render(ORIGIN) - 100.0
    assert (one.mean(), one.std(), (one * other).mean()) == pytest.approx((0, 4, 0), abs=0.2)

    vignetted = renderer(grey, Camera(), vignetting=0.3).render(ORIGIN)
    assert (vignetted[120, 155], vignetted[0, 0], vignetted[-1, -1]) == pytest.approx((100, 70, 70), abs=1)

    lit = renderer(grey, Camera(height=3, pitch_deg=90), uneven_light=0.25).render(ORIGIN)
    assert 75 <= lit.min() < 88 < 112 < lit.max() <= 125

    rocking = renderer(
        Scene((Prism(rectangle(0.195, -1, 9, 1), 0, top=WHITE),), BLACK), Camera(), rocking_deg=0.2
    )
    edge_rows = [rocking.render(ORIGIN)[:, 155].sum() / 250 for _ in range(200)]
    assert math.degrees(np.std(edge_rows) / Camera().matrix()[0, 0]) == pytest.approx(0.2, rel=0.15)


def test_the_seed_decides_every_pixel():
    def picture(seed):
        rng = np.random.default_rng(seed)
        scene = maze_scene(read_maze(WORLDS / "micromouse" / "maze-5x5.txt"), rng)
        return Renderer(scene, Camera(), rng).render(Pose(x=0.09, y=0.09, heading=1.5)).tobytes()

    assert picture(1) == picture(1) != picture(2)


def test_a_footprint_with_a_dent_is_refused():
    with pytest.raises(ValueError, match="convex"):
        Prism(((0, 0), (1, 0), (0.2, 0.2), (0, 1)), 0.1)
