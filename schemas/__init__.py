"""Messages and shared value types, with their maths. The names exported here are public."""

from clew.schemas.camera import Camera
from clew.schemas.corridor import CorridorFix, CorridorWalls, Transitions
from clew.schemas.drive import DriveCommand, WheelCounts, Wheels, WheelSpeeds
from clew.schemas.errors import InputError
from clew.schemas.files import File
from clew.schemas.image import Image
from clew.schemas.maze import Heading, Maze, MazeRules, MazeScale, Wall
from clew.schemas.message import Message
from clew.schemas.pose import Pose, PoseEstimate, wrap_angle
from clew.schemas.robot import Robot

__all__ = [
    "Camera",
    "CorridorFix",
    "CorridorWalls",
    "DriveCommand",
    "File",
    "Heading",
    "Image",
    "InputError",
    "Maze",
    "MazeRules",
    "MazeScale",
    "Message",
    "Pose",
    "PoseEstimate",
    "Robot",
    "Transitions",
    "Wall",
    "WheelCounts",
    "WheelSpeeds",
    "Wheels",
    "wrap_angle",
]
