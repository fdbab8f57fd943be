"""What a Raspberry Pi's kernel says about it. `root` is where its files are."""

import contextlib
from pathlib import Path

RELEASE_PINS = "add the line `dtparam=strict_gpiod` to /boot/firmware/config.txt, and reboot"
INSTALL_GPIO = "pip install 'clew[gpio]'"
INSTALL_PICAMERA = (
    "run `sudo apt-get install python3-picamera2`, and make Clew's environment with "
    "`python3 -m venv --system-site-packages`"
)


def model(root: Path = Path("/")) -> str | None:
    """None on any other machine."""
    name = _text(root / "proc/device-tree/model").rstrip("\0")
    return name if name.startswith("Raspberry Pi") else None


def keeps_outputs(root: Path = Path("/")) -> bool:
    """Whether a pin stays as it was when its process dies, as it does by default."""
    switches = root.glob("sys/module/pinctrl_*/parameters/persist_gpio_outputs")
    return "N" not in map(_text, switches)


def lacks_power(root: Path = Path("/")) -> bool:
    alarms = root.glob("sys/class/hwmon/*/in0_lcrit_alarm")
    return any(_text(alarm.with_name("name")) == "rpi_volt" and _text(alarm) == "1" for alarm in alarms)


def _text(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""
