"""Checks of a Raspberry Pi: its pins, its ribbon camera and its supply."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from clew.runtime.platform import raspberry_pi

_IMPORT_SECONDS = 60


class Finding(NamedTuple):
    subject: str
    verdict: Literal["ok", "note", "problem"]
    text: str


def check_raspberry_pi(root: Path = Path("/")) -> Iterator[Finding]:
    """Nothing on another machine. No pin is touched. What only some robots need is a note if it is absent."""
    if not (model := raspberry_pi.model(root)):
        return
    yield Finding("board", "ok", model)
    if raspberry_pi.lacks_power(root):
        yield Finding("supply", "problem", "its voltage is too low. Give the motors a supply of their own")
    yield from _check_pins(root)
    yield _check_ribbon_camera()


def _check_pins(root: Path) -> Iterator[Finding]:
    has_libraries, said = _try("import gpiozero, lgpio")
    if not has_libraries:
        yield Finding("pins", "note", f"{said}. For rig=gpio: {raspberry_pi.INSTALL_GPIO}")
        return
    if any(os.access(chip, os.R_OK | os.W_OK) for chip in root.glob("dev/gpiochip*")):
        yield Finding("pins", "ok", "gpiozero and lgpio can use them")
    else:
        yield Finding("pins", "problem", "no access: `sudo usermod -aG gpio $USER`, and log in again")
    if raspberry_pi.keeps_outputs(root):
        yield Finding("killed pins", "problem", f"they stay on, as may a motor: {raspberry_pi.RELEASE_PINS}")
    else:
        yield Finding("killed pins", "ok", "the kernel lets go of them")


def _check_ribbon_camera() -> Finding:
    works, said = _try(
        "from picamera2 import Picamera2\n"
        "print(', '.join(one['Model'] for one in Picamera2.global_camera_info() if '/usb' not in one['Id']))"
    )
    if works and said:
        return Finding("ribbon camera", "ok", f"{said}: use --set camera=picamera")
    if works:
        return Finding("ribbon camera", "note", "none is found. Switch off, and check the cable at both ends")
    if "No module named 'picamera2'" in said:
        return Finding("ribbon camera", "note", f"for camera=picamera, {raspberry_pi.INSTALL_PICAMERA}")
    mend = " Built for numpy 1: `pip install --upgrade simplejpeg`" if "numpy" in said else ""
    return Finding("ribbon camera", "problem", f"picamera2 does not load: {said}.{mend}")


def _try(code: str) -> tuple[bool, str]:
    """Whether it ran, and its last line. Apart, since lgpio makes a pipe in the working folder on import."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(
                [sys.executable, "-c", code],
                cwd=folder,
                capture_output=True,
                text=True,
                timeout=_IMPORT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return False, f"no answer in {_IMPORT_SECONDS} s"
    said = done.stderr if done.returncode else done.stdout
    return not done.returncode, said.strip().rpartition("\n")[2]
