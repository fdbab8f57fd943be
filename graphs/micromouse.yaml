description: A mouse with only a camera and wheel counts finds its way to the goal of a contest maze.
args:
  maze: worlds/maze-16x16.txt  # the maze file
  rig: sim                     # sim: the simulated mouse
  mission: reach               # reach: drive to the goal and stop
  solver: flood                # flood: the shortest route if every unknown wall is open
  vision: fit                  # fit: match the lattice of walls to the transitions
  body: 0.123                  # the mouse's diameter in metres
  robot: robots/mouse.yaml     # the camera and the wheels as measured
  covered: false               # true puts a cap on the simulated lens
  speed: 0.5                   # metres a second along a straight
include:
  - rigs/mouse-${rig}.yaml
  - brains/mouse.yaml
