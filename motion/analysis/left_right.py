"""Left-right swaps: pose detectors exchange the two sides of a body, for a frame or for seconds.

Every repair chooses, by Viterbi, the frames in which to swap them back. Callers differ only in their evidence:

| Evidence                              | Caller                                                        |
| Continuity alone (`find_swaps`)       | `capture/calibration/actor_candidates.py`                     |
| Each point's own, by Kalman filters   | `retarget/cleaning/swaps.py`                                  |
| Also epipolar error and anatomy       | `capture/multiview/sides.py`                                  |
| Also epipolar error, from the past    | `capture/live/sides.py`                                       |
"""

from itertools import product

import numpy as np

from motion.maths.arrays import Array, length, median_step
from motion.tracks import both_sides

# The parts of a group are swapped together.
LIMB_GROUPS = (("Hand", "Elbow"), ("Foot", "Knee", "Heel", "Toe"), ("Shoulder",), ("Hip",), ("Ear",))
WHOLE_BODY = tuple(part for parts in LIMB_GROUPS for part in parts)
TWO_VIEW_STATES = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])  # whether each of two views is relabelled

MIN_FRAMES = 4  # with a pair seen, to judge by continuity
MAX_EXTRAPOLATION = 2  # times the step that a velocity was measured over


def pair_columns(names: tuple[str, ...], parts: tuple[str, ...]) -> Array:
    """Return (pairs, 2): the left and the right column of each part that has both among `names`."""
    present = [part for part in parts if set(both_sides(part)) <= set(names)]
    return np.array([[names.index(name) for name in both_sides(part)] for part in present], int).reshape(-1, 2)


def swapped_order(count: int, columns: Array) -> Array:
    """Return the indices (count,) that exchange the left and right of `columns` (pairs, 2), and keep the rest."""
    order = np.arange(count)
    order[columns] = columns[:, ::-1]
    return order


def swap_sides(values: Array, columns: Array, frames: Array) -> Array:
    """Return `values` (T, P, ...) with the left and right of `columns` exchanged in the frames of a mask (T,)."""
    result = values.copy()
    result[np.ix_(frames, columns.ravel())] = values[np.ix_(frames, columns[:, ::-1].ravel())]
    return result


def right_to_left(values: Array, columns: Array) -> Array:
    """Return the vectors (T, pairs, D) from the right point of each pair to its left one. A swap negates them."""
    return values[:, columns[:, 0]] - values[:, columns[:, 1]]


def jump_added_by_swap(before: Array, after: Array) -> Array:
    """Return how much further right-to-left vectors (..., D) move between two frames if a swap starts or ends there.

    It is negative where the swap removes a jump, and zero where a vector is unseen.
    """
    return np.nan_to_num(length(after + before) - length(after - before))


def find_swaps(times: Array, spans: Array, switch_cost: float, cost_per_second: float) -> Array:
    """Return the frames (T,) to swap so that the right-to-left `spans` (T, pairs, D) accelerate least.

    A swap costs `switch_cost` where it starts and where it ends, and `cost_per_second` while it lasts. Both are in the
    unit of the spans, and summed over the pairs.
    """
    seen = np.flatnonzero(np.isfinite(spans).all(-1).any(-1))
    if len(seen) < MIN_FRAMES:
        return np.zeros(len(times), bool)
    spans, steps, usual_step = spans[seen], np.diff(times[seen]), median_step(times)
    extrapolation = np.minimum(steps[1:] / steps[:-1], MAX_EXTRAPOLATION)[:, None, None]
    weights = np.minimum(2 * usual_step / (steps[1:] + steps[:-1]), 1)  # a prediction across a gap counts for less

    # A state holds the labels of two frames in a row, so that a transition spans three and sees an acceleration.
    costs = np.full((len(seen) - 2, 4, 4), np.inf)
    for labels in product((0, 1), repeat=3):
        first, second, third = labels
        a, b, c = (spans[i : len(spans) - 2 + i] * (1 - 2 * label) for i, label in enumerate(labels))
        prediction_error = np.nansum(length(c - b - extrapolation * (b - a)), 1) * weights
        switches = (first != second) + (second != third)
        costs[:, 2 * first + second, 2 * second + third] = (
            prediction_error + switch_cost / 2 * switches + cost_per_second * usual_step * sum(labels) / 3
        )
    states = viterbi(costs)
    swapped = np.append(states[0] // 2, states % 2)
    return np.interp(times, times[seen], swapped) > 0.5


def viterbi(costs: Array) -> Array:
    """Return the cheapest sequence of states (T + 1,), given the cost (T, from, to) of each transition.

    Transitions are merged two by two and solved recursively, which vectorises over time.
    """
    if len(costs) == 1:
        return np.array(np.unravel_index(costs[0].argmin(), costs[0].shape))
    paired = len(costs) // 2 * 2
    two_steps = costs[0:paired:2, :, :, None] + costs[1:paired:2, None]  # (T / 2, from, via, to)
    coarse_path = viterbi(np.concatenate([two_steps.min(2), costs[paired:]]))
    even_states = coarse_path[: paired // 2 + 1]

    path = np.full(len(costs) + 1, coarse_path[-1])
    path[0 : paired + 1 : 2] = even_states
    path[1:paired:2] = two_steps[np.arange(paired // 2), even_states[:-1], :, even_states[1:]].argmin(1)
    return path


def viterbi_step(totals: Array, costs: Array) -> Array:
    """Return the least total cost (..., to) of each state after one more transition (..., from, to), for live use."""
    return (totals[..., None] + costs).min(-2)
