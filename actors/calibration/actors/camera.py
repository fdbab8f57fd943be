"""The actor that collects views of a chessboard and works out the camera."""

import math
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import Image, InputError, Robot
from clew.schemas.calibration import BoardPicture, BoardSighting, Measurements
from clew.schemas.distortion import LensModel
from clew.schemas.image import same_shape

if TYPE_CHECKING:
    from clew.actors.calibration.chessboard import Corners

# Movements of the board, as shares of the picture's width.
_STEADY = 0.005
_NEW_VIEW = 0.06
_SAME_PICTURE = 0.002

_POOR_ERROR = 1.0
_POOR_COVERAGE = 0.5
_UNEQUAL_FOCAL_LENGTHS = 0.03


class CameraCalibrator(Actor):
    """Finds the lens, and the camera's height and pitch, from chessboard pictures or a live camera."""

    revision = 2

    robot: Robot = Robot()
    lens: Annotated[LensModel | None, Field(description="by default a fisheye only if that fits better")] = (
        None
    )
    pattern: Annotated[str | None, Field(description="inner corners, as 9x6; found if not given")] = None
    square: Annotated[float, Field(gt=0, le=1, description="side of one square in metres")] = 0.025
    thickness: Annotated[float, Field(ge=0, le=1, description="of the board on the floor, in metres")] = 0.0
    views: Annotated[int, Field(ge=3, le=60, description="how many to take from a live camera")] = 15
    on_floor: Annotated[bool, Field(description="live: the board now lies on the floor")] = False

    sighting = Output(BoardSighting)
    measurements = Output(Measurements)

    def check_params(self) -> None:
        self._pattern()

    def start(self) -> None:
        from clew.actors.calibration import chessboard, lens_fit

        self._lens_fit, self._movement = lens_fit, chessboard.movement
        self._finder = chessboard.BoardFinder(self._pattern())
        self._views: dict[str, Corners] = {}
        self._previous: Corners | None = None
        self._size: tuple[int, int] | None = None
        self._floor: str | None = None
        self._looked_at = 0
        self._concluded = self._floor_is_next = False
        self.report(calibrated=False, views=0)

    def stop(self) -> None:
        if not self._concluded:
            try:
                self._conclude()
            except InputError as error:
                self.report(reason=str(error))

    def on_change(self, param: str) -> None:
        if param != "on_floor":
            return
        self._previous = None
        self._floor_is_next = self.on_floor and len(self._views) >= self._lens_fit.FEWEST_VIEWS
        if self.on_floor and not self._floor_is_next:
            self.log.warning("too few views so far. Set on_floor to false, and show the board some more.")

    @on(optional=True)
    def pictures(self, picture: BoardPicture) -> None:
        if picture.on_floor:
            self._floor = picture.name
        for name, corners in self._look(picture.name, picture, picture.last):
            if corners is None:
                self.log.info("no whole board in %s.", name)
            elif name == self._floor or self._is_new(corners, _SAME_PICTURE):
                self._views[name] = corners
        self._tell_progress()
        if picture.last:
            self._conclude()

    @on(optional=True, keep="latest")
    def frames(self, image: Image) -> None:
        if self._looked_at == 0:
            self.log.info("hold the board still for a moment in each of %d places and tilts.", self.views)
        for name, corners in self._look(f"frame {self._looked_at}", image, False):
            previous, self._previous = self._previous, corners
            # A moving board is blurred, and skewed by a rolling shutter.
            if corners is None or previous is None or self._moved(corners, previous) > _STEADY:
                continue
            if self._floor_is_next:
                self._floor, self._views[name] = name, corners
                self._conclude()
                return
            if len(self._views) < self.views and self._is_new(corners, _NEW_VIEW):
                self._views[name] = corners
                self._tell_progress()
                self._prompt()

    def _pattern(self) -> tuple[int, int] | None:
        if self.pattern is None:
            return None
        counts = [count.strip() for count in self.pattern.lower().replace("×", "x").split("x")]
        if len(counts) != 2 or not all(count.isdecimal() and 3 <= int(count) <= 99 for count in counts):
            raise InputError(
                f"the pattern '{self.pattern}' is not like 9x6: inner corners, 3 to 99 each way."
            )
        return max(map(int, counts)), min(map(int, counts))

    def _look(self, name: str, image: Image, last: bool) -> "list[tuple[str, Corners | None]]":
        size = image.pixels.shape[1], image.pixels.shape[0]
        self._size = self._size or size
        if size != self._size:
            raise InputError(
                f"{name} has {size[0]} × {size[1]} pixels, but those before it "
                f"{self._size[0]} × {self._size[1]}. Use one camera, in one size, and do not turn the files."
            )
        self._looked_at += 1
        return self._finder.add(name, image.pixels, last)

    def _moved(self, corners: "Corners", other: "Corners") -> float:
        assert self._size is not None
        return self._movement(corners, other) / self._size[0]

    def _is_new(self, corners: "Corners", movement: float) -> bool:
        return all(self._moved(corners, other) > movement for other in self._views.values())

    def _tell_progress(self) -> None:
        self.sighting.send(BoardSighting(views=len(self._views)))
        self.report(views=len(self._views))

    def _prompt(self) -> None:
        self.log.info("took view %d of %d.", len(self._views), self.views)
        if len(self._views) == self.views:
            self.log.info(
                "now lay the board flat on the floor in view and run: clew set on_floor=true "
                "(or press Ctrl-C to keep the lens alone)."
            )

    def _conclude(self) -> None:
        self._concluded = True
        size = self._size or (1, 1)
        fit = self._lens_fit.fit_lens(self._views, size, self.lens)
        for name in sorted(self._views.keys() - fit.view_errors.keys()):
            self.log.warning("left out %s: it fits far worse than the others.", name)
        covered = self._lens_fit.coverage({name: self._views[name] for name in fit.view_errors}, size)
        if fit.error > _POOR_ERROR:
            self.log.warning("an error of %.1f pixels is high. Is the board flat, and in focus?", fit.error)
        if covered < _POOR_COVERAGE:
            self.log.warning(
                "the boards cover only %.0f %% of the view. Add some at its edges.", 100 * covered
            )
        camera, known = fit.camera, self.robot.camera
        assert camera.intrinsics is not None
        assert self._finder.pattern is not None
        fx, fy = camera.intrinsics[:2]
        if abs(fx / fy - 1) > _UNEQUAL_FOCAL_LENGTHS:
            self.log.warning(
                "fx is %.0f and fy %.0f. Unless the pictures are stretched, the fit is wrong.", fx, fy
            )
        lens: dict[str, object] = {
            "intrinsics": list(camera.intrinsics),
            "distortion": list(camera.distortion),
        }
        if "fisheye" in (camera.lens, known.lens):
            lens["lens"] = camera.lens
        half_view = size[0] / 2 / fx
        self.report(
            calibrated=True,
            views=len(fit.view_errors),
            pattern="{}x{}".format(*self._finder.pattern),
            reprojection_error=fit.error,
            coverage=covered,
            columns=size[0],
            rows=size[1],
            fov_deg=math.degrees(2 * (half_view if camera.lens == "fisheye" else math.atan(half_view))),
            **lens,
        )
        mounting = {}
        if self._floor in fit.view_errors:
            mounted = camera.model_copy(update={"yaw_deg": known.yaw_deg, "roll_deg": known.roll_deg})
            mounting = self._lens_fit.mounting(mounted, self._views[self._floor], self.square)
            mounting["height"] += self.thickness
            self.report(**mounting, square=self.square)
        else:
            self.log.warning(
                "height and pitch are not measured: no usable picture of the board on the floor."
            )
        # A robot that works on smaller pictures of this shape goes on doing so.
        columns, rows = (known.columns, known.rows) if same_shape(size, (known.columns, known.rows)) else size
        sizes = {"columns": columns, "rows": rows, "intrinsics_size": list(size)}
        self.measurements.send(
            Measurements.model_validate({"part": "camera", "values": sizes | lens | mounting})
        )
        self.finish()
