"""Seeking in a 1 GB recording, through the real `clew view`: python -m tests.benchmarks.seek [--no-frames]

The file repeats a simulated mouse's run. It is dropped from the page cache before it is opened, and seeks
begin at once, while the server is still reading its history. Without frames it holds
millions of small messages, and takes some minutes.
"""

import asyncio
import itertools
import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

import aiohttp

from clew.runtime.recording.reader import Recording
from clew.runtime.recording.writer import RecordingWriter
from tests.command import clew
from tests.runtime.view.browser import Served

HAS_FRAMES = "--no-frames" not in sys.argv
BYTES = 10**9
LAP_SECONDS = 5
SEEKS = 100
MOST_SECONDS, MOST_MEGABYTES = 1.0, 300


def write_large(folder):
    lap, path = folder / "lap.mcap", folder / "large.mcap"
    frames = f"--set=record_frames={str(HAS_FRAMES).lower()}"
    clew("run", "micromouse", "--clock=virtual", f"--for={LAP_SECONDS}", frames, "--record", lap)
    recording = Recording(lap)
    events = list(recording.events())
    writer, sent = RecordingWriter(path, recording.header), itertools.count()
    for number in itertools.count():
        shift = number * (LAP_SECONDS + 0.1)
        for event in events:
            if number == 0 or event.kind != "start":  # so the true maze is only at the very beginning
                outputs = [out._replace(seq=next(sent), stamp=out.stamp + shift) for out in event.sent]
                writer.write(event._replace(now=event.now + shift, sent=outputs))
        if path.stat().st_size >= BYTES:
            break
    writer.finish()
    with path.open("rb") as stream:
        os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return path


async def seek_about(url):
    """The time of each seek while history is being read and afterwards, and of that reading."""
    began, waits, remark = time.perf_counter(), {True: [], False: []}, "unread"
    origin, chance = url.rsplit("/", 2)[0], random.Random(0)
    async with aiohttp.ClientSession() as session, session.ws_connect(f"{url}socket", origin=origin) as link:
        plots, moment = (await link.receive_json())["graph"]["plots"], 1e9
        while len(waits[False]) < SEEKS:
            asked = time.perf_counter()
            await link.send_json({"op": "frame", "time": moment, "plots": plots})
            frame = await link.receive_json()
            waits[bool(remark)].append(time.perf_counter() - asked)
            layers = {
                layer["label"] for view in frame["views"] for layer in view["layers"] if layer["pieces"]
            }
            assert layers >= {"Picture" if HAS_FRAMES else "Transitions", "True walls", "Estimated path"}
            if remark:
                remark = frame["status"]["remark"] if frame["status"] else remark
                reading = time.perf_counter() - began
                await asyncio.sleep(0.2 if HAS_FRAMES else 2)
            moment = chance.uniform(1, frame["seconds"])
    return waits, reading


def main():
    with tempfile.TemporaryDirectory() as name:
        path = write_large(Path(name))
        began = time.perf_counter()
        with Served(Path(name), "view", path, "--listen=:0") as served:
            opening = time.perf_counter() - began
            waits, reading = asyncio.run(seek_about(served.url))
            status = Path(f"/proc/{served.process.pid}/status").read_text()
        print(f"{path.stat().st_size / 1e9:.2f} GB: served in {opening:.1f} s, read {reading:.1f} s later")
    for is_reading, times in waits.items():
        print(
            f"{len(times)} seeks {'during' if is_reading else 'after'} that: median "
            f"{statistics.median(times) * 1000:.0f} ms, longest {max(times) * 1000:.0f} ms"
        )
    longest = max(itertools.chain(*waits.values()))
    megabytes = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    print(f"The longest seek took 1/{reading / longest:.0f} of the reading. Peak memory {megabytes:.0f} MB")
    sys.exit(longest >= MOST_SECONDS or megabytes >= MOST_MEGABYTES)


if __name__ == "__main__":
    main()
