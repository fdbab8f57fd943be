import math

import numpy as np
import pytest
from pydantic import ValidationError

from clew.drivers.sim.arena.solids import Solids
from clew.runtime.testing import run_graph
from clew.schemas.arena import Arena, Thing, rectangle

GRAPH = """
actors:
  world:
    use: arena-world
    params:
      world:
        bounds: [-1, -1, 1, 1]
        wall_height: 0.2
        goals: [[0, 0.02]]
        things: [{at: [0.25, 0.8], colour: red, route: [[0.25, 0], [0, 0]], speed: 1, after: 0.2}]
    inputs: {wheels: motors.wheels}
  pilot: {use: manual-drive}
  motors: {use: sim-motors, inputs: {command: pilot.command, encoders: world.encoders}}
  camera: {use: arena-camera, inputs: {scenery: world.scenery, viewpoint: world.viewpoint}}
  referee:
    use: arena-referee
    inputs: {scenery: world.scenery, truth: world.truth, contacts: world.contacts}
"""


def test_a_moving_thing_comes_into_view_and_runs_into_a_robot_that_stands_still(tmp_path):
    (tmp_path / "graph.yaml").write_text(GRAPH)
    run = run_graph(tmp_path / "graph.yaml", seconds=1.4)
    red = [
        np.mean(frame.pixels[..., 2] > 2.0 * frame.pixels[..., 1]) for frame in run.messages("camera.frames")
    ]
    assert red[0] == 0
    assert max(red) > 0.1
    assert (run.result["collisions"], run.result["reached_goal"]) == (1, True)


def test_rays_end_where_geometry_says():
    room = Arena(bounds=(-1, -2, 3, 4), wall_height=0.2, things=[Thing(corners=rectangle(1, -0.5, 2, 0.5))])
    obstacles = Solids(room.contents()).obstacles(0)
    angles = [0, math.pi / 4, math.pi / 2, math.pi, -math.pi / 2]
    assert obstacles.cast(0, 0, angles) == pytest.approx([1, 3 * math.sqrt(2), 4, 1, 2])
    assert Solids([]).obstacles(0).cast(0, 0, angles).tolist() == [math.inf] * 5


@pytest.mark.parametrize(
    "corners",
    [
        [(0, 0), (1, 0)],
        [(0, 0), (1, 0), (2, 0)],
        [(0, 0), (2, 0), (1, 0.2), (1, 2)],
        [(math.cos(0.8 * math.pi * k), math.sin(0.8 * math.pi * k)) for k in range(5)],
    ],
)
def test_a_thing_that_is_not_convex_is_refused(corners):
    with pytest.raises(ValidationError, match="convex"):
        Thing(corners=corners)
