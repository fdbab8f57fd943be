"""Pictures by MuJoCo's OpenGL renderer, put through a cheap camera by OpenCV."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.mujoco import load
from clew.drivers.sim.mujoco.mjcf import tag
from clew.drivers.sim.mujoco.stage import CEILING, stage, towards_lamp
from clew.drivers.sim.scene import Prism, Scene
from clew.schemas import Camera, Pose
from clew.schemas.arrays import Floats

mujoco = load()

_USUAL_SHADOWS = 0.35
_NEAR, _FAR = 0.02, 30.0
_WIDEST = 3.0  # the tangent of the angle from the axis beyond which a picture is black
_SHADOW_TEXELS = 1024
_SMEAR_STEP, _MOST_SMEARS = 2.0, 8


class MujocoView:
    """Stands in for `Renderer`. Every picture must have the same `movers`, each shifted as it may be."""

    def __init__(
        self,
        scene: Scene,
        movers: Sequence[Prism],
        camera: Camera,
        rng: np.random.Generator,
        flaws: CameraFlaws,
        colour: bool,
        lighting: Lighting,
    ) -> None:
        self._camera, self._rng, self._flaws, self._colour, self._lighting = (
            camera,
            rng,
            flaws,
            colour,
            lighting,
        )
        self._homes = np.array([mover.footprint[0] for mover in movers]).reshape(-1, 2)
        self._fit_lens()
        # Shadows are drawn this far around the middle of what the camera sees of the floor.
        top = math.radians(camera.pitch_deg) - math.atan(self._pinhole[1, 2] / self._pinhole[1, 1])
        self._reach = camera.height / math.tan(max(top, 0.1))
        self._reach = max(self._reach, 3 * camera.height)
        visual = tag(
            "visual",
            tag("global", offwidth=self._size[0], offheight=self._size[1]),
            tag("quality", shadowsize=_SHADOW_TEXELS, offsamples=4),
            tag("headlight", active=0),
            tag("map", znear=_NEAR, zfar=_FAR, shadowclip=self._reach),
        )
        depth = max(lighting.shadows, lighting.bands) or _USUAL_SHADOWS
        self._model = model = mujoco.MjModel.from_xml_string(
            tag("mujoco", tag("statistic", extent=1), visual, stage(scene, movers, lighting, depth))
        )
        start, texture = model.tex_adr[model.texture("floor").id], scene.floor.texture[..., ::-1].ravel()
        model.tex_data[start : start + texture.size] = texture
        self._data, self._scene = mujoco.MjData(model), mujoco.MjvScene(model, model.ngeom + 1)
        self._gl = mujoco.GLContext(*self._size)
        self._gl.make_current()
        self._context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)

    def close(self) -> None:
        """Left to the garbage collector, it would free its buffers in whichever context was current."""
        self._gl.make_current()
        self._context.free()
        self._gl.free()

    def render(
        self,
        pose: Pose,
        movers: Sequence[Prism] = (),
        seconds: float = 0.0,
        sweep: tuple[float, float] = (0.0, 0.0),
    ) -> NDArray[np.uint8]:
        pitch = self._camera.pitch_deg + self._flaws.rocking_deg * self._rng.standard_normal()
        axes = self._camera.model_copy(update={"pitch_deg": pitch}).axes()
        drawn = self._draw(pose, axes, movers)
        picture = cv2.cvtColor(drawn, cv2.COLOR_RGB2BGR if self._colour else cv2.COLOR_RGB2GRAY)
        picture = cv2.remap(self._smeared(picture, axes, *sweep), *self._sources, cv2.INTER_LINEAR)
        if self._flaws.blur:
            picture = cv2.GaussianBlur(picture, (5, 5), self._flaws.blur)
        return self._exposed(picture * self._vignette * self._lighting.gain(seconds))

    def covered(self) -> NDArray[np.uint8]:
        return self._exposed(np.full((self._camera.rows, self._camera.columns, 3)[: 2 + self._colour], 6.0))

    def _fit_lens(self) -> None:
        """MuJoCo draws through a pinhole. Find one that is wide enough, and each pixel's place in it."""
        camera = self._camera
        pixels = np.indices((camera.rows, camera.columns))[::-1].reshape(2, -1).T.astype(float)
        flat = (camera.rays(pixels) @ camera.axes().T)[:, :2]
        focal = camera.matrix()[0, 0]
        half = np.ceil(focal * np.minimum(np.nanmax(np.abs(flat), axis=0), _WIDEST) + 1.5)
        self._size = 2 * int(half[0]), 2 * int(half[1])
        self._pinhole = np.array([[focal, 0, half[0] - 0.5], [0, focal, half[1] - 0.5], [0, 0, 1]])
        sources = np.nan_to_num(focal * flat + half - 0.5, nan=-2).T.reshape(2, camera.rows, camera.columns)
        self._sources = sources[0].astype(np.float32), sources[1].astype(np.float32)
        outward = ((pixels - pixels[-1] / 2) ** 2).sum(axis=1) / ((pixels[-1] / 2) ** 2).sum()
        shape = (camera.rows, camera.columns, 1)[: 2 + self._colour]
        self._vignette = (1 - self._flaws.vignetting * outward).reshape(shape).astype(np.float32)

    def _draw(self, pose: Pose, axes: Floats, movers: Sequence[Prism]) -> NDArray[np.uint8]:
        model, data, scene, turn = self._model, self._data, self._scene, _about_z(pose.heading)
        if movers:
            data.mocap_pos[:, :2] = [mover.footprint[0] for mover in movers] - self._homes
        ahead = self._reach / 2 * turn @ (*axes[2, :2], 0)
        model.light_pos[0] = ahead + (pose.x, pose.y, 0) + 3 * CEILING * towards_lamp(self._lighting)
        mujoco.mj_kinematics(model, data)
        mujoco.mj_camlight(model, data)
        shown = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(model, data, mujoco.MjvOption(), None, mujoco.MjvCamera(), shown, scene)
        for eye in scene.camera:
            eye.pos[:] = turn @ self._camera.position() + (pose.x, pose.y, 0)
            eye.forward[:], eye.up[:] = turn @ axes[2], -turn @ axes[1]
            eye.frustum_near, eye.frustum_far, eye.frustum_center, eye.frustum_width = _NEAR, _FAR, 0, 0
            eye.frustum_top = _NEAR * self._size[1] / 2 / self._pinhole[1, 1]
            eye.frustum_bottom = -eye.frustum_top
        self._gl.make_current()
        window, pixels = mujoco.MjrRect(0, 0, *self._size), np.empty((*self._size[::-1], 3), np.uint8)
        mujoco.mjr_render(window, scene, self._context)
        mujoco.mjr_readPixels(pixels, None, window, self._context)
        return np.asarray(cv2.flip(pixels, 0), np.uint8)

    def _smeared(self, picture: np.ndarray, axes: Floats, travel: float, turn: float) -> np.ndarray:
        """The mean of the picture as the floor's motion would shift it. To draw it again would cost more."""
        smear = self._pinhole[0, 0] * (abs(turn) + abs(travel) / self._camera.height)
        count = min(math.ceil(smear / _SMEAR_STEP), _MOST_SMEARS)
        if count < 2:
            return picture.astype(np.float32)
        to_pixels, eye = self._pinhole @ axes, self._camera.position()
        from_floor = to_pixels @ np.column_stack([np.eye(3)[:, :2], -eye])
        total = np.zeros(picture.shape, np.float32)
        for share in ((np.arange(count) + 0.5) / count - 0.5).tolist():
            motion = _about_z(share * turn)
            motion[0, 2] = share * travel
            warp = from_floor @ motion @ np.linalg.inv(from_floor)
            total += cv2.warpPerspective(picture, warp, self._size, borderMode=cv2.BORDER_REPLICATE)
        return total / count

    def _exposed(self, light: np.ndarray) -> NDArray[np.uint8]:
        noise = self._flaws.noise * self._rng.standard_normal(light.shape, np.float32)
        return np.asarray(np.rint(light + noise).clip(0, 255), np.uint8)


def _about_z(angle: float) -> Floats:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
