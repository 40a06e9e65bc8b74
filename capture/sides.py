"""Mending left-right swaps in either view, from epipolar error and continuity together."""

from itertools import product

import numpy as np

from calib.camera import StereoRig
from capture.detector import Sightings
from capture.epipolar import bearings, misses
from capture.triangulation import triangulate
from motion.arrays import Array, length, nearest, typical
from motion.measure import handedness
from motion.sides import LIMB_GROUPS, WHOLE_BODY, cheapest_path, pair_columns

Views = tuple[Sightings, Sightings]

# Every cost is for one pair of points, in sizes of the person.
AGREEMENT = 12.0
"""For each second, and each size by which the views disagree."""
DOUBT, SWITCH = 0.06, 0.03
"""For each second that a view is exchanged, and for each start or end of that."""

_STATES = np.array(list(product((0, 1), repeat=2)))
"""Whether the left view is exchanged, and whether the right one is."""


def mend_sides(rig: StereoRig, views: Views) -> tuple[Views, tuple[float, float]]:
    """Two views on one clock, and the share of each one's frames in which anything was exchanged.

    The whole body is decided first, so that hips and ears, which say little alone, go with the limbs.
    """
    found = views
    for parts in (WHOLE_BODY, *LIMB_GROUPS):
        if len(columns := pair_columns(views[0].names, parts)):
            frames = _swapped(rig, views, columns)
            views = views[0].exchanged(columns, frames[0]), views[1].exchanged(columns, frames[1])
    if max(map(_changed, found, views)) > 0.5 and _is_inside_out(rig, views):
        # One view was wrong nearly all through, so continuity could not tell which; and it was the other.
        left, right = (view.exchanged(pair_columns(view.names, WHOLE_BODY), np.isfinite(view.times)) for view in views)
        views = left, right
    return views, (_changed(found[0], views[0]), _changed(found[1], views[1]))


def _changed(before: Sightings, after: Sightings) -> float:
    return float((abs(before.pixels - after.pixels) > 0).any((1, 2)).mean())


def _is_inside_out(rig: StereoRig, views: Views) -> bool:
    return handedness(triangulate(rig, views[0], views[1].at(views[0].times))) < 0


def _swapped(rig: StereoRig, views: Views, columns: Array) -> list[Array]:
    """A mask of frames for each view."""
    times = np.unique(np.concatenate([view.times for view in views]).round(4))
    frames = [nearest(view.times, times) for view in views]
    left, right = (bearings(rig, i, view.pixels, view.confidence)[frames[i]] for i, view in enumerate(views))
    together = np.all([(view.times[0] <= times + 1e-3) & (times - 1e-3 <= view.times[-1]) for view in views], 0)
    sure = (left.weight * right.weight > 0)[:, columns].all(2, keepdims=True) * together[:, None, None]
    sure = sure * np.sqrt(left.weight[:, columns].mean(2) * right.weight[:, columns].mean(2))[..., None]
    miss = np.stack([(sure * misses(left[:, columns], right[:, c])).sum((1, 2)) for c in (columns, columns[:, ::-1])])
    staying = AGREEMENT * miss[_STATES.sum(1) % 2].T + DOUBT * len(columns) * _STATES.sum(1)
    costs = (staying[1:] * np.diff(times)[:, None])[:, None, :].repeat(len(_STATES), 1)
    for index, view in enumerate(views):
        switches = _STATES[:, None, index] != _STATES[None, :, index]
        costs += _cost_of_switching(view, columns, frames[index])[:, None, None] * switches
    path = _STATES[cheapest_path(costs)]
    return [path[nearest(times, view.times), index] == 1 for index, view in enumerate(views)]


def _cost_of_switching(view: Sightings, columns: Array, frames: Array) -> Array:
    """From each of `frames` to the next: negative where the sides jump less for an exchange."""
    spans = (view.pixels[:, columns[:, 0]] - view.pixels[:, columns[:, 1]]) / typical(view.sizes, 1.0)
    last_seen = np.maximum.accumulate(np.isfinite(spans[..., 0]) * np.arange(len(spans))[:, None])
    spans = np.take_along_axis(spans, last_seen[..., None], 0)[frames]
    saved = np.nansum(length(spans[1:] - spans[:-1]) - length(spans[1:] + spans[:-1]), 1)
    return SWITCH * len(columns) - saved
