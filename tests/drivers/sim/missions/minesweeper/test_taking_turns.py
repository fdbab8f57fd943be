import math

from clew.schemas.minefield import Minefield
from clew.schemas.sensors import HeadAngles
from tests.drivers.bases.serial.bench import Bench
from tests.drivers.sim.missions.minesweeper.real_minesweeper import WHEELS, RealMinesweeper

PORTS = {"pan_motor": "A", "line_ports": [1, 2], "camera_port": 3, "angle_port": 4, "camera_pause": 0}
RATES = {"queries": 400, "floor_rate": 20, "blobs_rate": 20, "head_rate": 20}


def test_the_link_serves_the_camera_while_the_head_pans_and_the_floor_otherwise(tmp_path):
    settings = {"robot": {"wheels": WHEELS.model_dump()}, "take_turns": True, **PORTS, **RATES}
    with RealMinesweeper(tmp_path, Minefield()) as robot, Bench("nxt", robot, **settings) as bench:

        def others_during(port, other):
            bench.next(port)
            before = len(bench.sent[other])
            bench.next(port, 10)
            return len(bench.sent[other]) - before

        assert others_during("floor", "blobs") <= 3
        bench.send("aim", HeadAngles(pan=math.tau))
        assert others_during("blobs", "floor") <= 3
