from clew.actors.control.actors.multiplexer import CommandMultiplexer
from clew.runtime.testing import Harness
from clew.schemas import DriveCommand


def test_the_operator_overrides_at_once_and_the_mission_drives_again_after_the_hold():
    mux = Harness(CommandMultiplexer, {"hold": 1})
    for now, port, speed in (
        (0, "mission", 1),
        (0.1, "operator", 2),
        (0.2, "mission", 3),
        (1.3, "mission", 4),
        (1.4, "mission", 5),
    ):
        mux.advance(now - mux.now)
        mux.send(port, DriveCommand(speed=speed, turn_rate=0), stamp=now - 0.0625)
    mux.advance(5)
    assert [command.speed for command in mux.messages("command")] == [1, 2, 5]
    assert mux.stamps("command") == [-0.0625, 0.1 - 0.0625, 1.4 - 0.0625]
