import cv2
import numpy as np
import pypdfium2
import pytest

from tests.command import clew


@pytest.mark.parametrize(
    ("family", "codes", "size"),
    [("4x4_50", cv2.aruco.DICT_4X4_50, 0.15), ("apriltag_36h11", cv2.aruco.DICT_APRILTAG_36h11, 0.6)],
)
def test_each_page_prints_its_marker_to_scale(tmp_path, family, codes, size):
    clew("markers", tmp_path / "m.pdf", "--count", 2, "--first", 5, "--family", family, "--size", size)
    detector = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(codes))
    names = []
    for page in pypdfium2.PdfDocument(tmp_path / "m.pdf"):
        (corners,), ids, _ = detector.detectMarkers(
            page.render(scale=25.4 / 72 * 2).to_numpy()
        )  # 2 pixels a mm
        assert np.ptp(corners.reshape(4, 2), axis=0) == pytest.approx([2000 * size] * 2, abs=2)
        names += ids.ravel().tolist()
    assert names == [5, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["m.pdf", "--count", "51"], "0 to 49"),
        (["m.pdf", "--size", "150"], "in metres"),
        (["m.pdf", "--family", "tag36h11"], "apriltag_36h11"),
        (["m.png"], "m.pdf"),
        (["mine.pdf"], "already exists"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_file(tmp_path, arguments, message):
    (tmp_path / "mine.pdf").write_text("mine")
    assert message in clew("markers", *arguments, cwd=tmp_path, status=2).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("mine.pdf", "mine")]
