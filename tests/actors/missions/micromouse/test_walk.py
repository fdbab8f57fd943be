import random

import pytest

from clew.actors.missions.micromouse.contest import Contest, Phase
from clew.actors.missions.micromouse.walk import MazeWalk
from clew.actors.planning.maze.flood import FloodSolver
from clew.actors.planning.maze.routes import Route, fewest_moves
from clew.schemas import Heading, Wall
from clew.schemas.cell_moves import CellWalls
from clew.schemas.formats.maze_files import read_maze
from tests.actors.missions.micromouse.cell_mouse import (
    SOLVERS,
    fault_in,
    labelled_shortest,
    true_shortest,
    walk_through,
)
from tests.actors.missions.micromouse.mouse_model import filled_maze, random_maze, with_wall


def with_rules(maze, **rules):
    return maze.model_copy(update={"rules": maze.rules.model_copy(update=rules)})


@pytest.mark.parametrize("mission", ["reach", "contest"])
@pytest.mark.parametrize(("solver", "equation"), SOLVERS)
def test_any_start_and_goals_end_in_the_right_answer(solver, equation, mission):
    answers = []
    for seed in range(30):
        chance, size = random.Random(seed), 1 + seed % 7
        start, *goals = [(chance.randrange(size), chance.randrange(size)) for _ in range(2 + seed % 2)]
        maze = with_rules(random_maze(seed, size, density=0.42), start=start, goals=tuple(goals))
        answers.append(true_shortest(maze))
        assert fault_in(*walk_through(maze, solver, equation, mission), answers[-1]) is None, seed
    assert {None, 0} < set(answers)


@pytest.mark.parametrize(("solver", "equation"), SOLVERS)
def test_a_contest_proves_the_labelled_route_in_a_sample_of_real_mazes(data, solver, equation):
    labels = labelled_shortest(data / "mazes")
    classic = [path for path in labels if path.parent.name == "classic"]
    for path in [classic[0], *random.Random(f"{solver} {equation}").sample(classic, 2)]:
        assert fault_in(*walk_through(read_maze(path), solver, equation, "contest"), labels[path]) is None, (
            path
        )


def test_cells_that_cannot_shorten_the_route_are_left_unseen():
    maze = with_rules(filled_maze(9, 9, (), Wall.OPEN), goals=((0, 8),))
    _, trail = walk_through(with_wall(maze, (0, 4), Heading.NORTH, Wall.PRESENT), mission="contest")
    assert {x for x, _ in trail} == {0, 1}


def test_a_proved_map_is_run_at_once_and_one_of_another_maze_is_forgotten():
    mazes = [maze for seed in range(12) if true_shortest(maze := random_maze(seed, size=6))]
    learned = walk_through(mazes[0], mission="contest")[0].map
    assert len(walk_through(mazes[0], mission="contest", recalled=learned)[1]) - 1 == true_shortest(mazes[0])
    for other in mazes[1:]:
        walk, trail = walk_through(other, mission="contest", recalled=learned)
        assert walk.recalled is None
        assert fault_in(walk, trail, true_shortest(other)) is None


def test_a_recalled_wall_that_leaves_no_route_is_looked_at_again():
    maze = filled_maze(1, 5, ((0, 4),), Wall.OPEN)
    _, trail = walk_through(maze, recalled=with_wall(maze, (0, 3), Heading.NORTH, Wall.PRESENT))
    assert trail[-1] == (0, 4)


def test_a_run_takes_long_straights_only_where_the_mouse_has_been():
    maze = filled_maze(1, 4, ((0, 3),), Wall.OPEN)
    ends = {0: (Heading.SOUTH,), 3: (Heading.NORTH,)}
    reports = [
        CellWalls(cell=(0, y), heading=Heading.NORTH, walls=(Heading.EAST, Heading.WEST, *ends.get(y, ())))
        for y in (0, 1, 2, 3, 2, 1, 0)
    ]
    assert list(map(MazeWalk(maze.rules, FloodSolver(), "contest").step, reports))[-1].cells == 3
    assert MazeWalk(maze.rules, FloodSolver(), "contest", recalled=maze).step(reports[0]).cells == 1


def square_with_its_west_and_north_sides_seen():
    maze = filled_maze(2, 2, ((1, 1),), Wall.UNKNOWN)
    return with_wall(with_wall(maze, (0, 0), Heading.NORTH, Wall.OPEN), (0, 1), Heading.EAST, Wall.OPEN)


def test_the_planner_given_decides_what_is_left_to_prove():
    def by_the_east_if_possible(maze):
        if Wall.PRESENT in (maze.wall((0, 0), Heading.EAST), maze.wall((1, 0), Heading.NORTH)):
            return Route(5.0, ((0, 0), (0, 1), (1, 1)))
        return Route(3.0, ((0, 0), (1, 0), (1, 1)))

    maze = square_with_its_west_and_north_sides_seen()
    assert Contest(fewest_moves).update(maze, (1, 1)) is Phase.RETURN
    contest = Contest(by_the_east_if_possible)
    assert (contest.update(maze, (1, 1)), contest.targets) == (Phase.EXPLORE, {(1, 0)})
    assert contest.update(with_wall(maze, (1, 0), Heading.NORTH, Wall.PRESENT), (1, 1)) is Phase.RETURN
    assert contest.route.cost == 5


def test_a_correction_that_undoes_the_proof_resumes_the_exploring():
    maze, contest = square_with_its_west_and_north_sides_seen(), Contest()
    assert contest.update(maze, (0, 0)) is Phase.RUN
    assert contest.update(with_wall(maze, (0, 1), Heading.EAST, Wall.PRESENT), (0, 1)) is Phase.EXPLORE
    assert not contest.is_proved
    assert contest.targets == {(0, 0), (1, 0), (1, 1)}
