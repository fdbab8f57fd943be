"""How a camera should take its pictures."""

from dataclasses import dataclass

SETTLING_SECONDS = 1.0  # for which the automatic settings run before they are locked


@dataclass(frozen=True)
class Controls:
    """None leaves a setting to the camera, and `lock` then holds what the camera has chosen."""

    exposure: float | None = None
    gain: float | None = None
    focus: float | None = None
    white_balance: float | tuple[float, float] | None = None
    lock: bool = False
