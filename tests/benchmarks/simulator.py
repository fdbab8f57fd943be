"""CPU time of the simulator for each frame, and against the 40 ms that a frame stands for."""

import importlib.util
import time

import numpy as np

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.missions.micromouse.maze_scene import maze_scene
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.ruler import Errors
from clew.runtime import Actor, Output, every
from clew.runtime.testing import run_graph
from clew.schemas import Camera, DriveCommand, Maze, Pose, PoseEstimate
from clew.schemas.formats.maze_files import read_maze
from tests.schemas.formats.test_maze_files import WORLDS

FRAME = 0.04
CAMERAS = {
    "310 × 240, grey": (Camera(), False),
    "310 × 240, grey, distorted": (Camera(distortion=(-0.25, 0.08, 0, 0)), False),
    "310 × 240, colour": (Camera(), True),
    "800 × 600, colour, from overhead": (Camera(columns=800, rows=600, height=3, pitch_deg=90), True),
}


class Shuttle(Actor):
    """Talks as often as the mouse's brain does, and drives up and down the first corridor."""

    command = Output(DriveCommand)
    pose = Output(PoseEstimate)

    @every(0.02)
    def tick(self):
        self.command.send(DriveCommand(speed=0.3 if self.now % 1 < 0.5 else -0.3, turn_rate=0))
        self.pose.send(PoseEstimate(x=0, y=0, heading=0, covariance=(0.0,) * 9))


class Silent(Actor):
    command = Output(DriveCommand)
    pose = Output(PoseEstimate)
    map = Output(Maze)


def report(name, seconds):
    print(f"{name:40}{1000 * seconds:6.2f} ms  {FRAME / seconds:5.0f} × real time")


def cpu_time(work, *args, **options):
    """The least of three tries, since other programs can only add to it."""
    times = []
    for _ in range(3):
        began = time.process_time()
        work(*args, **options)
        times.append(time.process_time() - began)
    return min(times)


def cost_of_a_frame(graph, values):
    short, long = (cpu_time(run_graph, graph, values, seconds=seconds, keep=[]) for seconds in (1, 61))
    return (long - short) * FRAME / 60


def draw_all(renderer, poses, sweep=(0, 0)):
    for pose in poses:
        renderer.render(pose, sweep=sweep)


def main():
    rng = np.random.default_rng(0)
    scene = maze_scene(read_maze(WORLDS / "micromouse" / "maze-16x16.txt"), rng)
    places = zip(rng.integers(16, size=(500, 2)) * 0.18 + 0.09, rng.uniform(-3.14, 3.14, 500), strict=True)
    poses = [Pose(x=x, y=y, heading=heading) for (x, y), heading in places]
    for name, (camera, colour) in CAMERAS.items():
        some = poses[:: 10 if colour else 1]
        report(name, cpu_time(draw_all, Renderer(scene, camera, rng, colour=colour), some) / len(some))

    errors = Errors(k1=-0.1, shadows=0.4, bands=0.3, gloss=0.1)
    for name, flawed in ("ruler", errors.model_copy(update={"gloss": None})), ("MuJoCo", errors):
        camera, lighting = flawed.true_camera(Camera()), Lighting(flawed, rng)
        if name == "ruler":
            view, some = Renderer(scene, camera, rng, lighting=lighting), poses
        elif importlib.util.find_spec("mujoco"):
            from clew.drivers.sim.mujoco.view import MujocoView

            view, some = MujocoView(scene, (), camera, rng, CameraFlaws(), False, lighting), poses[:20]
        else:
            break
        report(f"310 × 240, grey, {name}", cpu_time(draw_all, view, some, (0.005, 0)) / len(some))
        if name == "MuJoCo":
            view.close()

    brain = {"pilot": {"use": Shuttle}, "ekf": {"use": Silent}, "mapper": {"use": Silent}}
    rig = {
        "include": [str(WORLDS.parent / "rigs/micromouse/sim.yaml")],
        "actors": brain | {"referee": {"inputs": {"pose": "pilot.pose"}}},
    }
    whole = cost_of_a_frame(rig, {"world.frame_rate": 0.001})
    report("world, motors and referee", whole - cost_of_a_frame({"actors": brain}, {}))


if __name__ == "__main__":
    main()
