"""Small array tools: vectors, statistics that skip missing values, time series, and indices.

Time is the first axis, coordinates are the last, and NaN means not seen.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d

Array = NDArray[Any]

X, Y, Z = np.eye(3)
HORIZONTAL = X + Z  # multiplying by this drops a vector's height

EPSILON = 1e-9  # m; shorter than any real length, and keeps a division by zero finite
SMALL_ARRAY_SIZE = 60  # elements; on fewer, as in live capture, a call's overhead outweighs its arithmetic
GAUSSIAN_RADIUS = 3  # standard deviations, at which the kernel is cut off
DEFAULT_STEP = 1 / 30  # s; for a single frame, which has none

_LEVI_CIVITA = np.cross(np.eye(3)[:, None], np.eye(3))


# Vectors


def length(vectors: Array) -> Array:
    """Return the lengths of vectors (..., D), in about half the time that `np.linalg.norm` takes."""
    return np.sqrt(dot(vectors, vectors))


def dot(a: Array, b: Array) -> Array:
    """Return the dot products of vectors (..., D), by whichever of NumPy's routines is faster at their size."""
    if max(a.size, b.size) < SMALL_ARRAY_SIZE:
        return np.vecdot(a, b)
    return np.einsum("...i,...i->...", a, b)


def cross(a: Array, b: Array) -> Array:
    """Return the cross products of vectors (..., 3). On a few vectors this is several times faster than `np.cross`."""
    if max(a.size, b.size) < SMALL_ARRAY_SIZE:
        return np.einsum("ijk,...j,...k->...i", _LEVI_CIVITA, a, b)
    return np.cross(a, b)


def normalise(vectors: Array) -> Array:
    """Scale vectors (..., D) to unit length. A zero vector stays zero."""
    return vectors / np.maximum(length(vectors), EPSILON)[..., None]


def normalise_or_up(vectors: Array) -> Array:
    """Scale vectors (N, 3) to unit length. A zero vector becomes Y, since glTF allows no zero normal or tangent."""
    return np.where(vectors.any(1, keepdims=True), normalise(vectors), Y)


def orthogonal_part(vectors: Array, axis: Array) -> Array:
    """Return the part of `vectors` that is at right angles to the unit vector `axis`."""
    return vectors - dot(vectors, axis)[..., None] * axis


def distance_to_segments(points: Array, starts: Array, ends: Array) -> Array:
    """Return the distances from points (..., 3) to line segments. Their leading axes are broadcast together."""
    offsets, spans = points - starts, ends - starts
    along = dot(offsets, spans) / np.maximum(dot(spans, spans), EPSILON**2)
    return length(offsets - np.clip(along, 0, 1)[..., None] * spans)


def lerp(a: Array, b: Array, share: ArrayLike) -> Array:
    """Interpolate from vectors `a` at a `share` (...) of 0 to `b` at 1. Where `b` is NaN, the result is `a`."""
    return a + np.nan_to_num(b - a) * np.asarray(share)[..., None]


def smoothstep(share: ArrayLike) -> Array:
    """Ease from 0 to 1 as `share` does, with no slope at either end. Outside that range it stays at 0 or 1."""
    share = np.clip(share, 0.0, 1.0)
    return share * share * (3 - 2 * share)


# Statistics. NumPy's nanmedian and its kin warn when nothing was seen, which is usual here.


def finite_median(values: Array, default: float = np.nan) -> float:
    """Return the median of the finite values, or `default` if there are none."""
    return finite_percentile(values, 50, default)


def finite_percentile(values: Array, percentile: float, default: float = np.nan) -> float:
    """Return a percentile of the finite values, or `default` if there are none."""
    finite = values[np.isfinite(values)]
    if finite.size == 0:
        return default
    if finite.size == 1:  # as in live capture, where `np.percentile` would be slow
        return float(finite[0])
    return float(np.percentile(finite, percentile))


def weighted_median(values: Array, weights: Array, default: float = np.nan) -> float:
    """Return the weighted median of the values whose weight is above zero, or `default` if there are none."""
    counted = weights > 0
    if not counted.any():
        return default
    return float(np.quantile(values[counted], 0.5, weights=weights[counted], method="inverted_cdf"))


def finite_mean(values: Array, axis: int) -> Array:
    """Return the mean along an axis of the values that were seen; NaN where none was."""
    count = np.isfinite(values).sum(axis)
    return np.where(count > 0, np.nansum(values, axis) / np.maximum(count, 1), np.nan)


# Time series


def median_step(times: Array) -> float:
    """Return the median interval between rising times (T,)."""
    return float(np.median(np.diff(times))) if len(times) > 1 else DEFAULT_STEP


def interpolate(new_times: Array, times: Array, values: Array) -> Array:
    """Resample values (T, ...) linearly at `new_times`, bridging gaps and holding both ends.

    Each column skips its own NaNs, which SciPy's interpolators cannot do. A column that was never seen stays NaN.
    """
    columns = values.reshape(len(times), -1)
    result = np.full((len(new_times), columns.shape[1]), np.nan)
    for index, column in enumerate(columns.T):
        seen = np.isfinite(column)
        if seen.any():
            result[:, index] = np.interp(new_times, times[seen], column[seen])
    return result.reshape(len(new_times), *values.shape[1:])


def nearest_indices(times: Array, wanted: Array) -> Array:
    """Return, for each `wanted` time, the index of the nearest of the rising `times`."""
    midpoints = (times[1:] + times[:-1]) / 2
    return np.searchsorted(midpoints, wanted)


def gaussian_smooth(values: Array, seconds: float, step: float) -> Array:
    """Smooth samples (T, ...) that are `step` seconds apart, by a Gaussian whose standard deviation is `seconds`."""
    if len(values) == 1 or seconds < step / (2 * GAUSSIAN_RADIUS):  # The kernel would be one sample wide.
        return values.astype(float)
    sigma = min(seconds / step, len(values))
    return gaussian_filter1d(
        values.astype(float), max(sigma, EPSILON), axis=0, mode="nearest", truncate=GAUSSIAN_RADIUS
    )


# Indices


def true_runs(mask: Array) -> Array:
    """Return the start and stop (runs, 2) of each run of True in a mask (T,). As in a slice, the stop is excluded."""
    changes = np.diff(mask.astype(np.int8), prepend=0, append=0)
    return np.flatnonzero(changes).reshape(-1, 2)


def run_positions(lengths: Array) -> tuple[Array, Array]:
    """Return, for each item of runs of these lengths laid end to end, its run and its index within that run.

    The lengths [2, 3] give [0, 0, 1, 1, 1] and [0, 1, 0, 1, 2].
    """
    runs = np.repeat(np.arange(len(lengths)), lengths)
    starts = np.cumsum(lengths) - lengths
    return runs, np.arange(len(runs)) - starts[runs]


def spread_indices(count: int, limit: int) -> Array:
    """Return at most `limit` indices into `count` items, spread evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, limit)).round().astype(int)


def unique_rows(rows: Array) -> tuple[Array, Array]:
    """Return the index at which each distinct row of (N, D) first stands, and for each row which of those it equals.

    Comparing rows as bytes is about three times as fast as `np.unique` along an axis, but leaves them unsorted.
    """
    floats = np.ascontiguousarray(rows + 0.0, float)  # Adding zero makes -0.0 into 0.0.
    as_bytes = floats.view(f"V{floats.itemsize * rows.shape[1]}")[:, 0]
    _, first, inverse = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, inverse
