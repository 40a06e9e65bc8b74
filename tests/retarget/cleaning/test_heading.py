"""Which way the actor faces."""

import numpy as np
import pytest

from motion.maths.arrays import X, Z, smoothstep
from motion.maths.rotations import wrap_angles
from motion.tracks import FIVE_POINTS
from retarget.body.channels import HEADING
from retarget.cleaning.heading import frame_heading, smooth_heading
from retarget.pipeline import solve
from retarget.settings import Settings
from tests.retarget.helpers import standing
from tests.support.scenes import five, noisy, turned, walk


def heading_error(tracks, expected):
    """Return the greatest error, in degrees, of the heading that is solved from the tracks with noise added."""
    heading = solve(noisy(tracks), Settings()).channels[HEADING][:, 0]
    return np.degrees(abs(wrap_angles(heading - expected))).max()


def test_the_heading_follows_a_turn_of_more_than_a_circle():
    angles = np.linspace(1, 8, 181)
    on_the_spot = five().moved(five().positions - walk()["Head"][:, None] * Z)
    assert heading_error(turned(on_the_spot, angles), angles) < 25


def test_walking_backwards_or_sideways_does_not_turn_the_body():
    assert heading_error(five().moved(five().positions[::-1]), 0) < 20
    sidestep = five().positions[:1] + (0.8 * walk().times)[:, None, None] * X
    assert heading_error(five().moved(sidestep), 0) < 20


@pytest.mark.parametrize("names", [FIVE_POINTS, walk().names], ids=["five", "auxiliary"])
def test_smoothing_leaves_the_heading_of_a_still_actor_as_each_frame_has_it(names):
    still = turned(walk().moved(standing(walk(), 181)), 2.0).only(names)
    assert frame_heading(still) == pytest.approx(2.0, abs=0.05)
    assert smooth_heading(still) == pytest.approx(frame_heading(still))


def test_the_heading_keeps_up_with_a_pirouette():
    angles = 2 * np.pi * smoothstep((np.arange(181) - 75) / 33)
    spinning = turned(five().moved(standing(five(), 181)), angles)
    assert np.degrees(abs(smooth_heading(spinning) - angles)).max() < 25
