"""Seeded changes to a picture, such as another camera or another lamp would make."""

import cv2
import numpy as np


def degraded(pixels, seed):
    """White balance, exposure, vignetting, glare, blur, noise and JPEG loss. Seed 0 changes nothing."""
    if not seed:
        return pixels
    rng, (rows, columns) = np.random.default_rng(seed), pixels.shape[:2]
    y, x = np.ogrid[-1 : 1 : rows * 1j, -1 : 1 : columns * 1j]
    warmth, (across, down) = rng.uniform(-0.15, 0.15), rng.uniform(-0.8, 0.8, 2)
    gain = rng.uniform(0.6, 1.2) * np.exp([-warmth, rng.uniform(-0.04, 0.04), warmth])
    light = 1 - rng.uniform(0, 0.25) * (x * x + y * y)
    glare = rng.uniform(0, 35) * np.exp(-((x - across) ** 2 + (y - down) ** 2) / 0.1)
    changed = (pixels * gain * light[..., None] + glare[..., None]).astype(np.float32)
    changed = cv2.GaussianBlur(changed, (0, 0), rng.uniform(0.3, 1))
    changed += rng.uniform(0, 4) * rng.standard_normal(changed.shape, np.float32)
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(50, 95))]
    return cv2.imdecode(cv2.imencode(".jpg", changed.clip(0, 255).astype(np.uint8), quality)[1], 1)
