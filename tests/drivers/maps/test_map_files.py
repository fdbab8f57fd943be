import contextlib
import random

import cv2
import numpy as np
import pytest

from clew.drivers.maps.moving_ai import read_moving_ai, read_scenarios
from clew.drivers.maps.reader import read_map
from clew.drivers.maps.ros import read_ros_map
from clew.schemas import File, InputError
from clew.schemas.grid import Occupancy

FREE, OCCUPIED, UNKNOWN = Occupancy
MAP = "type octile\nheight 2\nwidth 3\nmap\n.@T\nGSW\n"
SCENARIOS = "version 1\n0\tmy maps/a.map\t3\t2\t0\t0\t1\t1\t2.5\n"
ROS = "image: plan é.pgm\nresolution: 0.5\norigin: [-1, 2, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


def file(text, encoding="utf-8", name="a.map"):
    return File(name=name, data=text.encode(encoding))


def at(grid, x, y):
    return grid.cells[grid.cell_at(grid.axes.to_grid((x, y)))]


@pytest.fixture
def ros(tmp_path):
    (tmp_path / "plan é.pgm").write_bytes(b"P5\n# a comment\n3 2\n255\n" + bytes([0, 205, 254, 254, 254, 80]))
    return lambda text: read_ros_map(file(text, name=str(tmp_path / "map.yaml")), warn=print)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [MAP, MAP.upper(), "My map\n\n" + MAP.lower().replace("\n", " \r\n\r\n")])
def test_a_moving_ai_map_counts_from_the_top_left(text, encoding):
    grid = read_moving_ai(file(text, encoding))
    assert [[at(grid, x, y) for x in range(3)] for y in range(2)] == [[0, 1, 1], [0, 0, 1]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (".@T", ".@", r"a.map:5: this row has 2 cells"),
        ("GSW", "G#W", r"a.map:6: found '#'"),
        ("GSW\n", "", "has 1 rows"),
        ("width 3", "width three", r"a.map:3: found 'width three'"),
        ("width 3", "width 99999999", "limit"),
        ("height 2\n", "", "lacks a line such as 'height"),
        ("map\n", "", "not a map"),
    ],
)
def test_a_bad_map_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_moving_ai(file(MAP.replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [SCENARIOS.replace("\t", mark) for mark in "\t ,;"]
    + ["Trials\n\n" + SCENARIOS.replace("\t", ";").replace("2.5", "2,5;;"), SCENARIOS.partition("\n")[2]],
)
def test_scenarios_are_read_however_their_cells_are_parted(text):
    (trip,) = read_scenarios(file(text), read_moving_ai(file(MAP)))
    assert (trip.start, trip.goal, trip.listed_length) == ((0, 0), (1, 1), 2.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("\t3\t", "\t4\t", ":2: .* a map of 4 × 2"), ("2.5", "x", ":2: found 'x'"), ("\t1\t1", "", ":2: found")],
)
def test_a_bad_scenario_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_scenarios(file(SCENARIOS.replace(old, new)), read_moving_ai(file(MAP)))


def test_a_ros_map_has_its_origin_at_the_bottom_left(ros):
    grid = ros(ROS)
    assert [at(grid, x, 2.75) for x in (-0.75, -0.25, 0.25)] == [OCCUPIED, UNKNOWN, FREE]
    assert [at(grid, x, 2.25) for x in (-0.75, -0.25, 0.25)] == [FREE, FREE, OCCUPIED]
    assert read_scenarios(file(SCENARIOS), grid)[0].start == (-0.75, 2.75)


@pytest.mark.parametrize(
    ("text", "top_row"),
    [
        (ROS + "negate: 1", [FREE, OCCUPIED, OCCUPIED]),
        (ROS + "Mode: Raw", [FREE, UNKNOWN, UNKNOWN]),
        (ROS.replace("0.196", "0,25"), [OCCUPIED, FREE, FREE]),
        (ROS.replace("image: ", "image: /on/the/robot/"), [OCCUPIED, UNKNOWN, FREE]),
    ],
)
def test_the_settings_of_a_ros_map_apply(ros, text, top_row):
    assert list(ros(text).cells[-1]) == top_row


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5", "0", ":2: resolution must be"),
        ("[-1, 2, 0]", "3", ":3: origin must be"),
        ("plan", "other", ":1: there is no picture"),
        ("0.196", "0.9", "must not be above"),
        ("image", "picture", "needs a line such as 'image"),
    ],
)
def test_a_bad_ros_map_is_refused(ros, old, new, message):
    with pytest.raises(InputError, match=message):
        ros(ROS.replace(old, new))


def test_grey_205_is_unknown_or_free_by_each_real_maps_threshold(data):
    turtlebot = read_map(data / "ros-maps/turtlebot3/map.yaml")
    assert [at(turtlebot, *point) for point in [(-2, -0.5), (-9, -9)]] == [FREE, UNKNOWN]
    depot = read_map(data / "ros-maps/depot/depot.yaml")
    assert (depot.cells.shape, set(depot.cells.flat)) == ((307, 604), {FREE, OCCUPIED})


INK = np.array([[1, 0, 0], [0, 0, 1]], np.uint8)


@pytest.mark.parametrize(
    "pixels",
    [
        230 - INK * 200,
        np.dstack([255 - INK * 255] * 2 + [np.full_like(INK, 255)]),
        (1 - INK).astype(np.uint16) * 60000,
        np.dstack([INK * 0] * 3 + [INK * 255]),
    ],
    ids=["grey", "red", "16-bit", "transparent"],
)
def test_the_dark_of_a_picture_is_occupied(pixels, tmp_path):
    (path := tmp_path / "Mon plan é.PNG").write_bytes(cv2.imencode(".png", pixels)[1].tobytes())
    grid = read_map(path)
    assert [[at(grid, x, y) for x in range(3)] for y in range(2)] == INK.tolist()


def test_a_huge_picture_is_refused_before_it_is_unpacked(tmp_path):
    png = cv2.imencode(".png", INK)[1].tobytes()
    (path := tmp_path / "huge.png").write_bytes(png[:16] + (30000).to_bytes(4) * 2 + png[24:])
    with pytest.raises(InputError, match="30000 × 30000 is more than the limit"):
        read_map(path)


def test_damaged_text_gives_a_value_or_an_input_error(ros):
    rng, grid = random.Random(0), read_moving_ai(file(MAP))
    scraps = [*'\n\t ,;:"[]{}#-.@0é²\0', "", "nan", "1e999", "9" * 5000, "map", "~", "true"]
    readers = {
        MAP: lambda text: read_moving_ai(file(text)),
        SCENARIOS: lambda text: read_scenarios(file(text), grid),
        ROS: ros,
    }
    for sound, read in readers.items():
        values = []
        for _ in range(250):
            text = sound
            for _ in range(rng.randint(1, 3)):
                cut = rng.randrange(len(text) + 1)
                text = text[:cut] + rng.choice(scraps) + text[cut + rng.randrange(4) :]
            with contextlib.suppress(InputError):
                values.append(read(text))
        assert 0 < len(values) < 250
