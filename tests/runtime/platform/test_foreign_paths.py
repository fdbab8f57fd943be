from pathlib import Path

from clew.runtime.graph.code_bundle import Bundle
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.platform.paths import relative


def test_a_path_from_windows_is_taken_apart():
    assert relative(r"C:\robot\maps\a.yaml", r"C:\robot\recordings") == "../maps/a.yaml"
    assert relative(r"\\nas\share\robot\a.yaml", r"\\nas\share\robot") == "a.yaml"
    assert relative(r"/robot/odd\name", "/robot") == r"odd\name"


def test_a_bundle_from_windows_is_relocated_on_a_linux_host():
    graph = GraphSpec(name="g", folders=[r"C:\robot\code"])
    bundle = Bundle(folder=r"C:\robot", hashes={}, address=("folders", 0))
    assert bundle.home_in(Path("/store")).name == "robot"
    bundle.relocate(graph, Path("/store/robot"))
    assert graph.folders == ["/store/robot/code"]
