"""Left-right swaps that every view shared."""

import numpy as np
import pytest

from motion.analysis.left_right import pair_columns, swap_sides
from motion.maths.arrays import X, Z
from motion.tracks import Tracks
from retarget.cleaning.swaps import resolve_swaps
from tests.retarget.helpers import shifted
from tests.support.helpers import distance
from tests.support.scenes import five, hidden, noisy


def swapped(tracks, part, start, stop):
    mask = np.isin(np.arange(len(tracks.times)), range(start, stop))
    return tracks.moved(swap_sides(tracks.positions, pair_columns(tracks.names, (part,)), mask))


@pytest.mark.parametrize("part", ["Hand", "Foot"])
@pytest.mark.parametrize(("start", "stop"), [(0, 5), (40, 46), (100, 101), (120, 160)])
def test_a_swap_that_both_views_share_is_resolved(part, start, stop):
    tracks = noisy(five())
    assert np.array_equal(resolve_swaps(swapped(tracks, part, start, stop)).positions, tracks.positions)


def test_a_spike_at_the_edge_of_a_swap_does_not_hide_it():
    tracks = noisy(five())
    resolved = resolve_swaps(shifted(swapped(tracks, "Foot", 160, 167), 160, "LeftFoot", 0.3 * X))
    assert np.array_equal(resolved.positions[161:], tracks.positions[161:])


def running(seconds, rate):
    """Feet that pass each other three times a second, 15 cm apart, at 4 m/s."""
    times = np.arange(0, seconds, 1 / rate)
    phases = 3 * np.pi * times[:, None] + [0, np.pi]
    feet = np.stack([0 * phases + [0.075, -0.075], 0.2 + 0.15 * np.cos(phases), 0.5 * np.sin(phases)], -1)
    return noisy(Tracks(times, ("LeftFoot", "RightFoot"), feet + 4 * times[:, None, None] * Z), 0.015)


@pytest.mark.parametrize("rate", [30, 120])
def test_swaps_in_a_long_run_are_resolved_though_a_gap_in_one_foot_overlaps_each(rate):
    truth = tracks = running(40, rate)
    starts = np.linspace(1, 38, 25)
    for start, delay in zip(starts, np.linspace(-0.15, 0.15, len(starts)), strict=True):
        tracks = swapped(tracks, "Foot", round(start * rate), round((start + 0.2) * rate))
        tracks = hidden(tracks, ["LeftFoot"], start + delay, start + delay + 0.2)
    misplaced = (distance(resolve_swaps(tracks).positions, truth.positions) > 0).any(1)
    assert misplaced.mean() < 0.002
