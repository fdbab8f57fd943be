"""Pictures of corridors at known poses, and how far a series of fixes is from the truth."""

import csv
import math
from dataclasses import dataclass

import numpy as np

from clew.drivers.sim.missions.micromouse.maze_scene import maze_scene
from clew.drivers.sim.renderer import Renderer
from clew.schemas import Camera, CorridorWalls, Heading, Maze, MazeRules, MazeScale, Pose

WALLS = list(CorridorWalls.model_fields)
QUANTITIES = ("heading", "lateral", "to_edge")
PAPER_FIGURES = (math.radians(1), 0.005, 0.02)


def read_truth(folder):
    """The rows of a truth.csv, with None for a blank."""
    with (folder / "truth.csv").open() as file:
        return [
            {key: value if key == "frame" else float(value) if value else None for key, value in row.items()}
            for row in csv.DictReader(file)
        ]


def random_maze(rng, scale, share=0.45):
    """Eight cells each way, with that share of the inner walls."""
    vertical, horizontal = rng.random((9, 8)) < share, rng.random((8, 9)) < share
    vertical[[0, -1]] = horizontal[:, [0, -1]] = True
    rules = MazeRules(columns=8, rows=8, goals=((3, 3), (3, 4), (4, 3), (4, 4)), scale=scale)
    return Maze(rules=rules, vertical=vertical.astype(np.uint8), horizontal=horizontal.astype(np.uint8))


def simulated_views(count, turn_deg=10, offset=0.015, camera=None, scale=None, share=0.45, **rendering):
    """Pairs of a picture and its truth, for a mouse that faces roughly east."""
    rng, scale = np.random.default_rng(1), scale or MazeScale()
    maze = random_maze(rng, scale, share)
    renderer = Renderer(maze_scene(maze, rng), camera or Camera(), rng, **rendering)
    for _ in range(count):
        x, y = rng.integers(8, size=2).tolist()
        truth = dict.fromkeys(WALLS) | {"front0": maze.wall((x, y), Heading.EAST)}
        for ahead in (1, 2):
            if truth[f"front{ahead - 1}"] == 0:
                for name, side in (
                    ("left", Heading.NORTH),
                    ("right", Heading.SOUTH),
                    ("front", Heading.EAST),
                ):
                    truth[f"{name}{ahead}"] = maze.wall((x + ahead, y), side)
        truth["heading"] = math.radians(rng.uniform(-turn_deg, turn_deg))
        truth["lateral"] = rng.uniform(-offset, offset)
        truth["to_edge"] = scale.cell * rng.uniform(0.4 if truth["front0"] else 0, 1)
        pose = Pose(
            x=(x + 1) * scale.cell - truth["to_edge"],
            y=(y + 0.5) * scale.cell + truth["lateral"],
            heading=truth["heading"],
        )
        yield renderer.render(pose), truth


def shows(truth, quantity):
    """Whether the walls ahead are sure to give the quantity away."""
    sides = [truth[name] for name in ("left1", "right1", "left2", "right2")]
    if quantity == "lateral":
        return 1 in sides
    return quantity == "heading" or 0 in sides or 1 in (truth["front0"], truth["front1"])


def errors_of(fixes, truths, cell=0.18):
    """For each frame, the signed error in each of QUANTITIES; NaN where the fix gives none."""
    periods = {"heading": math.inf, "lateral": math.inf, "to_edge": cell}
    given = np.array([[getattr(fix, name) for name in QUANTITIES] for fix in fixes], float)
    errors = given - [[truth[name] for name in QUANTITIES] for truth in truths]
    return np.vectorize(math.remainder)(errors, [periods[name] for name in QUANTITIES])


def within_paper(errors):
    """Of the frames with any answer, the share in which every answer is as good as the paper's figures."""
    answered = errors[~np.isnan(errors).all(axis=1)]
    return np.mean(~(abs(answered) > PAPER_FIGURES).any(axis=1))


@dataclass
class Score:
    answered: dict  # by quantity, the share of the frames that show it
    error: dict  # 95th percentiles, in radians and metres
    deviations: np.ndarray  # the size of every error, in its own reported sigmas
    walls_right: float
    next_walls_reported: float


def score(fixes, truths, cell=0.18):
    pairs = list(zip(fixes, truths, strict=True))
    answered, error, deviations = {}, {}, []
    for name, signed in zip(QUANTITIES, errors_of(fixes, truths, cell).T, strict=True):
        answered[name] = np.mean(
            [getattr(fix, name) is not None for fix, truth in pairs if shows(truth, name)]
        )
        given = [fix for fix in fixes if getattr(fix, name) is not None]
        errors = abs(signed[~np.isnan(signed)])
        error[name] = np.percentile(errors, 95)
        deviations += list(errors / [getattr(fix, f"{name}_sigma") for fix in given])
    walls = [(name, getattr(fix.walls, name), truth[name]) for fix, truth in pairs for name in WALLS]
    walls = [wall for wall in walls if wall[2] is not None]
    return Score(
        answered,
        error,
        np.array(deviations),
        np.mean([seen == true for _, seen, true in walls if seen is not None]),
        np.mean([seen is not None for name, seen, _ in walls if name.endswith("1")]),
    )


def assert_meets_targets(result):
    assert min(result.answered.values()) >= 0.9, result.answered
    assert result.error["heading"] <= math.radians(0.3)
    assert result.error["lateral"] <= 0.0015
    assert result.error["to_edge"] <= 0.006
    assert result.walls_right >= 0.99
    assert result.next_walls_reported >= 0.9
