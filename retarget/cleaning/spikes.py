"""Finding the spikes in one track, by a Hampel filter whose threshold grows with the point's speed."""

import numpy as np
from scipy.ndimage import median_filter

from motion.maths.arrays import Array, length, median_step, run_positions, true_runs
from retarget.cleaning.noise import NOISE_STEP, measure_jitter

WINDOW_SECONDS = 0.2  # a jump that lasts less than half of this stands out from the running median
MIN_WINDOW_FRAMES = 5
MIN_SPIKE = 0.07  # m
MIN_SPIKE_OVER_JITTER = 6.0  # times the track's jitter, if that is more
MIN_JUMP_SHARE = 0.28  # of its distance from the median, by which a spike leaves the cubic; two in a row give a third
END_ALLOWANCE = 1.5  # times the speed; the median lags where it has neighbours on one side only


def find_spikes(times: Array, points: Array) -> Array:
    """Return a mask of the samples (T, 3) that lie further from the running median than noise and speed explain.

    A run of them must also hold a jump: a sample that leaves the cubic through its neighbours.
    """
    seen = np.isfinite(points).all(1)
    spikes = np.zeros(len(times), bool)
    odd_frames = round(WINDOW_SECONDS / median_step(times)) // 2 * 2 + 1
    window = max(odd_frames, MIN_WINDOW_FRAMES)
    if seen.sum() < window:
        return spikes

    median = np.stack([median_filter(axis, window, mode="mirror") for axis in points[seen].T], 1)
    speed = length(np.gradient(median, axis=0))  # m/frame
    speed = np.maximum(speed, median_filter(speed, window, mode="mirror"))
    for end in (slice(None, window), slice(-window, None)):
        speed[end] = END_ALLOWANCE * speed[end].max()
    threshold = max(MIN_SPIKE, MIN_SPIKE_OVER_JITTER * measure_jitter(times, points))
    distances = length(points[seen] - median)
    far = distances > threshold + speed * window / MIN_WINDOW_FRAMES

    # The median also cuts off the turning point of a fast swing, but there the samples lie on a smooth curve.
    jumps = _cubic_residuals(times[seen], points[seen], np.flatnonzero(far)) > MIN_JUMP_SHARE * distances[far]
    runs, _ = run_positions(np.diff(true_runs(far))[:, 0])
    spikes[np.flatnonzero(seen)[far]] = np.isin(runs, runs[jumps])
    return spikes


def _cubic_residuals(times: Array, points: Array, samples: Array) -> Array:
    """Return how far some of the samples (T, 3) lie from the cubic through four of their neighbours, (samples,)."""
    lag = np.clip(round(NOISE_STEP / median_step(times)), 1, len(times) // 5)
    before = np.minimum(samples // lag, np.maximum(2, 4 - (len(times) - 1 - samples) // lag))
    offsets = np.arange(4) - before[:, None]
    neighbours = samples[:, None] + lag * (offsets + (offsets >= 0))
    vandermonde = (times[neighbours] - times[samples, None])[..., None] ** np.arange(4)
    return length(np.linalg.solve(vandermonde, points[neighbours])[:, 0] - points[samples])
