import cv2
import numpy as np
import pytest
from pydantic import ValidationError

from clew.schemas import Camera, File, InputError
from clew.schemas.formats.lens_files import Lens, read_lens

ROS = """image_width: 640
image_height: 480
camera_matrix:
  rows: 3
  cols: 3
  data: [400, 0, 322, 0, 402, 236, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [-0.25, 0.07, 1e-3, -0.002, 0]
"""
LENS = Lens((400, 402, 322, 236), (-0.25, 0.07, 0.001, -0.002, 0), (640, 480))
MATRIX = np.array([[400, 0, 322], [0, 402, 236], [0, 0, 1.0]])
EVERY_TERM = (-0.3, 0.1, 0.004, -0.003, -0.01, 0.05, 0.02, 0.003, 0.004, -0.002, 0.003, 0.001, 0.02, -0.03)


def file(text, encoding="utf-8"):
    return File(name="lens.yaml", data=text.encode(encoding))


def every_pixel(camera):
    return np.indices((17, 13)).reshape(2, -1).T / (16, 12) * (camera.columns - 1, camera.rows - 1)


@pytest.mark.parametrize("count", [4, 5, 8, 12, 14])
def test_projection_agrees_with_opencv_and_rays_undo_it_into_the_corners(count):
    camera = Camera(columns=640, rows=480, intrinsics=(560, 562, 322, 236), distortion=EVERY_TERM[:count])
    pixels = every_pixel(camera)
    rays = camera.rays(pixels)
    still = np.zeros(3)
    theirs, _ = cv2.projectPoints(
        rays @ camera.axes().T, still, still, camera.matrix(), np.array(camera.distortion)
    )
    assert np.abs(theirs.reshape(-1, 2) - pixels).max() < 0.01
    assert np.abs(camera.project(camera.position() + rays) - theirs.reshape(-1, 2)).max() < 1e-6


def test_what_lies_beyond_the_turn_of_the_polynomial_is_not_folded_into_the_picture():
    camera = Camera(distortion=(-0.3,), pitch_deg=0, ahead=0)
    assert np.isnan(camera.project(np.array([[1, 1.8, camera.height]]))).all()
    assert np.isnan(camera.rays(np.zeros((1, 2)))).all()


@pytest.mark.parametrize(
    "saved",
    [
        file(ROS),
        file(ROS.replace("\n", "\r\n"), "utf-16"),
        file(
            "height: 480\nwidth: 640\nD: [-0.25, 0.07, 0.001, -0.002, 0]\n"
            "K: [400, 0, 322, 0, 402, 236, 0, 0, 1]\n---\n"
        ),
        file(
            f"camera_matrix: {MATRIX.tolist()}\ndist_coeff: [{list(LENS.distortion)}]\nimage_size: [640, 480]"
        ),
        file(
            f"camera: {{columns: 640, rows: 480, intrinsics: {list(LENS.intrinsics)}, "
            f"distortion: {list(LENS.distortion)}}}"
        ),
    ],
)
def test_each_form_of_calibration_file_gives_the_same_lens(saved):
    assert read_lens(saved) == LENS


def test_a_stereo_file_written_by_opencv_gives_either_eye(tmp_path):
    storage = cv2.FileStorage(str(tmp_path / "pair.yml"), cv2.FILE_STORAGE_WRITE)
    for name, matrix in {
        "M1": np.eye(3),
        "D1": np.zeros((1, 4)),
        "M2": MATRIX,
        "D2": np.array([LENS.distortion]),
    }.items():
        storage.write(name, matrix)
    storage.release()
    camera = Camera(calibration=tmp_path / "pair.yml", eye="right", columns=640, rows=480)
    assert (camera.intrinsics, camera.distortion) == (LENS.intrinsics, LENS.distortion)
    with pytest.raises(ValidationError, match="does not give its pictures' size"):
        Camera(calibration=tmp_path / "pair.yml", eye="right")


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("plumb_bob", "fov", ":7: the model 'fov' is not supported"),
        ("plumb_bob", "equidistant", "a fisheye has 4 distortion coefficients, but this has 5"),
        ("-0.25, 0.07, 1e-3", "-0,25, 0,07, 0,001", ":9: rows × cols"),
        ("400, 0, 322, 0, 402, 236, 0, 0", "400, 0, 0, 0, 402, 0, 322, 236", ":4: the camera matrix must be"),
        ("400", "0", "Calibrate the camera first"),
        ("236", "nan", ":6: expected a number"),
        ("image_height: 480\n", "", ":1: the picture's width and height"),
        ("image_height", "image_width", ":2: this is also given on line 1"),
        ("camera_matrix", "other", "no camera_matrix"),
        ("0, 1]", "0, 1", "not valid YAML"),
        (ROS, "", "not a calibration"),
    ],
)
def test_a_bad_calibration_file_is_refused_with_its_line(right, wrong, words):
    with pytest.raises(InputError, match=words):
        read_lens(file(ROS.replace(right, wrong)))


def test_a_calibration_is_scaled_to_smaller_pictures_but_not_to_another_shape():
    full, quarter = Camera(calibration=file(ROS)), Camera(calibration=file(ROS), columns=160, rows=120)
    pixels = every_pixel(quarter)
    assert np.allclose(quarter.rays(pixels), full.rays(4 * pixels + 1.5))  # the middle of 4 × 4 pixels
    assert Camera.model_validate(quarter.model_dump()) == quarter
    with pytest.raises(ValidationError, match="rows to 480"):
        Camera(calibration=file(ROS), columns=640, rows=360)


def test_every_public_calibration_file_loads(data):
    paths = sorted((data / "calibration").glob("*/*.y*ml"))
    assert len(paths) >= 6
    for path in paths:
        columns, rows = read_lens(path).size or (640, 480)
        camera = Camera(calibration=path, columns=columns, rows=rows)
        if path.parent.name == "opencv":
            storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_READ)
            matrix = storage.getNode("M1" if path.stem == "intrinsics" else "camera_matrix").mat()
            assert np.allclose(camera.matrix(), matrix)
        assert np.isfinite(camera.rays(every_pixel(camera))).all(axis=1).mean() > 0.8
    assert read_lens(data / "calibration/opencv/intrinsics.yml", "right").intrinsics[2] == pytest.approx(
        334.557, abs=1e-3
    )
