import json

import pytest

from clew.drivers import MotorDriver
from clew.runtime import Actor, Driver, on
from clew.runtime.graph.catalog import bundled_graphs
from clew.runtime.graph.hazards import hazards
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.settings import from_values
from clew.schemas import DriveCommand
from tests.command import clew

BARE = """from clew.runtime import Driver, on
from clew.schemas import DriveCommand

class Base(Driver):
    stops_first = True

    @on
    def drive(self, command: DriveCommand):
        pass
"""


class Bare(Driver):
    @on
    def command(self, command: DriveCommand):
        pass


class Logger(Bare):
    stops_first = False


class Logic(Actor):
    @on
    def command(self, command: DriveCommand):
        pass


class Bypassing(MotorDriver):
    def command(self, command: DriveCommand):
        self.set_wheels(self.robot.wheels.speeds(command.speed, command.turn_rate))


class Filtering(MotorDriver):
    def command(self, command: DriveCommand):
        if command.speed >= 0:
            super().command(command)


@pytest.mark.parametrize(
    ("cls", "remedy"),
    [
        (Bare, "write `set_wheels`"),
        (Bypassing, "call `super().command(...)`"),
        (Logger, None),
        (Logic, None),
        (Filtering, None),
        (MotorDriver, None),
    ],
)
def test_only_a_driver_whose_commands_never_expire_is_warned_of(cls, remedy):
    actors = {"pilot": {"use": "manual-drive"}, "base": {"use": cls, "inputs": {"command": "pilot.command"}}}
    found = hazards(load_graph({"actors": actors}))
    assert [remedy in text for text in found] == ([True] if remedy else [])


def test_no_bundled_graph_is_warned_of():
    graphs = [load_graph(name) for name in bundled_graphs()]
    graphs.append(load_graph("drive", from_values({"rig": "koala", "port": "unused"})))
    assert [text for graph in graphs for text in hazards(graph)] == []


def test_check_and_run_warn_with_the_drivers_file_and_line_and_go_on(tmp_path):
    (tmp_path / "base.py").write_text(BARE)
    (tmp_path / "graph.yaml").write_text(
        "actors:\n  pilot: {use: manual-drive}\n"
        "  wheels: {use: 'base:Base', inputs: {drive: pilot.command}}\n"
    )
    check = clew("check", "graph.yaml", "--json", cwd=tmp_path)
    (warning,) = json.loads(check.stdout)["warnings"]
    assert "base.py:4: the driver 'wheels' takes DriveCommand on 'drive'" in warning
    assert "clew.drivers.MotorDriver" in warning
    run = clew("run", "graph.yaml", "--clock", "virtual", "--for", 0.1, cwd=tmp_path)
    assert f"warning: {warning}" in check.stderr
    assert f"warning: {warning}" in run.stderr
