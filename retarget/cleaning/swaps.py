"""Resolving left-right swaps in 3D tracks, by continuity. These are the swaps that every view shared."""

from dataclasses import replace

import numpy as np

from motion.analysis.left_right import LIMB_GROUPS, MIN_FRAMES, pair_columns, swap_sides
from motion.maths.arrays import Array, finite_mean, length, median_step
from motion.tracks import Tracks
from retarget.cleaning.noise import measure_jitter
from retarget.cleaning.swap_hypotheses import likeliest_swaps

WINDOW_SECONDS = 6.0
MARGIN_SECONDS = 3.0  # added at both ends of a window; about the longest swap that continuity can show
MIN_NOISE = 0.02  # m; it also stands for real motion that is more abrupt than the filters expect


def resolve_swaps(tracks: Tracks) -> Tracks:
    """Return the tracks with left and right exchanged, limb by limb, wherever that makes them move more smoothly."""
    for parts in LIMB_GROUPS:
        columns = pair_columns(tracks.names, parts)
        if len(columns):
            frames = _swapped_frames(tracks.times, tracks.positions[:, columns])
            confidence = None if tracks.confidence is None else swap_sides(tracks.confidence, columns, frames)
            tracks = replace(tracks, positions=swap_sides(tracks.positions, columns, frames), confidence=confidence)
    return tracks


def _swapped_frames(times: Array, pairs: Array) -> Array:
    """Return a mask (T,) of the frames in which pairs of left and right points (T, pairs, 2, 3) are swapped.

    The take is cut into overlapping windows, and only those in which a swap could start or end are tracked.
    """
    ever_seen = np.asarray(np.isfinite(pairs[..., 0]).any(0))  # (pairs, 2)
    pairs = pairs[:, ever_seen[:, 0] & ever_seen[:, 1]]
    if not pairs.size or len(times) < MIN_FRAMES:
        return np.zeros(len(times), bool)
    kept, margin = (max(round(seconds / median_step(times)), 1) for seconds in (WINDOW_SECONDS, MARGIN_SECONDS))
    size = min(kept + 2 * margin, len(times))
    window_of_frame = np.arange(len(times)) // kept if size < len(times) else np.zeros(len(times), int)
    starts = (kept * np.arange(window_of_frame[-1] + 1) - margin).clip(0, len(times) - size)
    frames = np.arange(size)[:, None] + starts  # (size, windows)

    swapped = np.zeros(frames.shape, bool)
    doubtful = _may_switch(pairs)[frames].any(0)
    if doubtful.any():
        windows = pairs[frames[:, doubtful]]
        windows -= np.nan_to_num(finite_mean(finite_mean(windows, 0), 2))[:, :, None]
        steps = np.diff(times, prepend=times[0])[frames[:, doubtful]]
        jitter = np.median([measure_jitter(times, point) for point in pairs.reshape(len(times), -1, 3).swapaxes(0, 1)])
        swapped[:, doubtful] = likeliest_swaps(steps, windows, max(float(jitter), MIN_NOISE))
    return swapped[np.arange(len(times)) - starts[window_of_frame], window_of_frame]


def _may_switch(pairs: Array) -> Array:
    """Return a mask (T,) of the frames at which the labels could switch: at a jump, or where a point comes or goes."""
    spans = pairs[:, :, 0] - pairs[:, :, 1]
    jumps = length(np.diff(spans, 2, axis=0)) > length(spans[1:-1])  # A switch makes it twice as long as the span.
    comes_or_goes = np.diff(np.isnan(pairs[..., 0]), axis=0).any((1, 2))
    return np.pad(jumps.any(1), 1) | np.append(False, comes_or_goes)
