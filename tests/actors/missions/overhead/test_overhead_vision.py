import math

import cv2
import numpy as np
import pytest

from clew.actors.missions.overhead.mosaic import covers, map_floor
from clew.actors.missions.overhead.registration import RegistrationError, find_marks, register
from clew.actors.missions.overhead.tracker import Tracker, find_markers
from clew.drivers.sim.missions.overhead.arena import OtherRobot
from clew.drivers.sim.missions.overhead.random_maze import random_maze
from clew.schemas import Pose, wrap_angle
from clew.schemas.grid import Occupancy
from clew.schemas.overhead import Marker
from tests.drivers.sim.missions.overhead.ceiling_views import ceiling_views

RED, GREEN, SIZE = (210, 35, 35), (40, 160, 70), (800, 600)
TWIN = 1.7, -0.3


class Room:
    """A random maze with its two strangers, and a third that wears our very marker."""

    def __init__(self):
        maze = random_maze(np.random.default_rng(7))
        self.maze = maze.model_copy(update={"others": (*maze.others, OtherRobot(at=TWIN, marker=Marker()))})
        self.site, self.views = ceiling_views(self.maze)
        self.pictures = [view.picture(maze.start, 0, maze.candies) for view in self.views]
        self.marks = [find_marks(picture) for picture in self.pictures]
        self.cameras = [register(marks, SIZE, self.site).camera for marks in self.marks]

    def fixes(self, tracker, pose, stamp):
        looks = (
            tracker.look(camera, view.picture(pose, 0), stamp)
            for camera, view in zip(self.cameras, self.views, strict=True)
        )
        return {index: fix for index, fix in enumerate(looks) if fix}


@pytest.fixture(scope="module")
def room():
    return Room()


def miss(true_camera, camera, level=0.0):
    pixels = np.mgrid[120:700:40, 100:520:40].reshape(2, -1).T.astype(float)
    return np.hypot(*(camera.to_floor(pixels, level) - true_camera.to_floor(pixels, level)).T).max()


@pytest.mark.parametrize("level", [0.0, 0.1])
def test_marks_place_each_camera_for_the_floor_and_for_the_top_of_the_robot(room, level):
    assert (
        max(miss(view.camera, camera, level) for view, camera in zip(room.views, room.cameras, strict=True))
        < 0.008
    )


def test_one_mark_that_was_measured_wrongly_is_named_and_left_out(room):
    wrong = min(room.marks[1])
    x, y = room.site.marks[wrong]
    found = register(
        room.marks[1], SIZE, room.site.model_copy(update={"marks": room.site.marks | {wrong: (x, y + 0.2)}})
    )
    assert found.misplaced == (wrong,)
    assert miss(room.views[1].camera, found.camera) < 0.015


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda marks: {number: (x, -y) for number, (x, y) in marks.items()}, "Measure them again"),
        (lambda marks: {number: (x, x) for number, (x, _) in marks.items()}, "in a line"),
        (lambda marks: {number + 20: spot for number, spot in marks.items()}, "sees 0"),
    ],
)
def test_marks_that_cannot_place_a_camera_are_refused(room, change, complaint):
    seen = dict(list(room.marks[0].items())[:6])
    with pytest.raises(RegistrationError, match=complaint):
        register(seen, SIZE, room.site.model_copy(update={"marks": change(room.site.marks)}))


def test_the_map_holds_the_tape_and_the_candies_and_no_robots_triangle(room):
    floor = map_floor(list(zip(room.cameras, room.pictures, strict=True)), room.site, RED, GREEN)
    truth, hidden = np.zeros((2, *floor.cells.shape), np.uint8)
    for thing in room.maze.contents():
        corners = ((np.array(thing.footprint()) - floor.origin) / floor.cell - 0.5).round().astype(np.int32)
        cv2.fillConvexPoly(truth if thing.height < 0.01 else hidden, corners, 1)
    found = floor.cells == Occupancy.OCCUPIED
    assert not found[cv2.dilate(truth, np.ones((5, 5))) == 0].any()
    assert found[cv2.erode(truth, np.ones((3, 3))) > cv2.dilate(hidden, np.ones((13, 13)))].all()
    assert len(floor.candies) == len(room.maze.candies)
    assert max(min(math.dist(candy, seen) for seen in floor.candies) for candy in room.maze.candies) < 0.01
    assert covers(room.cameras, room.site)


def test_floor_that_no_camera_sees_is_unknown(room):
    floor = map_floor([(room.cameras[0], room.pictures[0])], room.site, RED, GREEN)
    assert not covers(room.cameras[:2], room.site)
    assert floor.cells[floor.cell_at((3.0, 0.2))] == Occupancy.UNKNOWN
    assert floor.cells[floor.cell_at((0.2, 0.2))] == Occupancy.FREE


def test_the_marker_is_handed_from_camera_to_camera_and_past_its_twin_with_no_search(room):
    tracker, used = Tracker(room.site.marker, (0.7, -0.13)), []
    for step, x in enumerate(np.arange(0.7, 3.0, 0.1)):
        pose = Pose(x=x, y=-0.13, heading=step)
        fixes = room.fixes(tracker, pose, step / 2)
        used.append(sorted(fixes))
        for fix in fixes.values():
            assert math.dist((fix.x, fix.y), (pose.x, pose.y)) < 0.012
            assert abs(wrap_angle(fix.heading - pose.heading)) < math.radians(4)
    assert all(used)
    assert (used[0], used[-1], tracker.searches) == ([0], [2], 0)
    assert [0, 1] in used
    assert [1, 2] in used


def test_a_robot_that_is_carried_off_is_found_again(room):
    tracker = Tracker(room.site.marker, (0.2, 2.0))
    assert room.fixes(tracker, Pose(x=0.2, y=2.0, heading=0), 0)
    moved = Pose(x=-0.15, y=0.6, heading=1)
    assert not room.fixes(tracker, moved, 1)
    fix = room.fixes(tracker, moved, 4)[0]
    assert (fix.x, fix.y, fix.heading) == pytest.approx((-0.15, 0.6, 1), abs=0.04)


def test_of_four_robots_only_the_two_with_our_marker_are_seen(room):
    seen = [
        (fix.x, fix.y)
        for camera, picture in zip(room.cameras, room.pictures, strict=True)
        for fix in find_markers(camera, picture, room.site.marker)
    ]
    ours = [(room.maze.start.x, room.maze.start.y), TWIN]
    distances = np.linalg.norm(np.array(seen)[:, None] - ours, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 0.012
