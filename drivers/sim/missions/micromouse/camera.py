"""The camera of a simulated mouse."""

from typing import Annotated

from pydantic import Field

from clew.drivers.sim.camera import SimCamera
from clew.drivers.sim.missions.micromouse.maze_scene import FLOOR, TOP, WALL, maze_scene
from clew.drivers.sim.scene import Scene
from clew.schemas import File, MazeScale
from clew.schemas.arena import Colour
from clew.schemas.formats.maze_files import read_maze


class MazeCamera(SimCamera):
    """The simulated mouse's camera: late, noisy, blurred and unevenly lit."""

    file: File
    scale: MazeScale = MazeScale()
    wall_colour: Colour = WALL
    top_colour: Annotated[Colour, Field(description="of the walls' tops")] = TOP
    floor_colour: Colour = FLOOR

    def check_params(self) -> None:
        super().check_params()
        read_maze(self.file)

    def scene(self) -> Scene:
        maze = read_maze(self.file, self.scale)
        return maze_scene(maze, self.rng, self.wall_colour, self.top_colour, self.floor_colour)
