import math

import numpy as np
import pytest

from clew.actors.missions.micromouse.corridor.cell_edges import distance_to_edge
from clew.actors.missions.micromouse.corridor.corridor_paper import CorridorPaper
from clew.actors.missions.micromouse.corridor.transitions import extract_transitions
from clew.actors.missions.micromouse.corridor.two_lines import LEFT, RIGHT, Scan
from clew.schemas import Camera, CorridorFix, CorridorWalls, MazeScale, Pose, Transitions
from tests.actors.missions.micromouse.corridor.corridor_truth import (
    errors_of,
    score,
    simulated_views,
    within_paper,
)

CAMERA = Camera()
PAPER = CorridorPaper(CAMERA, MazeScale())


def seen_from(pose, left=(0.0, 0.084, 0.0), right=(0.0, -0.084, 0.0)):
    """Perfect transitions of two walls' feet, each given by where it starts and by its direction."""
    lines = np.tile([0, 1, 255], (120, 1))
    rows = np.arange(120) * 2 + 0.5
    for byte, (x, y, direction) in ((0, left), (2, right)):
        foot = pose.to_robot(
            np.array([(x + 0.7 * math.cos(direction), y + 0.7 * math.sin(direction)), (x, y)])
        )
        (far_column, far_row), (column, row) = CAMERA.project(np.column_stack([foot, [0, 0]]))
        columns = column + (rows - row) * (far_column - column) / (far_row - row)
        lines[rows < row, byte] = np.round((columns[rows < row] + 0.5) * 256 / 310)
    return Transitions(lines=lines.astype(np.uint8))


@pytest.mark.parametrize(("heading", "lateral"), [(0, 0), (0.12, -0.015), (-0.12, -0.01), (0.05, 0.015)])
def test_a_plain_corridor_gives_the_stance_and_the_walls_that_hold_at_any_distance(heading, lateral):
    fix = PAPER(seen_from(Pose(x=0, y=lateral, heading=heading)))
    assert fix.heading == pytest.approx(heading, abs=math.radians(0.2))
    assert fix.lateral == pytest.approx(lateral, abs=0.001)
    assert fix.to_edge is fix.walls.front0 is None
    assert (fix.walls.left1, fix.walls.right1, fix.walls.front1) == (True, True, False)


def test_the_direction_is_that_of_the_papers_formulae_worked_in_the_picture():
    transitions = seen_from(Pose(x=0, y=0, heading=0), (0.0, 0.084, -0.03), (0.25, -0.084, 0.01))
    scan, counts, directions = Scan.of(transitions), [], []
    for side in (LEFT, RIGHT):
        lines = np.flatnonzero(side * np.diff(scan.steps[side]) == 1) + 1
        columns = np.polyval(np.polyfit(2 * lines, scan.steps[side][lines], 1), [60, 160]) + (side == RIGHT)
        near, far = CAMERA.to_floor(np.column_stack([columns * 310 / 52 - 0.5, [179.5, 79.5]]))
        assert far[0] - near[0] == pytest.approx(0.145, abs=0.002)
        counts.append(len(lines))
        directions.append((far[0] - near[0]) / (near[1] - far[1]))
    assert counts[0] > 2 * counts[1]
    direction = sum(counts) / sum(np.divide(counts, directions))
    # The steps above are taken as equal, though cut from 256. A mean with no weights would be 0.01 off.
    assert PAPER(transitions).heading == pytest.approx(math.atan(1 / direction), abs=0.002)


def test_it_reads_only_52_steps_a_line_and_one_bit_of_the_level():
    for picture, _ in simulated_views(10):
        fine = extract_transitions(picture)
        lines = fine.lines.astype(int)
        first_of_step = np.ceil(lines * 52 // 256 * 256 / 52).clip(1)
        coarse = np.where((lines == 0) | (lines == 255), lines, first_of_step)
        coarse[:, 1] = np.where(lines[:, 1] >= 128, 255, 1)
        assert (coarse != lines).any()
        assert PAPER(Transitions(lines=coarse.astype(np.uint8))) == PAPER(fine)


def test_an_opening_gives_the_distance_and_then_the_walls():
    fix = PAPER(seen_from(Pose(x=0.08, y=0, heading=0), left=(0.354, 0.084, 0.0)))
    assert fix.to_edge == pytest.approx(0.1 - 0.006, abs=0.003)  # the wall's thickness is not allowed for
    assert fix.walls == CorridorWalls(
        front0=False, left1=False, right1=True, front1=False, left2=True, right2=True, front2=False
    )


def test_near_clues_weigh_more_and_a_boundary_between_them_does_no_harm():
    assert distance_to_edge([0.1, 0.48], 0.18) == pytest.approx((1 + 0.12 / 0.48) / (1 / 0.1 + 1 / 0.48))
    assert distance_to_edge([0.175, 0.365], 0.18) == pytest.approx(0.178, abs=0.001)
    assert distance_to_edge([], 0.18) is None


@pytest.mark.parametrize(
    ("camera", "scale"),
    [
        (CAMERA, MazeScale()),
        (Camera(height=0.17, ahead=0.02, left=0.01, pitch_deg=50, yaw_deg=2, roll_deg=1), MazeScale()),
        (Camera(distortion=(-0.2, 0.05, 0, 0)), MazeScale()),
        (Camera(height=0.1, ahead=0.03), MazeScale(cell=0.09, wall_thickness=0.006, wall_height=0.025)),
    ],
    ids=["as published", "other mounting", "barrel lens", "half size"],
)
def test_simulated_frames_meet_the_papers_figures(camera, scale):
    paper = CorridorPaper(camera, scale)
    pictures, truths = zip(*simulated_views(80, 10, scale.cell / 12, camera, scale), strict=True)
    fixes = [paper(extract_transitions(picture)) for picture in pictures]
    assert within_paper(errors_of(fixes, truths, scale.cell)) >= 0.85
    result = score(fixes, truths, scale.cell)
    assert min(result.answered.values()) >= 0.7
    assert result.walls_right >= 0.98


def test_the_printed_rule_of_elimination_alone_misses_those_figures():
    printed = CorridorPaper(CAMERA, MazeScale(), mended=False)
    pictures, truths = zip(*simulated_views(40), strict=True)
    assert within_paper(errors_of([printed(extract_transitions(each)) for each in pictures], truths)) < 0.7


def test_a_covered_lens_is_blind_and_bare_floor_is_not():
    assert PAPER(Transitions(lines=np.tile(np.uint8([0, 0, 255]), (120, 1)))) == CorridorFix(blind=True)
    assert PAPER(Transitions(lines=np.tile(np.uint8([0, 1, 255]), (120, 1)))) == CorridorFix()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("camera", [CAMERA, Camera(pitch_deg=15), Camera(pitch_deg=90, ahead=0)])
def test_any_bytes_give_finite_numbers_or_none_even_with_sky_in_view(camera):
    rng, paper = np.random.default_rng(0), CorridorPaper(camera, MazeScale())
    for _ in range(60):
        walk = rng.integers(256, size=3) + np.cumsum(rng.normal(0, rng.choice([1, 4, 90]), (120, 3)), axis=0)
        fix = paper(Transitions(lines=(walk % 256).astype(np.uint8)))
        assert all(each is None or math.isfinite(each) for each in (fix.heading, fix.lateral, fix.to_edge))
