import numpy as np
import pytest

from clew.actors.planning.maze.potential import BARRIER, BasicPotentialSolver, PotentialSolver
from clew.actors.planning.maze.potential_field import initial_potentials
from clew.actors.planning.maze.solvers import make_solver
from clew.schemas import File, Heading, MazeRules, Wall
from clew.schemas.formats.maze_files import read_maze
from tests.actors.missions.micromouse.cell_mouse import SOLVERS, true_shortest, walk_through
from tests.actors.missions.micromouse.mouse_model import filled_maze, random_maze, with_wall
from tests.actors.planning.maze.printed_potentials import BOXED_IN, CIRCLING, REACHED, printed_walk

# Found by tests/benchmarks/smallest_failures.py.
JUNCTION_SATURATES = """
o---o---o---o
|       |   |
o   o   o   o
|           |
o---o---o   o
|           |
o   o   o---o
| S |     G |
o---o---o---o
"""
LOOP_SATURATES = """
o---o---o---o
|     G     |
o   o---o---o
|   |       |
o   o   o   o
|   |       |
o   o---o   o
|   |       |
o   o   o   o
| S         |
o---o---o---o
"""
LOOP_AT_CROSSROADS = """
o---o---o---o
|   |       |
o   o   o   o
|           |
o---o   o---o
|       | G |
o   o   o   o
| S         |
o---o---o---o
"""


def drawn(text):
    return read_maze(File(name="drawn", data=text.encode()))


def as_printed(maze, solver, equation, ceiling):
    columns, rows, (goal,) = maze.rules.columns, maze.rules.rows, maze.rules.goals
    gaps = np.array(
        [[maze.wall(cell, side) == Wall.OPEN for side in Heading] for cell in np.ndindex(columns, rows)]
    )
    ending, path = printed_walk(
        gaps, rows, goal[0] * rows + goal[1], solver == "potential", equation, ceiling, []
    )
    return ending, [divmod(cell, rows) for cell in path]


def test_a_classic_maze_starts_with_the_papers_potentials():
    x, y = np.indices((8, 8))
    rules = MazeRules()
    for equation, quadrant in (2, x + y), (3, 5 * (x + y) - (x - 4) ** 2 - (y - 4) ** 2 + 32):
        potentials = initial_potentials(rules, rules.goals, equation)
        assert (potentials[8:, 8:] == quadrant).all()
        assert (potentials[7::-1, 7::-1] == quadrant).all()


@pytest.mark.parametrize("equation", [2, 3])
@pytest.mark.parametrize("goals", [[(0, 0)], [(3, 90), (150, 2)]])
def test_in_a_huge_maze_potentials_fit_half_a_byte_and_only_goals_are_hollows(equation, goals):
    potentials = initial_potentials(MazeRules(columns=200, rows=100), goals, equation).astype(int)
    assert potentials.max() < 255 / 2
    assert np.argwhere(potentials == 0).tolist() == [list(goal) for goal in goals]
    around = np.pad(potentials, 1, constant_values=255)
    lowest = np.min([around[2:, 1:-1], around[:-2, 1:-1], around[1:-1, 2:], around[1:-1, :-2]], axis=0)
    assert (lowest <= potentials)[potentials > 0].all()


@pytest.mark.parametrize("equation", [2, 3])
def test_the_basic_solver_walks_as_printed_where_that_needs_no_mend(equation):
    compared = 0
    for seed in range(60):
        maze = random_maze(seed, size=6, density=0.3)
        ending, path = as_printed(maze, "potential-basic", equation, 254)
        if (ending, path) == as_printed(maze, "potential-basic", equation, 255) and ending == REACHED:
            compared += 1
            assert walk_through(maze, "potential-basic", equation)[1] == path
    assert compared > 25


@pytest.mark.parametrize(
    ("drawing", "solver", "equation", "ceiling", "ending"),
    [
        (JUNCTION_SATURATES, "potential-basic", 3, 255, BOXED_IN),
        (LOOP_SATURATES, "potential-basic", 3, 254, CIRCLING),
        (LOOP_AT_CROSSROADS, "potential", 2, 254, BOXED_IN),
    ],
    ids=["a junction saturates", "a loop saturates", "a loop at a crossroads"],
)
def test_the_mends_solve_the_mazes_that_defeat_the_printed_methods(
    drawing, solver, equation, ceiling, ending
):
    maze = drawn(drawing)
    assert as_printed(maze, solver, equation, ceiling)[0] == ending
    assert walk_through(maze, solver, equation)[1][-1] in maze.rules.goals


def test_the_improved_solver_removes_a_loop_but_not_its_junction():
    maze, solver = drawn(LOOP_AT_CROSSROADS), PotentialSolver()
    cell, heading = maze.rules.start, Heading.NORTH
    for _ in range(7):  # to the crossroads at (1, 2), and once round the loop
        heading = solver.choose(maze, cell, heading, maze.rules.goals)
        solver.moved(cell, heading)
        cell = heading.beyond(cell)
    assert cell == (1, 2)
    assert np.argwhere(np.array(solver.potentials) == BARRIER).tolist() == [[1, 3], [2, 2], [2, 3]]


def test_the_improved_solver_goes_uphill_into_a_new_cell_where_the_basic_one_turns_back():
    maze = with_wall(filled_maze(3, 4, ((0, 0),), Wall.OPEN), (0, 0), Heading.NORTH, Wall.PRESENT)
    chosen = []
    for solver in BasicPotentialSolver(), PotentialSolver():
        solver.choose(maze, (0, 1), Heading.NORTH, [(0, 0)])
        solver.moved((0, 1), Heading.NORTH)
        chosen.append(solver.choose(maze, (0, 2), Heading.NORTH, [(0, 0)]))
    assert chosen == [Heading.SOUTH, Heading.NORTH]


@pytest.mark.parametrize(("name", "equation"), SOLVERS[1:])
def test_a_mouse_that_learns_each_wall_by_trying_it_still_finds_any_goal(name, equation):
    for seed in range(40):
        maze, solver = random_maze(seed), make_solver(name, equation)
        known = filled_maze(5, 5, maze.rules.goals, Wall.UNKNOWN)
        cell, heading = (0, 0), Heading.NORTH
        for _ in range(2000):
            if cell == (4, 4) or (side := solver.choose(known, cell, heading, [(4, 4)])) is None:
                break
            if known.wall(cell, side) == Wall.UNKNOWN:
                known = with_wall(known, cell, side, maze.wall(cell, side))
            else:
                assert maze.wall(cell, side) == Wall.OPEN
                solver.moved(cell, side)
                cell, heading = side.beyond(cell), side
        assert cell == (4, 4) if true_shortest(maze) else side is None


@pytest.mark.parametrize("solver", [BasicPotentialSolver, PotentialSolver])
def test_a_dead_end_is_open_again_once_its_wall_proves_to_be_misread(solver):
    true, solver = filled_maze(4, 1, ((3, 0),), Wall.OPEN), solver()
    misread = with_wall(true, (2, 0), Heading.EAST, Wall.PRESENT)
    assert solver.choose(misread, (2, 0), Heading.EAST, [(3, 0)]) == Heading.WEST
    solver.moved((2, 0), Heading.WEST)
    assert solver.potentials[2][0] == BARRIER
    assert solver.choose(true, (1, 0), Heading.WEST, [(3, 0)]) == Heading.EAST
