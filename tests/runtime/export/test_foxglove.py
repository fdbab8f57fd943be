import base64
import json
import math
from collections import defaultdict

import cv2
import jsonschema
import numpy as np
import pytest
from mcap.reader import make_reader

from tests.needs import skip_or_fail
from tests.runtime.export.sample import PIXELS, TEXTS


@pytest.fixture(scope="module")
def exported(exporter, tmp_path_factory):
    """The schema and the messages of each topic, as the mcap package reads them."""
    path = tmp_path_factory.mktemp("foxglove") / "out.mcap"
    assert exporter("foxglove", path).warnings == ["1 messages of one.late cannot be drawn."]
    schemas, messages = {}, defaultdict(list)
    with path.open("rb") as stream:
        for schema, channel, message in make_reader(stream, validate_crcs=True).iter_messages():
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            schemas[channel.topic] = schema.name, json.loads(schema.data)
            messages[channel.topic].append(json.loads(message.data, parse_constant=pytest.fail))
    return schemas, dict(messages)


def assert_viewable(schema):
    """Lichtblick refuses a topic whose schema has anything else."""
    assert schema["type"] in ("object", "array", "number", "integer", "string", "boolean")
    if schema["type"] == "array":
        assert schema["items"]["type"] != "array"
        assert_viewable(schema["items"])
    for inner in schema["properties"].values() if schema["type"] == "object" else ():
        assert_viewable(inner)


def test_every_schema_is_one_that_viewers_read_and_fits_its_messages(exported):
    schemas, messages = exported
    for topic, (_, schema) in schemas.items():
        assert_viewable(schema)
        for message in messages[topic]:
            errors = jsonschema.Draft7Validator(schema).iter_errors(message)
            assert [error.message for error in errors if error.instance is not None] == []


def assert_fits(value, descriptor, types):
    if descriptor.name in ("Timestamp", "Duration"):
        assert value.keys() == {"sec", "nsec"}
        return
    # Fields that were added to a schema later, and that its JSON form does not require.
    fields = {field.name: field for field in descriptor.field if field.name not in ("message_id", "lineage")}
    assert value.keys() == fields.keys(), descriptor.name
    for name, field in fields.items():
        assert isinstance(value[name], list) == (field.label == field.LABEL_REPEATED)
        for item in value[name] if isinstance(value[name], list) else [value[name]]:
            if field.type == field.TYPE_MESSAGE:
                assert_fits(item, types[field.type_name.rpartition(".")[2]], types)
            else:
                assert isinstance(item, str) == (field.type in (field.TYPE_STRING, field.TYPE_BYTES))


def test_drawn_messages_have_just_the_fields_that_the_foxglove_sdk_defines(exported):
    try:
        import foxglove.messages as sdk
        from google.protobuf.descriptor_pb2 import FileDescriptorSet
    except ImportError:
        skip_or_fail("needs foxglove-sdk and protobuf")
    schemas, messages = exported
    drawn = {
        topic: name.removeprefix("foxglove.") for topic, (name, _) in schemas.items() if "foxglove." in name
    }
    assert set(drawn.values()) == {
        "CompressedImage",
        "PoseInFrame",
        "PosesInFrame",
        "SceneUpdate",
        "Grid",
        "Log",
    }
    for topic, name in drawn.items():
        files = FileDescriptorSet.FromString(getattr(sdk, name).get_schema().data).file
        types = {descriptor.name: descriptor for file in files for descriptor in file.message_type}
        assert_fits(messages[topic][0], types[name], types)


def heading(pose):
    return 2 * math.atan2(pose["orientation"]["z"], pose["orientation"]["w"])


def test_pictures_poses_paths_walls_and_logs_come_out_as_they_went_in(exported):
    messages = exported[1]
    png = np.frombuffer(base64.b64decode(messages["/one/frames/image"][0]["data"]), np.uint8)
    assert np.array_equal(cv2.imdecode(png, cv2.IMREAD_UNCHANGED), PIXELS)
    (packed,) = messages["/one/packed/image"]
    assert (packed["format"], base64.b64decode(packed["data"])[:2]) == ("jpeg", b"\xff\xd8")
    assert not {"/one/frames", "/one/packed"} & messages.keys()
    pose = messages["/one/pose/pose"][4]
    assert pose["timestamp"] == {"sec": 1, "nsec": 250_000_000}
    assert heading(pose["pose"]) == pytest.approx(1.25 + math.pi / 2)
    assert [heading(pose) for pose in messages["/one/path/path"][0]["poses"]] == pytest.approx(
        [math.pi / 2, 0, 0]
    )
    unknown, present = messages["/one/maze/maze"][0]["entities"][0]["cubes"]
    assert [*present["pose"]["position"].values(), heading(present["pose"])] == pytest.approx(
        [0.18, 0.09, 0.025, math.pi / 2]
    )
    assert list(unknown["pose"]["position"].values()) == pytest.approx([0.27, 0.36, 0.025])
    assert unknown["color"]["a"] < present["color"]["a"]
    assert [(line["name"], line["level"], line["message"]) for line in messages["/log"]] == [
        ("one", 3, "careful")
    ]


def test_a_grid_has_its_rows_along_x_from_its_origin(exported):
    (grid,) = exported[1]["/one/grid/grid"]
    cells = base64.b64decode(grid["data"])
    assert (cells[2 * grid["cell_stride"]], cells[grid["row_stride"]], grid["column_count"]) == (1, 2, 3)
    assert grid["pose"]["position"] == {"x": -1, "y": 2, "z": 0}


def test_any_message_keeps_its_fields_for_plots(exported):
    odd = exported[1]["/one/odd"]
    assert [message["text"] for message in odd] == TEXTS
    assert [message.get("number") for message in odd[:4]] == [-1.5, None, None, None]
    assert odd[1]["matrix"] == {"shape": [2, 2], "data": [1, None, 0, 1]}
    assert odd[1]["rows"] == [{"values": [1]}, {"values": []}]
    assert json.loads(odd[1]["anything"]) == {"=key": 1}
