import shutil
from pathlib import Path

from clew.runtime.hosts.doctor_robot import check_raspberry_pi
from tests.command import clew_in_process
from tests.drivers.cameras.stand_ins import picamera2

SWITCH = "sys/module/pinctrl_rp1/parameters/persist_gpio_outputs"
ALARM = "sys/class/hwmon/hwmon1/in0_lcrit_alarm"


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def test_a_raspberry_pi_is_told_what_its_robot_lacks(tmp_path, monkeypatch):
    def findings():
        return {subject: f"{verdict}: {text}" for subject, verdict, text in check_raspberry_pi(tmp_path)}

    assert findings() == {}
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    write(tmp_path, {"proc/device-tree/model": "Raspberry Pi 5 Model B\0", SWITCH: "Y\n", ALARM: "1\n"})
    write(
        tmp_path, {Path(ALARM).with_name("name"): "rpi_volt\n", "site/gpiozero.py": "", "site/lgpio.py": ""}
    )
    write(tmp_path, {"site/picamera2.py": "raise ValueError('numpy.dtype size changed')"})
    found = findings()
    for subject, words in {
        "supply": "too low",
        "pins": "usermod -aG gpio",
        "killed pins": "strict_gpiod",
        "ribbon camera": "simplejpeg",
    }.items():
        assert found[subject].startswith("problem")
        assert words in found[subject]

    write(tmp_path, {SWITCH: "N\n", ALARM: "0\n", "dev/gpiochip0": ""})
    shutil.copy(picamera2.__file__, tmp_path / "site")
    found = findings()
    assert all(text.startswith("ok") for text in found.values())
    assert found["ribbon camera"] == "ok: imx219: use --set camera=picamera"


def test_every_machine_is_checked_for_64_bits():
    assert {"subject": "system", "verdict": "ok", "text": "64-bit"} in clew_in_process("doctor", "--json")[
        "findings"
    ]
