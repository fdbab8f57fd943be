"""The text drawing of a maze, read and written: lines of posts alternate with lines of cells, north first."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clew.schemas.errors import InputError
from clew.schemas.maze import Cell, Maze, MazeRules, Wall

POSTS = "o+O*"
_BETWEEN_CELLS = {" ": Wall.OPEN, "|": Wall.PRESENT, ".": Wall.UNKNOWN}
_BETWEEN_POSTS = {"": Wall.OPEN, "-": Wall.PRESENT, ".": Wall.UNKNOWN}


class Line(NamedTuple):
    number: int
    text: str


def draw_maze(maze: Maze) -> str:
    """The maze as the text of a file, with its start, its goal and any unknown walls."""
    rules = maze.rules
    marks = dict.fromkeys(rules.goals, " G ") | {rules.start: "SG " if rules.start in rules.goals else " S "}
    lines = []
    for y in range(rules.rows, -1, -1):
        if y < rules.rows:
            sides = (" |."[wall] + marks.get((x, y), "   ") for x, wall in enumerate(maze.vertical[:, y]))
            lines.append("".join(sides).rstrip())
        lines.append("o" + "".join(("   o", "---o", " . o")[wall] for wall in maze.horizontal[:, y]))
    return "\n".join(lines) + "\n"


def read_drawing(lines: list[Line]) -> tuple[Maze, Cell | None, list[Cell]]:
    """The walls, and the start and goals where they are marked. The first line fixes where posts stand."""
    lines = [Line(number, text.expandtabs().replace("\xa0", " ")) for number, text in lines]
    if set(lines[0].text.strip()) == {"*"}:
        lines = _from_stars(lines)
    posts = [column for column, character in enumerate(lines[0].text) if character in POSTS]
    if len(posts) < 2:
        raise InputError("the first line must be the north wall, such as 'o---o---o'.", line=lines[0].number)
    across, along, marks = [], [], []
    for index, line in enumerate(lines):
        _check_width(line, posts)
        if index % 2 == 0:
            across.append(_read_posts(line, posts))
            marks += [
                (mark, x, row, line.number) for mark, x, row in _marks_on_posts(line, posts, index // 2)
            ]
        else:
            along.append(_read_sides(line, posts))
            marks += [(mark, x, index // 2, line.number) for mark, x in _read_marks(line, posts)]
    if len(lines) % 2 == 0 or len(lines) == 1:
        raise InputError(
            "the drawing ends here without its south wall. Is it cut off?", line=lines[-1].number
        )
    for line, walls, name in ((lines[0], across[0], "north"), (lines[-1], across[-1], "south")):
        if set(walls) != {Wall.PRESENT}:
            raise InputError(
                f"the outer wall to the {name} has a gap. Close it with '---'.", line=line.number
            )

    rows = len(along)
    starts = [((x, rows - 1 - row), number) for mark, x, row, number in marks if mark == "S"]
    if len(starts) > 1:
        raise InputError(
            f"a second start 'S'; the first is on line {starts[0][1]}. Keep one.", line=starts[1][1]
        )
    goals = list({(x, rows - 1 - row) for mark, x, row, _ in marks if mark == "G" and 0 <= row < rows})
    maze = Maze(
        rules=MazeRules(columns=len(posts) - 1, rows=rows),
        vertical=np.array(along[::-1], np.uint8).T.copy(),
        horizontal=np.array(across[::-1], np.uint8).T.copy(),
    )
    return maze, starts[0][0] if starts else None, goals


def _from_stars(lines: list[Line]) -> list[Line]:
    """Where posts and walls are all stars, only the lines of cells show how wide a cell is."""
    west, width = lines[0].text.index("*"), len(lines[0].text.strip()) - 1
    sides = [found.start() - west for line in lines[1::2] for found in re.finditer(r"\*", line.text)]
    # With no inner wall to go by, the gaps in the lines of posts tell.
    edges = [
        edge - west
        for line in lines[2::2]
        for gap in re.finditer(r"(?<=\*) +", line.text)
        for edge in (gap.start() - 1, gap.end())
    ]
    pitch = max(math.gcd(width, *sides, *edges), 2)

    def drawn(index: int, column: int) -> str:
        return "|" if index % 2 else "-" if (column - west) % pitch else "+"

    return [
        Line(number, "".join(drawn(index, column) if one == "*" else one for column, one in enumerate(text)))
        for index, (number, text) in enumerate(lines)
    ]


def _marks_on_posts(line: Line, posts: list[int], row: int) -> list[tuple[str, int, int]]:
    """A G in place of a post marks the four cells round it."""
    marked = [x for x, column in enumerate(posts) if line.text[column] in "Gg"]
    return [("G", x - west, row - north) for x in marked for west in (0, 1) for north in (0, 1)]


def _check_width(line: Line, posts: list[int]) -> None:
    if len(line.text) != posts[-1] + 1:
        raise InputError(
            f"this line ends at column {len(line.text)}, but the north wall at column {posts[-1] + 1}. "
            "Every line must end with the east wall.",
            line=line.number,
        )
    if margin := line.text[: posts[0]].strip():
        raise _unexpected(line, line.text.index(margin), margin, "nothing west of the outer wall")


def _read_posts(line: Line, posts: list[int]) -> list[Wall]:
    for column in posts:
        # Contest mazes have no post in the middle of the goal, and some drawings leave it out.
        if line.text[column] not in POSTS + " Gg" * (posts[0] < column < posts[-1]):
            raise _unexpected(line, column, line.text[column], "a post, 'o' or '+'")
    walls = []
    for west, east in pairwise(posts):
        gap = line.text[west + 1 : east]
        wall = _BETWEEN_POSTS.get("-" if set(gap) == {"-"} else gap.strip())
        if wall is None or not gap:
            raise _unexpected(line, west + 1, gap, "a wall '---', spaces, or ' . ' for an unknown wall")
        walls.append(wall)
    return walls


def _read_sides(line: Line, posts: list[int]) -> list[Wall]:
    for column in posts:
        if column in (posts[0], posts[-1]) and line.text[column] != "|":
            raise _unexpected(line, column, line.text[column], "the outer wall '|'")
        if line.text[column] not in _BETWEEN_CELLS:
            raise _unexpected(
                line, column, line.text[column], "a wall '|', a space, or '.' for an unknown wall"
            )
    return [_BETWEEN_CELLS[line.text[column]] for column in posts]


def _read_marks(line: Line, posts: list[int]) -> list[tuple[str, int]]:
    marks = []
    for x, (west, east) in enumerate(pairwise(posts)):
        inside = line.text[west + 1 : east]
        letters = set(inside.upper()) - {" "}
        if not letters <= {"S", "G"}:
            raise _unexpected(line, west + 1, inside, "'S', 'G' or spaces inside a cell")
        marks += [(letter, x) for letter in sorted(letters)]
    return marks


def _unexpected(line: Line, column: int, found: str, expected: str) -> InputError:
    return InputError(
        f"column {column + 1}: expected {expected}, but found {found[:20]!r}.", line=line.number
    )
