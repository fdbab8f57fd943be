import csv
import random
from pathlib import Path

import cv2
import numpy as np
import pytest

import clew.graphs
from clew.schemas import File, Heading, InputError, Wall
from clew.schemas.formats.maze_files import draw_maze, read_maze

WORLDS = Path(clew.graphs.__file__).parent / "worlds"

DRAWING = """\
o---o---o---o
| G         |
o---o   o . o
|       | S |
o---o---o---o
"""
CELLS = "0 0 1 0 1 1\n0 1 1 0 1 1\n1 0 0 1 1 0\n1 1 1 0 0 0\n2 0 0 1 1 1\n2 1 1 1 0 0\n"
# A bare 16 × 16 board: north 1, east 2, south 4, west 8.
BINARY = bytes((y == 15) + 2 * (x == 15) + 4 * (y == 0) + 8 * (x == 0) for x in range(16) for y in range(16))


def parse(content):
    return read_maze(File(name="m.txt", data=content if isinstance(content, bytes) else content.encode()))


def fewest_moves(maze):
    """By letting ink spread through a picture of the maze, two pixels to a cell."""
    rules = maze.rules
    free = np.zeros((2 * rules.columns + 1, 2 * rules.rows + 1), np.uint8)
    free[1::2, 1::2] = 1
    free[::2, 1::2], free[1::2, ::2] = maze.vertical == Wall.OPEN, maze.horizontal == Wall.OPEN
    ink, goal = np.zeros_like(free), tuple(2 * np.array(rules.goals).T + 1)
    ink[2 * rules.start[0] + 1, 2 * rules.start[1] + 1] = 1
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    for moves in range(rules.columns * rules.rows):
        if np.count_nonzero(ink[goal]):
            return moves
        ink = cv2.dilate(cv2.dilate(ink, cross) & free, cross) & free
    return np.inf


def test_a_drawing_has_north_at_the_top():
    maze = parse(DRAWING)
    assert maze.vertical.tolist() == [[1, 1], [0, 0], [1, 0], [1, 1]]
    assert maze.horizontal.tolist() == [[1, 1, 1], [1, 0, 1], [1, 2, 1]]
    assert (maze.rules.start, maze.rules.goals) == ((2, 0), ((0, 1),))
    assert draw_maze(maze) == DRAWING


def test_an_unmarked_maze_starts_in_the_corner_facing_its_opening_and_ends_in_the_centre():
    maze = parse(CELLS)
    assert draw_maze(maze) == "o---o---o---o\n|     G     |\no---o   o   o\n| S   G |   |\no---o---o---o\n"
    assert maze.rules.heading == Heading.EAST


def test_binary_bytes_run_north_first():
    data = bytearray(BINARY)
    data[16 * 3 + 5] += 2
    data[16 * 4 + 5] += 8
    maze = parse(bytes(data))
    assert np.argwhere(maze.vertical[1:-1]).tolist() == [[3, 5]]
    assert maze.rules.goals == ((7, 7), (7, 8), (8, 7), (8, 8))


@pytest.mark.parametrize(
    "content",
    [
        DRAWING.replace("o", "+"),
        DRAWING.replace("\n", "  \r\n").encode("utf-16"),
        "# A title\n\n" + "".join(f"  {line}\n" for line in DRAWING.lower().splitlines()),
        "+-+-+-+\n|G    |\n+-+ +.+\n|   |S|\n+-+-+-+",
    ],
)
def test_the_same_maze_may_be_drawn_and_saved_in_other_ways(content):
    assert draw_maze(parse(content)) == DRAWING


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (DRAWING.replace("| S |", "| S"), 4, "east wall"),
        (DRAWING.replace("| S |", "| X |"), 4, "column 10"),
        (DRAWING.replace("G", "S"), 4, "second start"),
        (DRAWING.replace("o . o", "o-- o"), 3, "'-- '"),
        (DRAWING.replace("| G", "  G"), 2, "outer wall"),
        (DRAWING.replace("o---o---o---o", "o---o   o---o", 1), 1, "north has a gap"),
        (DRAWING[:56], 4, "cut off"),
        ("no maze here\n", 1, "begins with"),
        (CELLS.replace("1 1 1 0 0 0", "1 1 1 0 1 0"), 4, "disagree"),
        (CELLS.replace("1 1 1 0 0 0", "1 1 1 0 0"), 4, "expected"),
        (CELLS.replace("1 1 1 0 0 0\n", ""), 5, "(1, 1) is missing"),
        (CELLS + CELLS, 7, "line 1 too"),
        (BINARY[:200], None, "has 200"),
        ("", None, "empty"),
    ],
)
def test_a_malformed_maze_names_its_line_and_its_fault(content, line, words):
    with pytest.raises(InputError) as caught:
        parse(content)
    assert (caught.value.file, caught.value.line) == ("m.txt", line)
    assert words in caught.value.problem


def test_a_mangled_file_gives_a_closed_maze_or_an_input_error():
    chance, outcomes = random.Random(1), set()
    for _ in range(1500):
        data = bytearray(chance.choice([DRAWING.encode(), CELLS.encode(), BINARY]))
        for _ in range(chance.randint(1, 3)):
            at = chance.randint(0, len(data))
            new = chance.choice(
                [chance.randbytes(1), bytes([chance.choice(b"o+-|. SG019\n\t#")]), b"", data[:at]]
            )
            data[at : at + chance.choice([0, 1, 1, 14, 500])] = new
        try:
            maze = parse(bytes(data))
        except InputError as error:
            outcomes.add(error.file)
            continue
        outcomes.add("read")
        assert (maze.vertical[[0, -1]] == 1).all()
        assert (maze.horizontal[:, [0, -1]] == 1).all()
        assert parse(draw_maze(maze)).rules == maze.rules
    assert outcomes == {"read", "m.txt"}


def test_contest_mazes_have_their_listed_sizes_goals_and_shortest_routes(data):
    with (data / "mazes/shortest_steps.model-labelled.csv").open() as table:
        rows = list(csv.reader(table))[1:]
    assert len(rows) > 300
    for name, *listed in rows:
        maze = read_maze(data / "mazes" / name)
        found = [maze.rules.columns, maze.rules.rows, len(maze.rules.goals), fewest_moves(maze)]
        assert found == [float(value.replace("unreachable", "inf")) for value in listed], name


@pytest.mark.parametrize("folder", ["binary-maz", "kerikun11", "mms", "training"])
def test_every_other_published_maze_survives_being_drawn_and_read_again(data, folder):
    for path in (data / "mazes" / folder).iterdir():
        maze = read_maze(path)
        again = parse(draw_maze(maze))
        assert again.rules == maze.rules
        assert np.array_equal(again.vertical, maze.vertical)
        assert np.array_equal(again.horizontal, maze.horizontal)


@pytest.mark.parametrize(
    ("one", "other"),
    [("binary-maz/minimaze.maz", "training/minimaze.txt"), ("mms/apec2002.maz", "classic/apec2002-2002.txt")],
)
def test_one_maze_published_in_two_formats_reads_the_same(data, one, other):
    assert draw_maze(read_maze(data / "mazes" / one)) == draw_maze(read_maze(data / "mazes" / other))


def test_a_practice_maze_in_a_corner_has_its_goal_in_the_middle_of_that_corner(data):
    assert read_maze(data / "mazes/training/minimaze.txt").rules.goals == ((2, 2),)
    assert read_maze(data / "mazes/mms/filled.map").rules.goals == ((7, 7), (7, 8), (8, 7), (8, 8))


@pytest.mark.parametrize("name", ["maze-5x5.txt", "maze-16x16.txt"])
def test_the_bundled_mazes_can_be_solved(name):
    assert 5 < fewest_moves(read_maze(WORLDS / "micromouse" / name)) < 100


@pytest.mark.parametrize(
    "text",
    [
        "*****\n*   *\n* * *\n* * *\n*****\n",
        "*********\n*       *\n*   *   *\n*   *   *\n*********\n",
        "+-+-+\n|   |\n+ G +\n| | |\n+-+-+\n",
        "2\n1,6\n1,12\n",
        "2\r\n14 9\r\n14 3\r\n",
    ],
)
def test_stars_a_letter_on_a_post_and_sums_give_the_same_maze(text):
    maze = read_maze(File(name="maze", data=text.encode()))
    assert draw_maze(maze) == "o---o---o\n| G   G |\no   o   o\n|SG | G |\no---o---o\n"


def test_a_contest_maze_survives_being_drawn_in_stars_and_written_as_sums():
    maze = read_maze(WORLDS / "micromouse" / "maze-16x16.txt")
    stars = draw_maze(maze).translate(str.maketrans("o-|", "***"))
    sides = (Heading.NORTH, Heading.EAST, Heading.SOUTH, Heading.WEST)
    columns = [
        [
            sum(2**bit for bit, side in enumerate(sides) if maze.wall((x, y), side) == Wall.OPEN)
            for y in range(16)
        ]
        for x in range(16)
    ]
    sums = "\n".join(["16", *(",".join(map(str, column)) for column in columns)])
    for text in (stars, sums):
        assert draw_maze(read_maze(File(name="maze", data=text.encode()))) == draw_maze(maze)
