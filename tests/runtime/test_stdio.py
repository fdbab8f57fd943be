import re
import subprocess
import sys

FLOOD = """
import os
from clew.runtime.platform.stdio import output_never_blocking
with output_never_blocking():
    for n in range(3000):
        print(f"{n:999}")
    os.write(2, b"done\\n")
"""


def test_printing_into_an_unread_pipe_goes_on_and_what_is_left_out_is_counted():
    with subprocess.Popen(
        [sys.executable, "-c", FLOOD], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stderr.readline() == "done\n"
        printed, warnings = process.communicate()
    numbers = [int(line) for line in printed.splitlines()]
    assert numbers == sorted(numbers)
    assert 1000 < len(numbers) < 3000
    assert len(printed) + sum(map(int, re.findall(r"(\d+) bytes", warnings))) == 3000 * 1000
