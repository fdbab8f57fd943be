import cv2
import numpy as np
import pytest

from clew.runtime.drawing.shapes import RULE, TEAL
from clew.runtime.recording.join import begin
from clew.runtime.recording.parts import to_frame
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.seek import Seeker, samples_in
from clew.runtime.view.render import render
from clew.schemas import InputError
from tests.command import clew
from tests.runtime.view.browser import where


def trail_ends(sheet):
    """In metres, measured against the floor of the room, which is 4 m square."""
    top_view = sheet[:, : len(sheet)]
    floor, trail = where(top_view, RULE, tolerance=5)[:, 0], where(top_view, TEAL, tolerance=45)[:, 0]
    left, right = np.percentile(floor, [0.1, 99.9])
    return [(end - left) * 4 / (right - left) for end in (trail.min(), trail.max())]


@pytest.fixture
def cut_off(recording, tmp_path):
    path = tmp_path / "cut.mcap"
    path.write_bytes(recording.read_bytes()[: recording.stat().st_size // 2])
    return path


@pytest.fixture
def unjoined(recording, tmp_path):
    whole, path = Recording(recording), tmp_path / "unjoined.mcap"
    parts = begin(path, whole.header)
    with (parts / "rover.0.part").open("wb") as part:
        for event in whole.events():
            if event.actor == "rover":
                part.writelines(to_frame(event))
    return path


def test_the_picture_shows_the_whole_path_and_is_not_overwritten_unasked(recording, tmp_path):
    path = tmp_path / "new" / "run.png"
    clew("render", recording, "-o", path)
    assert trail_ends(cv2.imread(str(path))) == pytest.approx([1, 3], abs=0.1)
    path.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        render(Recording(recording), path)
    assert path.read_text() == "mine"
    render(Recording(recording), path, overwrite=True)
    assert cv2.imread(str(path)) is not None
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("state", ["cut_off", "unjoined"])
def test_a_recording_that_is_not_whole_is_drawn_as_far_as_it_goes(state, request, tmp_path):
    recording = Recording(request.getfixturevalue(state))
    reached = 1 + 0.02 * len(list(recording.outputs("rover.pose")))
    assert 1.3 < reached < 2.5 if state == "cut_off" else reached == 3
    render(recording, tmp_path / "run.png")
    assert trail_ends(cv2.imread(str(tmp_path / "run.png"))) == pytest.approx([1, reached], abs=0.12)


@pytest.mark.parametrize("suffix", [".mp4", ".avi", ".webm"])
def test_in_a_film_the_path_grows(recording, tmp_path, suffix):
    render(Recording(recording), tmp_path / f"run{suffix}", speed=64)
    film = cv2.VideoCapture(str(tmp_path / f"run{suffix}"))
    frames = [frame for _ in range(10) if (frame := film.read()[1]) is not None]
    assert len(frames) == 5
    assert [trail_ends(frames[n])[1] for n in (2, 4)] == pytest.approx([2.05, 3.05], abs=0.12)


def test_an_unknown_suffix_is_refused(recording, tmp_path):
    with pytest.raises(InputError, match=r"\.png"):
        render(Recording(recording), tmp_path / "run.gif")


@pytest.mark.parametrize("state", ["recording", "cut_off", "unjoined"])
def test_seeking_finds_what_reading_from_the_start_finds(state, request):
    recording = Recording(request.getfixturevalue(state))
    everything = [pair for event in recording.events() for pair in samples_in(event)]
    seeker = Seeker(recording)
    for time in [
        *np.random.default_rng(0).uniform(-1, 11, 20),
        *(sample.now for _, sample in everything[::29]),
    ]:
        for topic in recording.graph.topics():
            samples = [sample for name, sample in everything if name == topic]
            assert seeker.latest(topic, time) == [None, *(s for s in samples if s.now <= time)][-1]
            assert next(seeker.after(topic, time), None) == next((s for s in samples if s.now > time), None)
    seeker.close()


def test_damage_is_met_only_where_it_is_and_leaves_no_picture(recording, tmp_path):
    data = bytearray(recording.read_bytes())
    data[len(data) // 2] ^= 1
    (path := tmp_path / "damaged.mcap").write_bytes(data)
    seeker = Seeker(Recording(path))
    assert seeker.latest("rover.frames", 9.55).seq == 94
    with pytest.raises(InputError, match="damaged"):
        list(seeker.after("rover.frames", 0))
    seeker.close()
    with pytest.raises(InputError, match="damaged"):
        render(Recording(path), tmp_path / "run.png")
    assert list(tmp_path.iterdir()) == [path]
