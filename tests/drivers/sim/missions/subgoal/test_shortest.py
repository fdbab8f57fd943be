import math

import numpy as np
import pytest

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.missions.subgoal.rooms import random_room
from clew.drivers.sim.missions.subgoal.shortest import shortest_way
from clew.drivers.sim.scene import Prism
from clew.schemas.arena import Scenery, rectangle


def box(*corners, height=0.3):
    return Prism(rectangle(*corners), height=height)


def test_the_way_over_a_box_is_two_tangents_two_arcs_and_its_top():
    radius, corner = 0.28, math.hypot(0.9, 0.3)
    leg = math.sqrt(corner**2 - radius**2) + radius * (math.atan2(0.3, 0.9) + math.asin(radius / corner))
    length = shortest_way([box(0.9, -0.85, 1.1, 0.3)], (0, 0), (2, 0), radius)
    assert length == pytest.approx(2 * leg + 0.2, rel=0.003)


def test_a_door_is_open_only_to_a_disc_that_fits_and_paint_is_no_obstacle():
    walls = [box(-1, -1, -0.9, 1), box(-1, 1, 1, 1.1), box(-1, -1.1, 1, -1), box(0.5, -1, 0.6, 1, height=0)]
    walls += [box(1, 0.25, 1.1, 1), box(1, -1, 1.1, -0.25)]
    assert shortest_way(walls, (0, 0), (2, 0), 0.24) == pytest.approx(2)
    assert shortest_way(walls, (0, 0), (2, 0), 0.26) is None


@pytest.mark.parametrize("seed", range(3))
def test_a_random_room_has_a_way_through_but_not_a_straight_one(seed):
    room = random_room(np.random.default_rng(seed), 0.4)
    ends = (room.start.x, room.start.y), room.goals[0]
    assert shortest_way(Solids(Scenery.of(room).things).fixed, *ends, 0.28) > math.dist(*ends) + 0.01
