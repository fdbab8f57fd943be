"""Messages and shared value types, with their maths. The names exported here are public.

What only one mission sends stays in that mission's module.
"""

from clew.schemas import moved as moved  # installs the import hook for old names
from clew.schemas.beliefs import Landmarks, Particles
from clew.schemas.camera import Camera
from clew.schemas.click import Click
from clew.schemas.corridor import CorridorFix, CorridorWalls, Transitions
from clew.schemas.drive import DriveCommand, WheelCounts, Wheels, WheelSpeeds
from clew.schemas.errors import InputError
from clew.schemas.files import File
from clew.schemas.grid import Grid, Occupancy
from clew.schemas.image import Image
from clew.schemas.laser import LaserScan
from clew.schemas.maze import Heading, Maze, MazeRules, MazeScale, Wall
from clew.schemas.message import Message
from clew.schemas.odometry import Odometry, Steering
from clew.schemas.overlay import Box, Overlay
from clew.schemas.path import Path
from clew.schemas.pose import Pose, PoseEstimate, PoseHistory, wrap_angle
from clew.schemas.range_bearing import RangeBearings
from clew.schemas.requests import Reply, Request
from clew.schemas.robot import Robot

__all__ = [
    "Box",
    "Camera",
    "Click",
    "CorridorFix",
    "CorridorWalls",
    "DriveCommand",
    "File",
    "Grid",
    "Heading",
    "Image",
    "InputError",
    "Landmarks",
    "LaserScan",
    "Maze",
    "MazeRules",
    "MazeScale",
    "Message",
    "Occupancy",
    "Odometry",
    "Overlay",
    "Particles",
    "Path",
    "Pose",
    "PoseEstimate",
    "PoseHistory",
    "RangeBearings",
    "Reply",
    "Request",
    "Robot",
    "Steering",
    "Transitions",
    "Wall",
    "WheelCounts",
    "WheelSpeeds",
    "Wheels",
    "wrap_angle",
]
