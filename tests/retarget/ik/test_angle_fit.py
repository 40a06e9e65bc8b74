"""The spline fit of the angles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from retarget.body.limbs import ARM
from retarget.cleaning.bspline import SplineFitter
from retarget.ik.angle_fit import bounded_spline


@given(arrays(float, (12, 3), elements=st.floats(-4, 4)), st.booleans())
def test_limits_hold_between_the_keys_too(keys, bridge):
    curve = bounded_spline(SplineFitter(np.arange(12) / 30), keys, ARM.limits, bridge=bridge)
    values = curve(np.linspace(0, 11 / 30, 500))
    assert values == pytest.approx(values.clip(*ARM.limits.T), abs=1e-9)


def test_an_angle_that_passes_behind_its_range_does_not_jump_from_limit_to_limit():
    full_circle = (np.linspace(0, 2 * np.pi, 40) + np.pi) % (2 * np.pi) - np.pi
    times = np.arange(40) / 30
    curve = bounded_spline(SplineFitter(times), full_circle[:, None], ARM.limits[:1], bridge=False)
    assert np.degrees(abs(np.diff(curve(times)[:, 0]))).max() < 70
