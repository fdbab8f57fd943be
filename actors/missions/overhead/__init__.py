"""A maze of tape under overhead cameras, after Harsh and Bird, Maze Navigation Using Cameras (2012)."""
