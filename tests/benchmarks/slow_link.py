"""How old a camera's frames are when a `keep: latest` input on another host handles them. Needs root."""

import statistics
import tempfile
from pathlib import Path

import numpy as np

from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Image

SECONDS = 8
LINKS = [(20, [480, 640]), (20, [480, 640, 3]), (2, [480, 640]), (1000, [480, 640])]


class Camera(Driver):
    shape: tuple[int, ...]
    frames = Output(Image)

    @every(0.05)
    def tick(self):
        self.frames.send(Image(pixels=np.zeros(self.shape, np.uint8)))


class Viewer(Actor):
    def start(self):
        self.ages = []

    @on(keep="latest")
    def frames(self, _: Image):
        self.ages.append(self.now - self.stamp)

    def stop(self):
        self.report(ages=self.ages)


def main():
    # Not at the top, since the agent imports this file for its actors.
    from tests.running import write_graph
    from tests.runtime.hosts.network import Network, sh

    with (
        tempfile.TemporaryDirectory() as name,
        Network(folder := Path(name), agent_args=("--allow", name)) as network,
    ):
        (folder / "link.py").write_text(Path(__file__).read_text())
        for megabits, shape in LINKS:
            shaping = f"qdisc replace dev wire root tbf rate {megabits}mbit burst 32kb latency 400ms"
            sh("tc", "-n", network.robot, *shaping.split())
            actors = {
                "camera": {"use": "link:Camera", "host": "onboard", "params": {"shape": shape}},
                "viewer": {"use": "link:Viewer", "inputs": {"frames": "camera.frames"}},
            }
            with network.run(write_graph(folder, actors), "--no-record", "--for", SECONDS) as run:
                ages = run.outcome()["result"]["ages"]
            print(
                f"{megabits} Mbit/s, {shape}: {len(ages) / SECONDS:.1f} frames a second, "
                f"{statistics.median(ages):.3f} s old at the median, {max(ages):.3f} s at most"
            )


if __name__ == "__main__":
    main()
