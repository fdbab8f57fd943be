import numpy as np
import pytest

from clew.drivers.files.landmark_reader import read_landmarks
from clew.drivers.files.landmark_saver import to_csv
from clew.schemas import File, InputError, Landmarks


def read(text):
    return read_landmarks(File(name="markers.csv", data=text.encode()))


@pytest.mark.parametrize("covariances", [None, np.tile(np.eye(2), (2, 1, 1))])
def test_it_reads_what_the_saver_writes(covariances):
    saved = Landmarks(
        positions=np.array([[1.5, -2], [0, 0.25]]), ids=np.array([3, 8]), covariances=covariances
    )
    landmarks = read(to_csv(saved))
    assert (landmarks.ids.tolist(), landmarks.positions.tolist()) == ([3, 8], [[1.5, -2], [0, 0.25]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\n", "no landmarks"),
        ("1,0,0\n1,2,2\n", ":2: the id 1 comes twice"),
        ("0.5,0,0\n", "whole number"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
