"""Finding the fast strokes in one track, such as a punch or a sword's, which a stiff curve would take for outliers."""

import numpy as np
from scipy.ndimage import binary_opening

from motion.maths.arrays import Array, dot, length

MIN_STROKE_SPEED = 3.0  # m/s; the first, stiff fit follows anything slower
MIN_STEP_OVER_NOISE = 20.0  # times the track's noise
MAX_STEP_RATIO = 4.0  # between the steps into and out of a sample; an outlier starts and ends more abruptly
MIN_STROKE_FRAMES = 3


def find_strokes(points: Array, step: float, noise: float) -> Array:
    """Return a mask of the samples (T, 3) through which a point goes on at speed, for several frames together.

    An outlier is entered and left by a jump: a step that turns back on its neighbour, or is far longer than it.
    `step` is the seconds between samples, and `noise` is in metres.
    """
    steps = np.diff(points, axis=0, prepend=np.nan, append=np.nan)
    into, out_of = steps[:-1], steps[1:]
    shorter, longer = np.minimum(length(into), length(out_of)), np.maximum(length(into), length(out_of))
    is_fast = shorter > max(MIN_STROKE_SPEED * step, MIN_STEP_OVER_NOISE * noise)
    goes_on = (dot(into, out_of) > 0) & (longer < MAX_STEP_RATIO * shorter)
    return binary_opening(is_fast & goes_on, np.ones(MIN_STROKE_FRAMES))
