import numpy as np
import pytest

from clew.runtime.reading import read_arrays, read_messages, read_result, read_topics
from clew.schemas import Image, InputError, Pose
from tests.runtime.export.sample import PIXELS, TEXTS, on_circle, record


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return record(tmp_path_factory.mktemp("reading"))


def test_topics_and_the_result_are_listed(recording):
    assert read_topics(recording).items() >= {("one.pose", "Pose"), ("one.odd", "Odd")}
    assert read_result(recording) == {"ticks": 8}


def test_messages_come_in_the_order_sent_as_dicts_or_as_a_class(recording):
    entries = list(read_messages(recording, "one.odd", "one.pose"))
    assert [entry[:3] for entry in entries[:3]] == [
        ("one.pose", 0, 0.25),
        ("one.odd", 0, 0.25),
        ("one.pose", 1, 0.5),
    ]
    assert entries[1].message["text"] == TEXTS[0]
    assert next(read_messages(recording, "one.pose", as_type=Pose)).message == on_circle(0.25)
    assert np.array_equal(next(read_messages(recording, "one.frames", as_type=Image)).message.pixels, PIXELS)
    assert {entry.topic for entry in read_messages(recording)} == read_topics(recording).keys()


def test_arrays_have_a_row_for_each_message(recording):
    odd, late = read_arrays(recording, "one.odd"), read_arrays(recording, "one.late")
    np.testing.assert_equal(odd["number"][:4], [-1.5, np.nan, np.nan, np.inf])
    np.testing.assert_equal(odd["where.x"][:2], [np.nan, 1])
    assert "where" not in odd
    assert odd["matrix"].shape == (8, 2, 2)
    assert odd["message.stamp"].tolist() == list(range(8))
    assert (odd["text"].tolist(), odd["rows"][2]) == (TEXTS, [[1, 1], []])
    assert (late["stamp"].tolist(), late["sent"].tolist()) == ([0.3, 0.1, 0.3, 0.2], [0] * 4)


def test_a_picture_stored_as_a_jpeg_is_read_as_pixels(recording):
    pixels = read_arrays(recording, "one.packed")["pixels"]
    assert np.array_equal(pixels, [Image(pixels=PIXELS).as_jpeg(90).pixels])


def test_a_wrong_topic_or_class_is_named(recording):
    with pytest.raises(InputError, match=r"Did you mean 'one\.pose'"):
        read_messages(recording, "one.poses")
    with pytest.raises(InputError, match="is not a Pose"):
        next(read_messages(recording, "one.odd", as_type=Pose))


def test_a_cut_recording_is_read_as_far_as_it_goes_with_a_warning(recording, tmp_path):
    data = recording.read_bytes()
    (tmp_path / "cut.mcap").write_bytes(data[: data.index(b"@SUM")])
    with pytest.warns(UserWarning, match="cut off"):
        assert read_arrays(tmp_path / "cut.mcap", "one.pose")["stamp"].tolist() == [0.25]
