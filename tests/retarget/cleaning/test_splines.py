"""The weighted spline fit of the points."""

from dataclasses import replace

import numpy as np
import pytest

from motion.maths.arrays import X
from retarget.cleaning.gaps import Gap, long_gaps
from retarget.cleaning.splines import fit_splines, step_weights
from retarget.settings import Settings
from tests.retarget.helpers import shifted
from tests.support.helpers import distance
from tests.support.scenes import five, hidden, noisy, resampled, walk


def fitted(tracks, times=None, smoothing=1.0):
    """Return the splines at `times`, or else at the tracks' own."""
    return fit_splines(tracks, tracks.times if times is None else times, Settings(smoothing=smoothing)).tracks


def test_published_weights_discount_a_burst_and_have_no_unit():
    points = shifted(noisy(five(), 0.002), 170, "Head", 0.05 * X)["Head"]
    assert step_weights(points)[170] < 0.3 < np.median(step_weights(points)) <= 1
    assert step_weights(1000 * points) == pytest.approx(step_weights(points), abs=1e-5)


def test_the_fit_removes_most_noise_and_keeps_exact_points():
    def error(tracks):
        return distance(fitted(tracks).positions, five().positions).mean()

    assert error(five()) < 0.001
    assert error(noisy(five())) < 0.45 * distance(noisy(five()).positions, five().positions).mean()


def test_more_smoothing_is_smoother():
    heads = [fitted(noisy(five()), smoothing=smoothing)["Head"] for smoothing in (0.5, 1, 3)]
    roughness = [abs(np.diff(head, 3, axis=0)).mean() for head in heads]
    assert roughness[0] > 2 * roughness[1] > 4 * roughness[2]


def test_samples_of_little_confidence_count_for_little():
    confidence = np.ones((181, 5))
    confidence[150:156, 0] = 0.001
    tracks = replace(shifted(noisy(five(), 0.005), slice(150, 156), "Head", 0.04 * X), confidence=confidence)
    assert distance(fitted(tracks)["Head"], walk()["Head"])[150:156].max() < 0.012


def test_a_short_gap_is_bridged_and_a_long_one_listed():
    tracks = hidden(hidden(five(), ["RightHand"], 1.0, 1.21), ["LeftHand"], 1.99, 3.01)
    assert distance(fitted(tracks)["RightHand"], walk()["RightHand"]).max() < 0.015
    assert long_gaps(tracks) == [Gap("LeftHand", pytest.approx(59 / 30), pytest.approx(91 / 30))]


def test_uneven_times_are_fitted_by_their_stamps():
    times = np.unique(np.append(np.random.default_rng(0).uniform(0, 6, 400), [0, 6]).round(3))
    assert distance(fitted(resampled(five(), times), walk().times).positions, five().positions).mean() < 0.003


def test_a_pause_with_no_rows_is_a_gap_like_any_other():
    tracks = noisy(resampled(five(), np.arange(720) / 120))
    paused = replace(tracks, times=tracks.times + 60 * (tracks.times > 3))
    smoothed = fitted(paused, np.insert(paused.times, 361, 33), smoothing=3)
    assert np.median(distance(np.delete(smoothed.positions, 361, 0), tracks.positions)) < 0.06
    assert distance(smoothed.positions[361], tracks.positions[360]).max() < 0.2
    assert not smoothed.confidence[361].any()


def test_a_stroke_of_20_metres_a_second_is_followed():
    angles = np.zeros(len(five().times))
    angles[60:67] = [0.25, 0.9, 1.1, 1.0, 0.75, 0.4, 0.05]  # rad/frame, on an arm of 0.65 m
    angles = angles.cumsum()
    arc = 0.65 * np.column_stack([np.sin(angles), 0 * angles, 1 - np.cos(angles)])
    stroke = shifted(noisy(five(), 0.002), slice(None), "RightHand", arc)
    assert distance(fitted(stroke)["RightHand"], stroke["RightHand"]).max() < 0.02
