"""The minesweeper's `nxt` rig as it is shipped, in real time: python -m tests.benchmarks.minesweeper_nxt

An emulated brick takes 30 ms over each reply, as Bluetooth does. A mine lies between the start and the goal.
"""

import math
import sys
import tempfile
from pathlib import Path

from clew.schemas import Pose
from clew.schemas.minefield import Mine, Minefield
from tests.drivers.sim.missions.minesweeper.real_minesweeper import RealMinesweeper, run_on

FIELD = Minefield(start=Pose(x=0.4, y=0.5, heading=1.5), goals=[(1.1, 0.8)], mines=[Mine(at=(0.75, 0.65))])


def main():
    with tempfile.TemporaryDirectory() as name, RealMinesweeper(Path(name), FIELD, latency=0.03) as robot:
        outcome = run_on(robot, FIELD, Path(name))
    miss = math.dist((robot.body.pose.x, robot.body.pose.y), FIELD.goals[0])
    print(outcome["result"])
    print(f"After {outcome['seconds']:.0f} s it stood {1000 * miss:.0f} mm from the goal.")
    print(f"Its tyres kept {1000 * robot.gap:.0f} mm from the mine.")
    return 0 if outcome["result"]["reached_goal"] and miss < 0.05 and robot.gap > 0 else 1


if __name__ == "__main__":
    sys.exit(main())
