import shutil
import struct

import cv2
import numpy as np
import pytest

from clew.actors.calibration import chessboard, lens_fit
from clew.actors.calibration.actors.camera import CameraCalibrator
from clew.runtime.testing import Harness, run_graph
from clew.schemas import Camera, Image, InputError
from clew.schemas.formats.lens_files import read_lens
from tests.actors.calibration.board_views import BUNDLED, SQUARE, TRUTH
from tests.actors.missions.micromouse.corridor.corridor_truth import simulated_views

CORNERS = np.indices((6, 9, 1)).reshape(3, -1).T[:, [1, 0, 2]] * SQUARE - (4 * SQUARE, 2.5 * SQUARE, 0)


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bundled(name):
    return cv2.imread(str(BUNDLED / f"{name}.jpg"))


def test_the_bundled_pictures_give_the_true_camera_in_a_file_that_the_mouse_reads():
    result = run_graph("calibrate-camera").result
    assert (result["pattern"], result["views"]) == ("9x6", 10)
    assert result["intrinsics"] == pytest.approx(TRUTH.intrinsics, abs=1)
    mouse = run_graph("drive", {"robot": result["file"]}, seconds=0.1)
    assert mouse.result["distance"] == 0
    mounting = {key: result[key] for key in ("height", "pitch_deg", "roll_deg")}
    found = Camera(calibration=result["file"], ahead=0, **mounting)
    pixels = np.indices((9, 7)).reshape(2, -1).T * (50.0, 50.0) + (40, 30)
    assert np.abs(found.to_floor(pixels) - TRUTH.to_floor(pixels)).max() < 0.002


def test_wide_angle_photographs_reproject_within_a_pixel(data):
    result = run_graph("calibrate-camera", {"frames": data / "calibration/gopro-chessboard"}, keep=()).result
    assert (result["pattern"], result["views"]) == ("8x6", 12)
    assert result["reprojection_error"] < 1
    assert "height" not in result
    assert read_lens(result["file"]).size == (1280, 960)


def test_a_video_and_a_separate_floor_picture_will_do():
    writer = cv2.VideoWriter("board.avi", cv2.VideoWriter.fourcc(*"MJPG"), 10, (480, 360))
    for name in (1, 1, 2, 5, 6, 9):
        writer.write(bundled(name))
    writer.release()
    settings = {"frames": "board.avi", "floor": BUNDLED / "floor.jpg", "pattern": "6x9", "square": 2 * SQUARE}
    result = run_graph("calibrate-camera", settings).result
    assert result["views"] == 6
    assert result["height"] == pytest.approx(2 * TRUTH.height, rel=0.01)


def test_too_few_boards_are_bad_input_and_write_nothing(tmp_path):
    shutil.copy(BUNDLED / "1.jpg", tmp_path)
    with pytest.raises(InputError, match="found in 1 different pictures"):
        run_graph("calibrate-camera", {"frames": tmp_path})
    assert not list(tmp_path.glob("*.yaml"))


def test_live_only_boards_that_are_held_still_count_and_the_user_says_which_is_on_the_floor():
    calibrator = Harness(CameraCalibrator, {"pattern": "9x6", "views": 4})
    for name in (1, 1, 1, 2, 3, 3, 6, 6, 9, 9):
        calibrator.send("frames", Image(pixels=bundled(name)))
    assert calibrator.result == {"calibrated": False, "views": 4}
    assert "clew set on_floor=true" in calibrator.logs[-1]
    calibrator.set("on_floor", True)
    for _ in range(2):
        calibrator.send("frames", Image(pixels=bundled("floor")))
    assert calibrator.finished
    assert calibrator.result["pitch_deg"] == pytest.approx(TRUTH.pitch_deg, abs=0.3)


def test_boards_that_all_face_the_camera_are_refused():
    rng, above = np.random.default_rng(0), TRUTH.model_copy(update={"pitch_deg": 90, "height": 0.4})
    views = {
        str(shift): above.project(CORNERS + np.array([*shift, 0])).reshape(6, 9, 2)
        + rng.normal(0, 0.1, (6, 9, 2))
        for shift in rng.uniform(-0.08, 0.08, (6, 2))
    }
    with pytest.raises(InputError, match="tilt it"):
        lens_fit.fit_lens(views, (480, 360))


def test_a_view_with_a_misplaced_corner_is_left_out():
    views = {name: chessboard.find_corners(bundled(name), (9, 6)) for name in "123469"}
    views["3"][2, 2] += 15
    assert sorted(lens_fit.fit_lens(views, (480, 360)).view_errors) == list("12469")


@pytest.mark.parametrize(
    "mounted", [{"pitch_deg": 30, "roll_deg": -4}, {"pitch_deg": 60, "roll_deg": 180}, {"pitch_deg": 92}]
)
def test_the_mounting_found_maps_pixels_to_the_true_floor(mounted):
    true = TRUTH.model_copy(update={"height": 0.3, "roll_deg": 0} | mounted)
    points = CORNERS + np.array([*true.to_floor(np.array([[240.0, 200.0]]))[0], 0])
    pixels = true.project(points)
    found = TRUTH.model_copy(
        update=lens_fit.mounting(TRUTH.model_copy(update={"roll_deg": 0}), pixels.reshape(6, 9, 2), SQUARE)
    )
    assert np.abs(found.to_floor(pixels) - points[:, :2]).max() < 1e-4


def test_the_mouse_sees_true_through_a_distorting_lens_named_by_its_file(tmp_path):
    (tmp_path / "lens.yaml").write_text(
        "width: 640\nheight: 480\nK: [380, 0, 335, 0, 384, 228, 0, 0, 1]\nD: [-0.28,0.08,0.002,-0.002,0]\n"
    )
    camera = Camera(calibration="lens.yaml", columns=320, rows=240)
    pictures, truths = zip(*simulated_views(20, camera=camera), strict=True)
    for number, pixels in enumerate(pictures):
        cv2.imwrite(f"{number}.png", pixels)

    def typical_errors(settings):
        fixes = run_graph("corridor-frames", {"frames": tmp_path, "columns": 320} | settings).messages(
            "vision.fix"
        )
        return [
            np.percentile(
                [
                    1 if (seen := getattr(fix, key)) is None else abs(seen - truth[key])
                    for fix, truth in zip(fixes, truths, strict=True)
                ],
                75,
            )
            for key in ("heading", "lateral")
        ]

    heading, lateral = typical_errors({"vision.robot.camera.calibration": "lens.yaml"})
    assert heading < np.radians(0.5)
    assert lateral < 0.0015
    assert typical_errors({})[1] > 3 * lateral


def test_a_very_wide_lens_is_calibrated_with_no_pattern_given(data):
    result = run_graph("calibrate-camera", {"frames": data / "calibration" / "gopro-wide"}, keep=()).result
    assert result["pattern"] == "15x9"
    assert result["reprojection_error"] < 0.5


def test_photographs_are_taken_as_the_sensor_saw_them(tmp_path):
    for number in range(1, 10):
        exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x112, 3, 1, (1, 3, 6)[number % 3], 0, 0)
        jpeg = (BUNDLED / f"{number}.jpg").read_bytes()
        tagged = jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + jpeg[2:]
        (tmp_path / f"{number}.jpg").write_bytes(tagged)
    result = run_graph("calibrate-camera", {"frames": tmp_path}).result
    assert result["intrinsics"] == pytest.approx(TRUTH.intrinsics, abs=1)


def fisheye_views(noise):
    """Boards close to a lens of 170°, by OpenCV's projection."""
    rng, matrix = np.random.default_rng(0), np.array([[300.0, 0, 480], [0, 300, 320], [0, 0, 1]])
    views = {}
    for number in range(14):
        towards = np.array([rng.uniform(-0.5, 0.5), rng.uniform(-0.9, 0.9), 0])
        shift = cv2.Rodrigues(towards)[0] @ (0, 0, 0.16)
        turn = towards + rng.uniform(-0.3, 0.3, 3)
        seen = cv2.fisheye.projectPoints(
            CORNERS[None], turn, shift, matrix, np.array([-0.04, 0.02, -0.02, 0.008])
        )[0]
        views[str(number)] = seen.reshape(6, 9, 2) + rng.normal(0, noise, (6, 9, 2))
    return views


def test_a_fisheye_is_fitted_as_one():
    camera = lens_fit.fit_lens(fisheye_views(0.05), (960, 640)).camera
    assert camera.lens == "fisheye"
    assert camera.intrinsics == pytest.approx((300, 300, 480, 320), abs=0.5)


def test_a_fit_that_is_pixels_off_is_refused():
    with pytest.raises(InputError, match="no lens fits these pictures"):
        lens_fit.fit_lens(fisheye_views(4), (960, 640))
