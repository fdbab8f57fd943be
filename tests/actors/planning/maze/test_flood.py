import pytest

from clew.actors.planning.maze.flood import FloodSolver, best_route
from clew.actors.planning.maze.solvers import make_solver
from clew.schemas import Heading, InputError, Wall
from tests.actors.missions.micromouse.mouse_model import filled_maze, random_maze, with_wall


def quarters(before, after):
    return min((before - after) % 4, (after - before) % 4)


def every_cost(maze, cell, heading, visited=()):
    """Moves and quarter turns of every route that visits no cell twice."""
    if cell in maze.rules.goals:
        yield 0, 0
        return
    for side in Heading:
        if maze.wall(cell, side) != Wall.PRESENT and side.beyond(cell) not in visited:
            for moves, turns in every_cost(maze, side.beyond(cell), side, (*visited, cell)):
                yield moves + 1, turns + quarters(heading, side)


def test_the_route_is_the_shortest_and_of_those_the_straightest():
    unsolvable = 0
    for seed in range(150):
        maze, heading = random_maze(seed, size=4, density=0.25), Heading(seed % 4)
        best = min(every_cost(maze, (0, 0), heading), default=None)
        route = best_route(maze, (0, 0), heading, maze.rules.goals)
        if best is None:
            unsolvable += 1
            assert route is None
            continue
        sides = list(route.values())
        assert all(maze.wall(cell, side) == Wall.OPEN for cell, side in route.items())
        assert (len(sides), sum(map(quarters, [heading, *sides], sides))) == best
    assert 5 < unsolvable < 100


@pytest.mark.parametrize("flip", [False, True])
def test_the_solver_avoids_a_new_wall_and_uses_one_that_is_withdrawn(flip):
    start, goal, side = ((0, 2), (0, 0), Heading.SOUTH) if flip else ((0, 0), (0, 2), Heading.NORTH)
    unknown, solver = filled_maze(2, 3, (goal,), Wall.UNKNOWN), FloodSolver()
    blocked = with_wall(unknown, start, side, Wall.PRESENT)
    chosen = [solver.choose(maze, start, side, [goal]) for maze in (unknown, blocked, unknown)]
    assert chosen == [side, Heading.EAST, side]


def test_an_unknown_solver_is_named_with_the_likely_one():
    with pytest.raises(InputError, match=r"no solver 'flod'. Did you mean 'flood'"):
        make_solver("flod")
