import math

import pytest

from clew.actors.missions.micromouse.wall_map import WallMap
from clew.schemas import Camera, CorridorFix, CorridorWalls, Heading, MazeRules, Pose, Wall
from clew.schemas.sighting import Sighting


def show(walls, frames, y=0.09, to_edge=0.09, heading=math.pi / 2, agrees=True, **seen):
    """From column 1, facing north unless told otherwise. Says whether the map changed."""
    fix = CorridorFix(heading=0.0, to_edge=to_edge, walls=CorridorWalls(**seen))
    sighting = Sighting(pose=Pose(x=0.27, y=y, heading=heading), fix=fix, agrees=agrees)
    return sum(walls.add(sighting) for _ in range(frames)) > 0


@pytest.fixture
def walls():
    return WallMap(MazeRules(), Camera())


def test_walls_land_on_the_sides_that_the_mouse_sees_them(walls):
    show(walls, 10, y=0.45, heading=0.0, front0=False, left1=True, right1=False, front2=True)
    maze = walls.maze()
    assert maze.wall((1, 2), Heading.EAST) == maze.wall((2, 2), Heading.SOUTH) == Wall.OPEN
    assert maze.wall((2, 2), Heading.NORTH) == maze.wall((3, 2), Heading.EAST) == Wall.PRESENT
    assert maze.wall((2, 2), Heading.EAST) == Wall.UNKNOWN


def test_one_frame_neither_decides_a_wall_nor_unsettles_it(walls):
    assert not show(walls, 1, front0=False)
    assert show(walls, 1, front0=False)
    show(walls, 2, front0=False)
    assert not show(walls, 1, front0=True)


def test_a_wall_long_misread_from_afar_is_corrected_by_a_short_look_from_near(walls):
    show(walls, 500, front2=True)
    assert walls.maze().wall((1, 2), Heading.NORTH) == Wall.PRESENT
    show(walls, 7, y=0.27, front1=False)
    assert walls.maze().wall((1, 2), Heading.NORTH) == Wall.OPEN


@pytest.mark.parametrize(("y", "to_edge", "row"), [(0.178, 0.179, 2), (0.182, 0.001, 1)])
def test_at_a_boundary_the_fix_says_which_cell_it_counts_from(walls, y, to_edge, row):
    show(walls, 5, y=y, to_edge=to_edge, left1=True)
    assert walls.maze().wall((1, row), Heading.WEST) == Wall.PRESENT
    assert walls.maze().wall((1, 3 - row), Heading.WEST) == Wall.UNKNOWN


def test_sightings_that_cannot_be_placed_are_ignored(walls):
    assert not show(walls, 9, y=0.178, to_edge=None, left1=True)
    assert not show(walls, 9, agrees=False, left1=True)
    assert not show(walls, 9, heading=0.8, left1=True)


def test_the_outer_wall_and_a_gap_driven_through_are_beyond_doubt(walls):
    show(walls, 1, y=0.27, heading=-math.pi / 2)
    show(walls, 1, heading=-math.pi / 2)
    assert not show(walls, 30, front0=True)
    assert not show(walls, 30, heading=-math.pi / 2, front0=False, left1=False)
    assert walls.maze().wall((1, 0), Heading.NORTH) == Wall.OPEN


@pytest.mark.parametrize(("y", "wall"), [(0.09, Wall.OPEN), (0.12, Wall.UNKNOWN)])
def test_a_plain_corridor_opens_the_front_wall_only_if_its_place_is_in_the_picture(walls, y, wall):
    show(walls, 5, y=y, to_edge=None, left1=True, right1=True, front1=False)
    assert walls.maze().wall((1, 0), Heading.NORTH) == wall


def test_getting_round_a_wall_by_smooth_turns_does_not_open_it(walls):
    show(walls, 5, heading=0.0)
    show(walls, 5, y=0.27)
    assert walls.maze().wall((1, 0), Heading.NORTH) == Wall.UNKNOWN
