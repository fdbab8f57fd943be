import math
from itertools import pairwise, permutations

import numpy as np
import pytest

from clew.actors.control.look_ahead import Steering, aim, stations, steer
from clew.actors.estimation.pose_filter import Locator
from clew.actors.estimation.ranger_map import RangerMap
from clew.actors.missions.overhead.candies import best_tour
from clew.actors.missions.overhead.router import Habits, Router
from clew.schemas import Pose, WheelCounts, Wheels
from clew.schemas.overhead import FloorMap
from clew.schemas.path import Path


@pytest.mark.parametrize("seed", range(10))
def test_the_tour_of_candies_is_the_best_of_all_orders(seed):
    places = np.random.default_rng(seed).uniform(0, 40, (7, 2))
    times = np.linalg.norm(places[:, None] - places, axis=2)
    times[seed % 5, :] = times[:, seed % 5] = math.inf if seed % 2 else times[seed % 5]

    def score(order):
        return sum(times[leg] for leg in pairwise((5, *order, 6))) - 10 * len(order)

    tour = best_tour(times[5, 6], times[5, :5], times[:5, :5], times[:5, 6], 10)
    orders = (order for count in range(6) for order in permutations(range(5), count))
    assert score(tour) == pytest.approx(min(map(score, orders)))


def test_the_aim_is_the_mean_of_the_six_points_after_the_nearest():
    points = stations(Path.through([(0, 0), (1, 0), (1, 1)]), 0.1)
    assert aim(points, Pose(x=0.21, y=-0.1, heading=math.pi / 2), 6) == pytest.approx((0.1, -0.34))


def test_the_robot_drives_at_an_aim_ahead_turns_to_one_beside_and_backs_from_one_behind():
    steering = Steering()
    assert steer(1, 0, steering) == (steering.speed, 0)
    assert steer(0, -1, steering) == (0, -steering.turn_rate)
    speed, turn_rate = steer(-1, 0.01, steering)
    assert (speed < 0, turn_rate) == (True, steering.turn_rate)
    for angle in np.linspace(-3, 3, 31):
        speed, turn_rate = steer(math.cos(angle), math.sin(angle), steering)
        assert abs(speed) + abs(turn_rate) * steering.track / 2 <= steering.speed + 1e-9


def on_circle(seconds):
    return Pose(x=0.5 * math.sin(0.3 * seconds), y=0.5 - 0.5 * math.cos(0.3 * seconds), heading=0.3 * seconds)


def test_the_pose_holds_between_fixes_that_are_two_seconds_apart_and_late():
    """The wheels claim a straight line, a tenth too fast, and report at uneven times."""
    wheels, stamp, due, misses = Wheels(), 0.0, 0.0, []
    locator = Locator(wheels)
    for seconds in np.random.default_rng(0).uniform(0.01, 0.05, 600):
        stamp += seconds
        count = round(1.1 * 0.15 * stamp / (math.pi * wheels.diameter) * wheels.counts_per_turn)
        locator.add_counts(stamp, WheelCounts(left=count, right=count))
        locator.add_gyro(stamp, 0.3)
        if stamp > due + 0.4:
            locator.add_fix(due, on_circle(due))
            due += 2
        if stamp > 9:
            pose, truth = locator.estimate(), on_circle(stamp)
            misses.append(math.dist((pose.x, pose.y), (truth.x, truth.y)))
    assert max(misses) < 0.015  # taking a fix for new would cost 6 cm, and trusting the wheels 3.6


def test_one_wild_fix_is_refused_and_a_second_is_believed():
    locator, places = Locator(Wheels()), []
    for stamp, x in enumerate([0, 1, 0, 1, 1]):
        locator.add_counts(stamp, WheelCounts(left=0, right=0))
        locator.add_fix(stamp, Pose(x=x, y=0, heading=0))
        places.append(locator.estimate().x)
    assert places == [0, 0, 0, 0, 1]


def sweep(seen, began, distance):
    for step, bearing in enumerate(np.arange(-0.6, 0.6, 0.05)):
        seen.add(began + 0.04 * step, (0, 0), bearing, distance(step, bearing), 1.2)


def test_the_ranger_maps_a_wall_but_no_spike_and_clears_it_when_it_has_gone():
    seen = RangerMap(0.55)
    sweep(seen, 0, lambda step, bearing: 0.15 if step % 9 == 4 else 0.3 / math.cos(bearing))
    x, y = seen.points().T
    assert abs(x - 0.3).max() < 0.025
    assert (y.min(), y.max()) == pytest.approx((0.3 * math.tan(-0.6), 0.3 * math.tan(0.55)), abs=0.025)
    for began in range(1, 4):
        sweep(seen, began, lambda *_: None)
    assert len(seen.points()) < len(x) / 4


def floor_with(candies=(), gap=0.4):
    """3 m by 2 m, with a wall at x = 1.5 that has a gap at y = 1 and another at its north end."""
    cells = np.zeros((200, 300), np.uint8)
    cells[:160, 148:152] = 1
    cells[100 - round(50 * gap) : 100 + round(50 * gap)] = 0
    return FloorMap(cells=cells, cell=0.01, candies=candies, picture=np.zeros((200, 300, 3), np.uint8))


def first_leg(floor, obstacles=()):
    router = Router(floor, ((2.8, 1.0),), Habits())
    router.update((0.2, 1.0))
    if len(obstacles):
        router.avoid(np.array(obstacles))
        assert router.update((0.25, 1.0))
    return router


@pytest.mark.parametrize(("speed", "end"), [(0.2, (0.2, 0.1)), (0.1, (2.8, 1.0))])
def test_a_candy_is_fetched_only_if_its_detour_takes_less_than_it_is_worth(speed, end):
    """The detour is 1.2 m, so 6 s or 12."""
    router = Router(floor_with([(0.2, 0.1)]), ((2.8, 1.0),), Habits(speed=speed))
    router.update((0.2, 1.0))
    assert router.path.points[-1] == end


def test_an_obstacle_in_the_gap_sends_the_route_round_and_a_second_ends_it():
    points = stations(first_leg(floor_with(), [(1.5, 1.0)]).path, 0.01)
    assert points[abs(points[:, 0] - 1.5) < 0.02, 1].min() > 1.6 + 0.088
    router = first_leg(floor_with(), [(1.5, y) for y in (0.9, 1.0, 1.1, 1.7, 1.8, 1.9, 1.99)])
    assert (router.path.points, router.trouble) == ((), "no route that is wide enough leads to the goal")


@pytest.mark.parametrize(("gap", "fits"), [(0.22, True), (0.16, False)])
def test_the_margin_gives_way_in_a_narrow_gap_but_the_body_does_not(gap, fits):
    assert bool(first_leg(floor_with(gap=gap), [(1.5, y) for y in (1.7, 1.8, 1.9, 1.99)]).path.points) == fits
