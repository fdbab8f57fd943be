"""A file that is given in another's place is named as what it is."""

import pytest

from clew.runtime.graph.catalog import package_folder
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.settings import from_values
from clew.runtime.reading import read_topics
from clew.schemas import InputError

GRAPHS = package_folder("clew.graphs")
FILES = {
    "a maze": GRAPHS / "worlds/micromouse/maze-5x5.txt",
    "a picture": GRAPHS / "worlds/micromouse/frames/1.jpg",
    "a Moving AI map": GRAPHS / "worlds/plan/office.map",
    "a graph file": GRAPHS / "drive.yaml",
    "a robot's settings": GRAPHS / "robots/mouse.yaml",
    "a ROS map": b"image: map.pgm\nresolution: 0.05\n",
    "a camera's calibration": b"camera_matrix: [1, 0, 0, 0, 1, 0, 0, 0, 1]\n",
    "a ROS bag": b"#ROSBAG V2.0\n\0\0",
    "a Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n",
    "a web page": b"<!DOCTYPE html>\n<html><body>404</body></html>",
}


def setting(graph, key, **more):
    return lambda path: load_graph(graph, from_values({key: str(path), **more}))


READERS = {
    "maze": (setting("maze-solver", "maze"), {"a maze"}),
    "map": (setting("plan", "map"), {"a picture", "a Moving AI map", "a ROS map"}),
    "lens": (setting("drive", "robot.camera.calibration"), {"a camera's calibration", "a robot's settings"}),
    "robot": (setting("drive", "robot"), {"a robot's settings"}),
    "frames": (setting("line-frames", "frames"), {"a picture", "a ROS bag"}),
    "graph": (load_graph, {"a graph file"}),
    "recording": (read_topics, set()),
}


@pytest.mark.parametrize("reader", READERS)
def test_each_reader_names_each_other_kind(reader, tmp_path):
    read, own = READERS[reader]
    for kind in FILES.keys() - own:
        if isinstance(path := FILES[kind], bytes):
            (path := tmp_path / "file.yaml").write_bytes(FILES[kind])
        with pytest.raises(InputError, match=f"seems to be {kind}, not"):
            read(path)
