"""Soft constraints: where a limb cannot reach its target, the root moves, so that a planted foot does not slide.

A model without soft constraints keeps its targets as they are.
"""

from dataclasses import replace

import numpy as np

from motion.maths.arrays import Array, Y, length, normalise
from retarget.body.body_model import LEGS, LIMBS, Limb, TorsoPose
from retarget.body.limbs import Axes, limb_end
from retarget.ik.targets import IkTargets
from retarget.models import Model
from retarget.smoothing import Smoothing

SOFT_ZONE = 0.018  # the last share of a limb's length, which it reaches only in the limit, so that it never snaps
HAND_PULL = 0.5  # the share of an arm's shortfall that the root makes up
FOOT_PULL = 0.6  # the same for a foot in the air; for a planted one it makes up all
PULL_BLUR_SECONDS = 0.05
MAX_ITERATIONS = 12
TOLERANCE = 1e-4  # m by which the root moves in an iteration


def apply_soft_reach(targets: IkTargets, model: Model, smoothing: Smoothing) -> IkTargets:
    """Move the root towards the targets that are out of reach, and pull those in by what remains (soft IK)."""
    if not model.soft_constraints:
        return targets
    lines = {limb: targets.ends[limb] - targets.roots[limb] for limb in LIMBS}
    reach = {limb: _soft_reach(length(lines[limb]), targets.torso.body.reach(limb)) for limb in LIMBS}
    planted = {limb: smoothing.contact_weights(targets.contacts[limb])[:, None] for limb in LIMBS}

    def shortfall(limb: Limb, shift: Array) -> Array:
        """Return (T, 3) from the furthest that a limb reaches to its target, with the root moved by `shift`."""
        line = lines[limb] - shift
        return normalise(line) * np.maximum(length(line) - reach[limb], 0)[:, None]

    shift = np.zeros_like(targets.hips)
    for limb in LIMBS:
        pull = (FOOT_PULL if limb.is_leg else HAND_PULL) * targets.confidence[limb]
        shift += smoothing.blur(pull[:, None] * shortfall(limb, shift), PULL_BLUR_SECONDS)
    for _ in range(MAX_ITERATIONS):
        before = shift.copy()
        for leg in LEGS:
            shift += planted[leg] * shortfall(leg, shift)
        if abs(shift - before).max() < TOLERANCE:
            break
    ends = {limb: end - shortfall(limb, shift) * (1 - planted[limb]) for limb, end in targets.ends.items()}
    return replace(targets, hips=targets.hips + shift, ends=ends)


def apply_hip_limits(targets: IkTargets, model: Model, smoothing: Smoothing) -> IkTargets:
    """Move the root, and the hands with it, where a leg's joint limits would make its foot slide or sink."""
    if not model.soft_constraints:
        return targets
    planted = {leg: smoothing.contact_weights(targets.contacts[leg])[:, None] for leg in LEGS}
    min_height = targets.floor + targets.torso.body.ankle_height
    shift = np.zeros_like(targets.hips)
    frames = np.arange(len(shift))  # those that have not converged
    for _ in range(MAX_ITERATIONS):
        before = shift[frames]
        for leg in LEGS:
            target = targets.ends[leg][frames]
            line = target - targets.roots[leg][frames] - shift[frames]
            error = line - _within_limits(line, targets.torso, frames, leg, model.leg)
            reached = target - error
            lift = np.maximum(min_height - reached[:, 1:2], 0) * Y
            shift[frames] += lift + planted[leg][frames] * (error - lift)
        frames = frames[length(shift[frames] - before) > TOLERANCE]
        if not len(frames):
            break
    ends = {limb: end if limb.is_leg else end + shift for limb, end in targets.ends.items()}
    return replace(targets, hips=targets.hips + shift, ends=ends)


def _soft_reach(distances: Array, reach: float) -> Array:
    """Return how far a limb of length `reach` will stretch, when its targets lie at these distances (T,)."""
    into_zone = np.maximum(distances / reach - (1 - SOFT_ZONE), 0)
    return reach * (1 - SOFT_ZONE * np.exp(-into_zone / SOFT_ZONE))


def _within_limits(lines: Array, torso: TorsoPose, frames: Array, leg: Limb, axes: Axes) -> Array:
    """Return (frames, 3) from a hip to its ankle, when the leg is solved for `lines` and clamped to its limits."""
    pelvis, bones = torso.pelvis[frames], torso.body.bones(leg)
    angles = axes.solve(pelvis.apply(lines, inverse=True) @ leg.frame, bones)
    return pelvis.apply(limb_end(axes, angles.clip(*axes.limits.T), bones) @ leg.frame.T)
