"""The driver that puts measurements into a robot's settings file."""

import io
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedSeq

from clew.runtime import Driver, on
from clew.runtime.platform.output_files import check_savable, save_file
from clew.schemas import File, InputError, Robot
from clew.schemas.calibration import Learned, Measurements
from clew.schemas.formats.yaml_text import compose, tidied

_USUAL_NAME = "calibrated-robot.yaml"
_HEADING = "# A robot's measurements, in metres. Use them with --set robot=FILE.\n"
# Once the lens is written out in figures, these would overrule it or be ignored.
_SUPERSEDED = {"calibration", "eye", "fov_deg"}


class RobotWriter(Driver):
    """Writes a robot's settings with new measurements in them. It replaces no file unless told to."""

    robot: Robot = Robot()
    out: Annotated[Path | None, Field(description="by default a new calibrated-robot.yaml")] = None
    overwrite: Annotated[bool, Field(description="change the measured figures in an existing file")] = False
    on_request: Annotated[bool, Field(description="write nothing unless `out` is given")] = False

    def check_params(self) -> None:
        if self.on_request and not self.out:
            return
        check_savable(self.out or Path(_USUAL_NAME).absolute(), self.overwrite or not self.out)
        if self.out and self.out.exists():
            _settings_in(self.out)

    def start(self) -> None:
        self._learned: Learned | None = None
        self._written: Path | None = None  # later measurements join the first

    @on(optional=True)
    def measurements(self, measured: Measurements) -> None:
        self._write([measured])

    @on(optional=True, keep="latest")
    def learned(self, learned: Learned) -> None:
        self._learned = learned

    def stop(self) -> None:
        if self._learned and self._learned.settled:
            self._write(self._learned.measurements())
        elif self._learned and self.out:
            self.log.warning("%s is not written, since what the robot learned had not settled.", self.out)

    def _write(self, measured: list[Measurements]) -> None:
        if self.on_request and not self.out:
            return
        path = self._written or self.out or Path(_USUAL_NAME)
        updates = bool(self._written or (self.out and self.overwrite)) and path.exists()
        try:
            text = _with_measurements(_settings_in(path), measured) if updates else self._new(measured)
            self._written = path = save_file(path, text, overwrite=updates)
        except InputError as error:
            figures = ", ".join(str(part.values) for part in measured)
            raise InputError(f"{error} The figures: {figures}") from None
        self.report(file=str(path))

    def _new(self, measured: list[Measurements]) -> str:
        known = self.robot.model_dump(
            exclude_unset=True, exclude_none=True, exclude={"camera": {"calibration", "eye"}}
        )
        return _HEADING + _with_measurements(_tidy(known), measured)


def _settings_in(path: Path) -> Any:
    """With their comments."""
    text = File.read(path).text()
    compose(text, str(path))  # the loader that keeps comments has no limits of its own
    try:
        settings = YAML().load(tidied(text)) or {}
    except Exception:  # noqa: BLE001 - a tag or date that it cannot build raises errors of many kinds
        settings = None
    if not isinstance(settings, dict) or not all(
        part in Robot.model_fields and isinstance(values, dict | None) for part, values in settings.items()
    ):
        raise InputError("not a robot's settings, so it is left alone. Name another file.", path)
    return settings


def _with_measurements(settings: Any, parts: list[Measurements]) -> str:
    for measured in parts:
        part = settings[measured.part] = settings.get(measured.part) or {}
        for key in _SUPERSEDED - measured.values.keys():
            part.pop(key, None)
        part.update(_tidy(measured.values))
    text, yaml = io.StringIO(), YAML()
    yaml.width = 200
    yaml.dump(settings, text)
    return text.getvalue()


def _tidy(value: Any) -> Any:
    """Lists on one line, and no more digits than matter."""
    if isinstance(value, dict):
        return {key: _tidy(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        line = CommentedSeq(map(_tidy, value))
        line.fa.set_flow_style()
        return line
    return float(f"{value:.7g}") if isinstance(value, float) else value
