"""Real Chromium, and the `clew` processes that serve it."""

import base64
import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from urllib.parse import urlencode

import cv2
import numpy as np
import pytest

from tests.command import CLEW
from tests.needs import need_programs

ROVER = Path(__file__).with_name("rover.yaml")
SCREENS = {"laptop": (1280, 800), "phone": (360, 740)}
PATIENCE = 90  # seconds; only a failing test waits so long

_QUIET = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def open_chromium():
    need_programs("chromium", "chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in (*_QUIET, "--window-size=1160,800", *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


def until(condition):
    """Wait for a true value, and return it."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            pytest.fail("what was waited for did not happen")
        time.sleep(0.05)
    return value


class Served:
    """A `clew` command that prints the address of a dashboard."""

    def __init__(self, folder, *arguments):
        self._errors = folder / f"stderr-{time.monotonic_ns()}.txt"
        with self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [CLEW, *map(str, arguments)], cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True
            )

    def __enter__(self):
        try:
            until(lambda: "Dashboard: " in self.stderr() or self.process.poll() is not None)
            found = re.search(r"Dashboard: (\S+)", self.stderr())
            assert found, self.stderr()
        except BaseException:
            self.__exit__()
            raise
        self.url = found[1]
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(PATIENCE)
        self.process.stdout.close()

    def stderr(self):
        return self._errors.read_text()


def where(pixels, colour, tolerance=12):
    """The column and row of each pixel of that colour."""
    wanted = list(bytes.fromhex(colour[1:]))[::-1]
    rows, columns = np.nonzero((np.abs(pixels[..., :3].astype(int) - wanted) <= tolerance).all(axis=2))
    return np.column_stack([columns, rows])


def middle(points):
    return (points.min(axis=0) + points.max(axis=0)) / 2


class Page:
    def __init__(self, browser, screen="laptop"):
        self.browser, self.run = browser, browser.execute_script
        (self.width, height), self.is_phone = SCREENS[screen], screen == "phone"
        metrics = {"width": self.width, "height": height, "deviceScaleFactor": 1, "mobile": self.is_phone}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.execute_cdp_cmd("Emulation.setFocusEmulationEnabled", {"enabled": True})

    def open(self, url):
        self.browser.get("about:blank")
        self.browser.get(url)
        until(lambda: self.text("#clock"))

    def open_at(self, url, **address):
        """And wait until all is read."""
        self.open(f"{url}#{urlencode(address)}")
        until(lambda: not self.text("#remark") and not self.texts(".chart[aria-busy=true]"))
        self.painted()

    def painted(self):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def moment(self):
        return float(self.run("return clock.title"))

    def scrub_to(self, seconds):
        """Returns the exact moment."""
        self.enter("#scrubber", seconds / float(self.text("#length").split()[0]))
        until(lambda: abs(self.moment() - seconds) < 0.006)
        return self.moment()

    def click(self, selector):
        self.run("arguments[0].scrollIntoView({block: 'center'})", target := self.find(selector))
        target.click()

    def point_at(self, selector, x, y):
        """Pixels from its top left corner."""
        from selenium.webdriver import ActionChains

        self.run("arguments[0].scrollIntoView({block: 'center'})", target := self.find(selector))
        width, height = self.size(selector)
        offset = int(x - width // 2), int(y - height // 2)
        ActionChains(self.browser).move_to_element_with_offset(target, *offset).perform()
        return ActionChains(self.browser)

    def size(self, selector):
        return self.run("return [arguments[0].clientWidth, arguments[0].clientHeight]", self.find(selector))

    def is_in_sight(self, selector):
        """Its top and bottom edges are on the screen, with nothing over them."""
        return self.run(
            "const { left, width, top, bottom } = arguments[0].getBoundingClientRect();"
            "return [top + 2, bottom - 2]"
            "  .every(y => arguments[0].contains(document.elementFromPoint(left + width / 2, y)))",
            self.find(selector),
        )

    def small_targets(self):
        return self.run(
            "return [...document.querySelectorAll('button, input, select, summary, #actors tr')]"
            "  .filter(one => one.checkVisibility() && Math.min(one.offsetWidth, one.offsetHeight) < 24)"
            "  .map(one => one.outerHTML)"
        )

    def texts(self, selector):
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map(one => one.textContent)", selector
        )

    def states(self):
        return dict(self.run("return [...actors.rows].map(row => [row.cells[0].firstChild.data, row.title])"))

    def port(self, topic):
        rows = f"""[...document.querySelectorAll(".port[data-topic='{topic}'] dl div")]"""
        return dict(self.run(f"return {rows}.map(row => [0, 1].map(i => row.children[i].textContent))"))

    def port_facts(self, topic):
        return self.text(f".port[data-topic='{topic}'] .facts") or ""

    def find(self, selector):
        return until(lambda: self.browser.find_elements("css selector", selector))[0]

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0])?.textContent", selector)

    def result(self):
        rows = "[...document.querySelectorAll('#figures div')]"
        return dict(self.run(f"return {rows}.map(row => [...row.children].map(cell => cell.textContent))"))

    def pixels(self, selector):
        data = self.run("return arguments[0].toDataURL()", self.find(f"{selector} canvas"))
        return cv2.imdecode(
            np.frombuffer(base64.b64decode(data.partition(",")[2]), np.uint8), cv2.IMREAD_COLOR
        )

    def enter(self, selector, value):
        """As dragging a slider or choosing from a list does."""
        self.run(
            "arguments[0].value = arguments[1];"
            "for (const name of ['input', 'change']) arguments[0].dispatchEvent(new Event(name));",
            self.find(selector),
            value,
        )
