"""Stage 6: a second spline fit, on the angles, which keeps them within their limits.

A B-spline stays inside the convex hull of its control points, so bounds on those hold a limit at every instant.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from motion.maths.arrays import Array
from retarget.body.channels import Channels, channel_limits, clamp_to_limits
from retarget.cleaning.bspline import ACCELERATION, JERK, SplineFitter

SMOOTHING_SECONDS = 0.007  # the points are smooth already, and any more would make a planted foot slide
MAX_CLAMP = np.radians(30)  # a key further past a limit may flip to the opposite one, as a leg does in a cartwheel
BRIDGED_KEY_WEIGHT = 1e-5  # enough to steady a long bridge, too little to bend a short one


def fit_angles(keys: Channels) -> Channels:
    """Return the channels within their limits. Soft constraints clamp a key just past one; hard ones bridge it."""
    fitter = SplineFitter(keys.times)
    groups = {}
    for group, limits in channel_limits(keys.model).items():
        curve = bounded_spline(fitter, keys[group], limits, bridge=not keys.model.soft_constraints)
        groups[group] = curve(keys.times)
    return replace(keys, groups=groups)


def bounded_spline(fitter: SplineFitter, keys: Array, limits: Array, *, bridge: bool) -> BSpline:
    """Return a curve through `keys` (T, C) that stays within `limits` (C, 2).

    A key outside them is passed over if `bridge` is set, and else clamped. One that is far outside, or has a NaN, is
    always passed over.
    """
    clamped = clamp_to_limits(keys, limits)
    bridged = ~(abs(keys - clamped) <= (0 if bridge else MAX_CLAMP)).all(1)
    weights = np.ones(len(keys)) if bridged.all() else np.where(bridged, BRIDGED_KEY_WEIGHT, 1.0)
    penalties = {ACCELERATION: (SMOOTHING_SECONDS / 2) ** 4, JERK: SMOOTHING_SECONDS**6}
    control = fitter.fit(clamped, weights, penalties)
    return fitter.curve(control.clip(*limits.T))
