"""Pictures. OpenCV is imported only where it is used, since it is slow to load."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import GetJsonSchemaHandler, field_validator, model_validator

from clew.schemas.message import Message

# Sizes such as 410 × 308 for 4 : 3 are rounded.
_SHAPE_TOLERANCE = 0.01


class Image(Message):
    """One picture, top row first: rows × columns for grey, rows × columns × 3 for blue, green, red.

    It travels and is stored as `{"pixels": array}`, or after `as_jpeg` as `{"jpeg": bytes}`.
    A receiver gets `pixels` either way.
    """

    pixels: NDArray[np.uint8]

    def as_jpeg(self, quality: int) -> "Image":
        """The picture compressed, to be sent. `quality` is from 1 to 100."""
        import cv2

        packed = Image.model_construct()  # type: ignore[call-arg]  # what is sent is its __dict__
        vars(packed)["jpeg"] = cv2.imencode(".jpg", self.pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])[
            1
        ].tobytes()
        return packed

    if not TYPE_CHECKING:  # or mypy would accept any attribute

        def __getattr__(self, name: str) -> Any:
            if name == "pixels" and "jpeg" in vars(self):
                return decode_picture(vars(self)["jpeg"])
            return super().__getattr__(name)

    @model_validator(mode="before")
    @classmethod
    def _unpack_jpeg(cls, fields: Any) -> Any:
        if not (isinstance(fields, dict) and isinstance(fields.get("jpeg"), bytes)):
            return fields
        pixels = decode_picture(fields["jpeg"])
        if pixels is None:
            raise ValueError("jpeg does not hold a picture")
        pixels.flags.writeable = False
        return {key: value for key, value in fields.items() if key != "jpeg"} | {"pixels": pixels}

    @field_validator("pixels")
    @classmethod
    def _is_a_picture(cls, pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if pixels.dtype != np.uint8:
            raise ValueError(f"pixels must be uint8, not {pixels.dtype}")
        return pixels

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core_schema)
        described = handler.resolve_ref_schema(schema)
        described["properties"]["jpeg"] = {"type": "string", "contentEncoding": "base64"}
        described["required"] = [name for name in described.get("required", ()) if name != "pixels"]
        return schema


def decode_picture(data: bytes) -> NDArray[np.uint8] | None:
    """The pixels of a JPEG or PNG as the sensor has them, whatever EXIF says; None if it is damaged."""
    import cv2

    pixels = decode_with(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    return None if pixels is None else np.asarray(pixels, np.uint8)


def decode_with(data: bytes, flags: int) -> NDArray[Any] | None:
    """By OpenCV's `IMREAD` flags. None if it is damaged, which is left to the caller to say."""
    import cv2

    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    try:
        return cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        return None
    finally:
        cv2.utils.logging.setLogLevel(level)


def grey(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    import cv2

    return pixels if pixels.ndim == 2 else np.asarray(cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY), np.uint8)


def in_colour(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    import cv2

    return np.asarray(cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR), np.uint8) if pixels.ndim == 2 else pixels


def same_shape(size: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether one size, in columns and rows, is the other scaled."""
    return abs(size[0] * other[1] / (size[1] * other[0]) - 1) <= _SHAPE_TOLERANCE
