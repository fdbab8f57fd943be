import contextlib
import gzip
import random

import numpy as np
import pytest

from clew.schemas import File, InputError
from clew.schemas.formats.table import read_table

PLAIN = "x,y\n1.5,-2\n30,4.25\n"


def read(content):
    data = content if isinstance(content, bytes) else content.encode()
    return read_table(File(name="points.csv", data=data), ("x", "y"))


def damaged(data, rng):
    """With a few pieces cut out, or put in from what tables are made of."""
    pieces = [
        *(bytes([byte]) for byte in b'\n\r\t ,;|"#.-e0\x00\xff'),
        b"nan",
        b"1e308",
        b"9" * 17,
        b"x",
        b"",
    ]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.choice(pieces) + data[at + rng.choice([0, 0, 1, 9]) :]
    return data


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", " \r\n\r\n").encode("utf-16"),
        gzip.compress(PLAIN.encode(), mtime=0),
        "Bäume im Hof;\n;\nX;Y\n1,5;-2\n;\n30;4,25".encode("cp1252"),
        'name,Y (m),X [m]\n"oak, old",-2,1.5\nash,4.25,30\n',
        "x (m) y (m) height (m)\n1.5 -2 7\n30 4.25 8\n",
        'x,y\n"1,5",−2\n30,"4,25"\n',
        "# x y\n1.5 \t -2  # first\n3e1\t4.25\n",
        "1.5, -2\n30, 4.25\n",
        "#,x,y\n1,1.5,-2\n2,30,4.25\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read(content).values.tolist() == [[1.5, -2], [30, 4.25]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n3\n", ":3: found 1 values"),
        ("x,y\n1,5,2,5\n", ":2: found 4 values"),
        ("x,y\n#N/A,2\n", ":2: found '#N/A'"),
        ("x,y\n1,nan\n", ":2: found 'nan'"),
        ("x,y\n1,1e300\n", ":2: found '1e300'"),
        ("x (cm),y (cm)\n1,2\n", ":1: found 'x .* above the numbers"),
        ("x,y,x\n1,2,3\n", ":1: the header names a column twice"),
        ("only words\n", ":1: found no header"),
        pytest.param('x,y\n"' + "1" * 200_000, ":2: longer than the limit", id="long"),
        pytest.param(gzip.compress(PLAIN.encode())[:-9], "cut off", id="cut"),
        pytest.param(gzip.compress(bytes(2**20), 1) * 33, "more than the limit", id="large"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_any_damage_ends_in_numbers_or_an_input_error():
    rng = random.Random(0)
    for _ in range(1000):
        with contextlib.suppress(InputError):
            values, lines = read(damaged(PLAIN.encode(), rng))
            assert values.shape == (len(lines), 2)
            assert np.isfinite(values).all()
