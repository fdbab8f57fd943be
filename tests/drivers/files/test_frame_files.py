import re
import struct

import cv2
import numpy as np
import pytest

from clew.drivers.files.frame_player import FrameFiles
from clew.drivers.files.pictures import read_frames
from clew.runtime.testing import Harness
from clew.schemas import InputError


def save(path, level=100, shape=(16, 24), dtype=np.uint8):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(cv2.imencode(path.suffix.lower(), np.full(shape, level, dtype))[1].tobytes())


def levels(path):
    return [round(picture.mean()) for picture in read_frames(path)]


def test_pictures_play_in_natural_order_and_other_files_are_ignored(tmp_path):
    for level, name in enumerate(["frame1.png", "Frame2.BMP", "frame10.JPG", "frame10b.tif", "früh 3.pgm"]):
        save(tmp_path / name, level)
    (tmp_path / "truth.csv").write_text("frame\n")
    (tmp_path / "._frame1.png").write_bytes(b"\0\5\26\7")
    (tmp_path / "old.png").mkdir()
    assert levels(tmp_path) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "level", "shape", "dtype", "expected"),
    [
        ("grey.png", 100, (4, 6), np.uint8, 100),
        ("colour.png", (1, 2, 3), (4, 6, 3), np.uint8, [1, 2, 3]),
        ("alpha.png", (1, 2, 3, 255), (4, 6, 4), np.uint8, [1, 2, 3]),
        ("deep.png", 100 * 257, (4, 6), np.uint16, 100),
        ("float.tiff", 0.2, (4, 6), np.float32, 51),
    ],
)
def test_every_depth_becomes_eight_bit_grey_or_colour(tmp_path, name, level, shape, dtype, expected):
    save(tmp_path / name, level, shape, dtype)
    (picture,) = read_frames(tmp_path / name)
    assert picture.dtype == np.uint8
    assert picture[0, 0].tolist() == expected


def test_a_photo_is_turned_as_its_exif_tag_says(tmp_path):
    stored = np.zeros((16, 32), np.uint8)
    stored[:, :16] = 200
    exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x112, 3, 1, 6, 0, 0)
    jpeg = cv2.imencode(".jpg", stored)[1].tobytes()
    (tmp_path / "a.jpg").write_bytes(
        jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + jpeg[2:]
    )
    (picture,) = read_frames(tmp_path)
    np.testing.assert_allclose(picture, np.rot90(stored, -1), atol=3)


def test_a_frames_subfolder_is_found(tmp_path):
    save(tmp_path / "frames" / "0.png")
    assert levels(tmp_path) == [100]


def test_a_video_plays_every_frame(tmp_path):
    video = cv2.VideoWriter(str(tmp_path / "run.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 25, (32, 16))
    for level in (40, 120, 200):
        video.write(np.full((16, 32, 3), level, np.uint8))
    video.release()
    assert levels(tmp_path / "run.avi") == pytest.approx([40, 120, 200], abs=3)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.png", b""), ("a.jpg", b"<html>"), ("a.mp4", b"\0" * 99), ("a.txt", b"some notes\n" * 999)],
)
def test_an_unreadable_file_is_named_in_one_message(tmp_path, capfd, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: (not a|this seems to be a web page)"):
        levels(tmp_path / name)
    assert capfd.readouterr().err == ""


def test_a_wrong_folder_gets_a_hint(tmp_path):
    (tmp_path / "monday").mkdir()
    with pytest.raises(InputError, match="Did you mean 'monday'"):
        levels(tmp_path / "mondy")
    with pytest.raises(InputError, match="It is empty"):
        levels(tmp_path / "monday")
    with pytest.raises(InputError, match="It holds monday"):
        levels(tmp_path)


def test_the_driver_plays_at_its_rate_and_then_finishes(tmp_path):
    for index in range(3):
        save(tmp_path / f"{index}.png", index)
    player = Harness(FrameFiles, {"path": str(tmp_path), "rate": 10})
    player.advance(1)
    assert [image.pixels[0, 0] for image in player.messages("frames")] == [0, 1, 2]
    assert player.stamps("frames") == pytest.approx([0, 0.1, 0.2])
    assert player.finished


def played(path):
    player = Harness(FrameFiles, {"path": str(path)})
    player.advance(5)
    return [round(image.pixels.mean() / 8) for image in player.messages("frames")], player


def film(path):
    video = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), 25, (32, 16))
    for number in range(30):
        video.write(np.full((16, 32, 3), 8 * number, np.uint8))
    video.release()
    data = bytearray(path.read_bytes())
    return data, [found.start() for found in re.finditer(b"\xff\xd8\xff", data)]


def test_an_empty_picture_is_passed_over_with_a_warning_and_a_count(tmp_path):
    for number in range(4):
        save(tmp_path / f"{number}.png", 8 * number)
    (tmp_path / "0.png").write_bytes(b"")
    numbers, player = played(tmp_path)
    assert (numbers, player.result["damaged_frames"]) == ([1, 2, 3], 1)
    assert "0.png" in str(player.logs)


def test_a_video_goes_on_past_a_damaged_frame(tmp_path):
    data, starts = film(tmp_path / "run.avi")
    data[starts[10] : starts[11] - 10] = bytes(starts[11] - 10 - starts[10])
    (tmp_path / "run.avi").write_bytes(data)
    numbers, player = played(tmp_path / "run.avi")
    assert (numbers, player.result["damaged_frames"]) == ([*range(10), *range(11, 30)], 1)
    assert "frame 10 of run.avi" in str(player.logs)
    assert "early" not in str(player.logs)


def test_a_video_that_is_cut_off_says_so(tmp_path):
    data, starts = film(tmp_path / "run.avi")
    (tmp_path / "run.avi").write_bytes(data[: starts[20] - 8])
    assert "ends early, after 20 of the 30" in str(played(tmp_path / "run.avi")[1].logs)
