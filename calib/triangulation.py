"""Where two cameras' rays meet."""

from dataclasses import dataclass

import numpy as np

from calib.camera import StereoRig
from motion.arrays import TINY, Array, dot, length, unit


@dataclass(frozen=True, eq=False)
class Crossing:
    """Where two rays come nearest. NaN if either is unseen, or if that is behind a camera."""

    points: Array  # (..., 3)
    gaps: Array  # (...,) the distance between the rays
    angles: Array  # (...,) between the rays


def cross_rays(rig: StereoRig, left: Array, right: Array) -> Crossing:
    """Pixels (..., 2). The point lies nearer to the ray of the nearer camera, which is the surer."""
    a, b, baseline = unit(rig.left.rays(left)), unit(rig.right.rays(right)), rig.right.centre - rig.left.centre
    cosine = dot(a, b)
    sine_squared = np.maximum(1 - cosine**2, TINY**2)
    depths = np.array([a @ baseline - cosine * (b @ baseline), cosine * (a @ baseline) - b @ baseline]) / sine_squared
    near, far = np.where((depths > 0).all(0), depths, np.nan)[..., None]
    on_left, on_right = rig.left.centre + near * a, rig.right.centre + far * b
    points = (on_left * far**2 + on_right * near**2) / (near**2 + far**2)
    return Crossing(points, length(on_left - on_right), np.arccos(cosine.clip(-1, 1)))
