"""Multiple hypothesis tracking of pairs of points whose left and right labels may be exchanged.

A hypothesis is a history of labels, with a Kalman filter for each point. The likeliest is kept for each state: a
label, and the number of frames since it last switched. As each point has a filter of its own, a side that is seen
alone still counts, and a gap is bridged with the uncertainty that it deserves.

Costs are negative log likelihoods. W windows of a take are tracked at once, in S states, each with P points.
"""

import numpy as np

from motion.maths.arrays import Array

SWITCH_COST = 3.5  # for each pair, where a swap starts and where it ends
SWAP_COST_PER_SECOND = 15.0  # for each pair, while it lasts
OUTLIER_COST = 10.0  # the most that one sample costs, as it may be a spike
DEGREES_OF_FREEDOM = 4  # of the Student's t distribution of a prediction's error
AGES = 6  # frames after a switch for which it is kept apart from older ones

# The motion model: constant velocity, with random accelerations that are greater in fast motion.
ACCELERATION_AT_REST = 10.0  # m/s²
ACCELERATION_PER_SPEED = 12.0  # 1/s
ACCELERATION_SECONDS = 1 / 30  # for which one acceleration lasts
MAX_SPEED = 25.0  # m/s
VELOCITY_DECAY = 1.5  # 1/s; limbs swing back
FIRST_POSITION_SPREAD = 10.0  # m
FIRST_SPEED_SPREAD = 3.0  # m/s

_LABELS = np.repeat([0, 1], AGES)  # (S,) of each state, whose ages rise within each label

# The rows of the filters' array (9, P, S, W). The three axes share one covariance of position and velocity.
_POSITION = slice(0, 3)
_VELOCITY = slice(3, 6)
_COVARIANCE = slice(6, 9)  # the position's variance, the covariance, and the velocity's variance


def likeliest_swaps(steps: Array, pairs: Array, noise: float) -> Array:
    """Return a mask (T, W) of the frames in which left and right points (T, W, pairs, 2, 3) are swapped.

    `steps` (T, W) are the seconds since the frame before, and `noise` is that of one coordinate, in metres. The points
    should lie within some metres of the origin.
    """
    frame_count, window_count, pair_count = pairs.shape[:3]
    labelled = np.stack([pairs, pairs[:, :, :, ::-1]]).reshape(2, frame_count, window_count, -1, 3)
    samples = np.ascontiguousarray(labelled.transpose(1, 4, 3, 0, 2))  # (T, 3, P, label, W)
    seen = np.isfinite(samples).all(1)
    samples = np.where(seen[:, None], samples, 0)

    filters = np.zeros((9, 2 * pair_count, len(_LABELS), window_count))
    filters[_COVARIANCE] = np.reshape([FIRST_POSITION_SPREAD**2, 0, FIRST_SPEED_SPREAD**2], (3, 1, 1, 1))
    switch_costs = pair_count * SWITCH_COST * (np.arange(2)[:, None] != _LABELS)[..., None]  # (label, S, 1)
    totals = np.tile(switch_costs[0], window_count)
    predecessors = np.empty((frame_count, *totals.shape), np.int8)
    windows = np.arange(window_count)
    for frame, step in enumerate(steps):
        _predict(filters, step)
        costs = totals + switch_costs + _sample_costs(filters, samples[frame], seen[frame], noise)
        costs[1] += pair_count * SWAP_COST_PER_SECOND * step
        predecessors[frame] = best = _best_predecessors(costs)
        totals = costs[_LABELS[:, None], best, windows]
        filters = filters.reshape(9, 2 * pair_count, -1).take(best * window_count + windows, 2)
        _update(filters, samples[frame].repeat(AGES, 2), seen[frame].repeat(AGES, 1), noise)

    states = (totals + switch_costs[0]).argmin(0)
    swapped = np.empty(steps.shape, bool)
    for frame in reversed(range(frame_count)):
        swapped[frame] = _LABELS[states]
        states = predecessors[frame, states, windows]
    return swapped


def _predict(filters: Array, step: Array) -> None:
    """Advance the filters by `step` (W,) seconds, in place."""
    velocity = filters[_VELOCITY]
    position_variance, covariance, velocity_variance = filters[_COVARIANCE]
    speed = np.minimum(np.sqrt((velocity * velocity).sum(0)), MAX_SPEED)
    diffusion = (ACCELERATION_AT_REST + ACCELERATION_PER_SPEED * speed) ** 2 * (ACCELERATION_SECONDS * step)
    decay = np.exp(-VELOCITY_DECAY * step)

    filters[_POSITION] += velocity * step
    velocity *= decay
    position_variance += step * (2 * covariance + step * (velocity_variance + diffusion / 3))
    covariance[:] = decay * (covariance + step * (velocity_variance + diffusion / 2))
    velocity_variance[:] = decay**2 * (velocity_variance + diffusion)


def _sample_costs(filters: Array, samples: Array, seen: Array, noise: float) -> Array:
    """Return the cost (label, S, W) of one frame's samples (3, P, label, W), under each label and hypothesis."""
    variance = filters[_COVARIANCE][0, :, None] + noise**2
    residuals = samples[:, :, :, None] - filters[_POSITION, :, None]
    squares = (residuals * residuals).sum(0)
    spread = 1.5 * np.log(2 * np.pi * variance)
    costs = spread + (DEGREES_OF_FREEDOM + 3) / 2 * np.log(1 + squares / (DEGREES_OF_FREEDOM * variance))
    return (np.minimum(costs, OUTLIER_COST + np.maximum(spread, 0)) * seen[:, :, None]).sum(0)


def _best_predecessors(costs: Array) -> Array:
    """Return the state (S, W) from which each state is best reached, given the costs (label, S, W) of going on."""
    best = np.repeat(np.arange(-1, len(_LABELS) - 1)[:, None], costs.shape[2], 1)  # Most have only grown older.
    for label, youngest, other in ((0, 0, AGES), (1, AGES, 0)):
        oldest = youngest + AGES - 1
        best[youngest] = other + costs[label, other : other + AGES].argmin(0)
        best[oldest] += costs[label, oldest] < costs[label, oldest - 1]
    return best


def _update(filters: Array, samples: Array, seen: Array, noise: float) -> None:
    """Correct the filters in place by the samples (3, P, S, W) that are seen."""
    position_variance, covariance, velocity_variance = filters[_COVARIANCE]
    precision = seen / (position_variance + noise**2)
    position_gain, velocity_gain = position_variance * precision, covariance * precision
    residuals = samples - filters[_POSITION]
    filters[_POSITION] += position_gain * residuals
    filters[_VELOCITY] += velocity_gain * residuals
    velocity_variance -= velocity_gain * covariance
    covariance *= 1 - position_gain
    position_variance *= 1 - position_gain
