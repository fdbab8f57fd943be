"""The driver that puts measurements into a robot's settings file."""

import io
import itertools
import os
import shutil
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedSeq
from ruamel.yaml.error import YAMLError

from clew.runtime import Driver, on
from clew.schemas import File, InputError, Robot
from clew.schemas.calibration import Measurements

_HEADING = "# A robot's measurements, in metres. Use them with --set robot=FILE.\n"
# Once the lens is written out in figures, these would overrule it or be ignored.
_SUPERSEDED = ("calibration", "eye", "fov_deg")


class RobotWriter(Driver):
    """Writes a robot's settings with new measurements in them. It replaces no file unless told to."""

    robot: Robot = Robot()
    out: Annotated[Path | None, Field(description="by default a new calibrated-robot.yaml")] = None
    overwrite: Annotated[bool, Field(description="change the measured figures in an existing file")] = False

    def check_params(self) -> None:
        folder = self.out.parent if self.out else Path.cwd()
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write in the folder {folder}. Name another file with --set out=FILE.")
        if self.out and self.out.is_dir():
            raise InputError(f"{self.out} is a folder. Name a file, such as {self.out / 'robot.yaml'}.")
        if self.out and self.out.exists():
            if not self.overwrite:
                raise InputError(f"{self.out} exists. Name another file, or add --set overwrite=true.")
            _settings_in(self.out)

    @on
    def measurements(self, measured: Measurements) -> None:
        try:
            path = (
                self._update(self.out, measured)
                if self.out and self.overwrite and self.out.exists()
                else self._create(measured)
            )
        except OSError as error:
            raise InputError(
                f"cannot write the settings: {error.strerror}. The figures: {measured.values}"
            ) from None
        self.report(file=str(path))

    def _create(self, measured: Measurements) -> Path:
        known = self.robot.model_dump(
            exclude_unset=True, exclude_none=True, exclude={"camera": {"calibration", "eye"}}
        )
        text = _HEADING + _with_measurements(_tidy(known), measured)
        first = path = self.out or Path("calibrated-robot.yaml")
        numbers = itertools.count(2)
        while True:
            try:
                with path.open("x", encoding="utf-8") as stream:
                    stream.write(text)
            except FileExistsError:
                path = first.with_stem(f"{first.stem}-{next(numbers)}")
            else:
                return path

    def _update(self, path: Path, measured: Measurements) -> Path:
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:  # a full disk must not leave half a file
            draft.write_text(_with_measurements(_settings_in(path), measured), encoding="utf-8")
            shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
        return path


def _settings_in(path: Path) -> Any:
    """With their comments."""
    try:
        settings = YAML().load(File.read(path).text()) or {}
    except YAMLError:
        settings = None
    if not isinstance(settings, dict) or not all(
        part in Robot.model_fields and isinstance(values, dict | None) for part, values in settings.items()
    ):
        raise InputError("not a robot's settings, so it is left alone. Name another file.", path)
    return settings


def _with_measurements(settings: Any, measured: Measurements) -> str:
    part = settings[measured.part] = settings.get(measured.part) or {}
    for key in _SUPERSEDED:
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
