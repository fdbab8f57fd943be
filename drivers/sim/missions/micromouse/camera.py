"""The camera of a simulated mouse."""

from clew.drivers.sim.camera import SimCamera
from clew.drivers.sim.missions.micromouse.maze_scene import maze_scene
from clew.drivers.sim.scene import Scene
from clew.schemas import File, MazeScale
from clew.schemas.formats.maze_files import read_maze


class MazeCamera(SimCamera):
    """The simulated mouse's camera: late, noisy, blurred and unevenly lit."""

    file: File
    scale: MazeScale = MazeScale()

    def check_params(self) -> None:
        read_maze(self.file)

    def scene(self) -> Scene:
        return maze_scene(read_maze(self.file, self.scale), self.rng)
