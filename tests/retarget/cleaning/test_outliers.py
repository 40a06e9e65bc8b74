"""Outlier rejection."""

from dataclasses import replace

import numpy as np

from motion.maths.arrays import X
from retarget.cleaning.outliers import reject_outliers
from retarget.cleaning.splines import fit_splines
from retarget.models import BASIC
from retarget.settings import Settings
from tests.retarget.helpers import shifted
from tests.support.helpers import distance
from tests.support.scenes import five, noisy


def test_spikes_go_and_motion_stays():
    spikes = [0, 30, 31, 140, 180]
    dropped = ~reject_outliers(shifted(noisy(five()), spikes, "LeftHand", 0.4 * X), BASIC).tracks.seen
    assert np.argwhere(dropped).tolist() == [[frame, 1] for frame in spikes]


def test_a_model_that_rejects_no_outliers_keeps_its_spikes():
    spiked = shifted(five(), 30, "LeftHand", 0.4 * X)
    assert reject_outliers(spiked, replace(BASIC, rejects_outliers=False)).tracks.seen.all()


def test_the_turning_point_of_a_fast_swing_is_kept_and_followed():
    punch = 0.7 * np.exp(-(((np.arange(181) - 90) / 2.2) ** 2))
    tracks = shifted(five(), slice(None), "LeftHand", punch[:, None] * X)
    inliers = reject_outliers(tracks, BASIC).tracks
    assert inliers.seen.all()
    assert distance(fit_splines(inliers, tracks.times, Settings()).tracks.positions, tracks.positions).max() < 0.03
