"""Finding the joints of an arm, on its centre line. Positions are in voxels.

An arm that is held out is cut from the silhouette at the armpit. One that hangs is left to `hanging_arms.py`.
"""

import numpy as np
from scipy import ndimage

from motion.maths.arrays import Array, interpolate, length, true_runs
from rigging.fitting.half_body import HalfBody, HumanoidNotFound
from rigging.fitting.hanging_arms import HangingArm

ARMPIT_INWARD_WEIGHT = 0.8  # how much being further in counts against being higher, in choosing the armpit
MIN_ARMPIT_HEIGHT = 0.35  # of the body's height
MIN_ARM_LENGTH = 0.15  # of the body's height
MIN_ARM_VOXELS = 20
MIN_OVERHANG = 0.1  # of the body's height; a higher step in the arm's upper edge is the side of something else
MAX_OVERHANG_REACH = 0.6  # of the arm's reach; a step further out is of something held
MAX_ARM_RISE = 0.7  # of its length; what climbs more steeply from the armpit is no arm
WRIST_RANGE = (0.64, 0.84)  # of the arm's length, within which the wrist is the thinnest part
WRIST_SMOOTHING = 0.015  # of the arm's length
WRIST_RANGE_PENALTY = 0.3  # how much thicker the arm counts at the ends of that range
ELBOW_SHARE = 0.53  # of the way from the shoulder to the wrist
FINGERTIP_SHARE = 0.97  # of the arm's length


def outstretched_arm_joints(half: HalfBody) -> dict[str, Array]:
    """Return the shoulder, elbow, wrist and fingertip of an arm that stands out from the body."""
    shoulder, arm = _segment_arm(half)
    # The cross-sections are spherical shells about the shoulder, one voxel thick, so the arm may point any way.
    shells = length(arm - shoulder).astype(int)
    areas = np.bincount(shells).astype(float)
    if shells.max() < MIN_ARM_LENGTH * half.height:
        raise HumanoidNotFound("its arms are too short")
    sums = np.column_stack([np.bincount(shells, coordinates) for coordinates in arm.T])
    centres = sums / np.where(areas, areas, np.nan)[:, None]
    if centres[-1, 1] - shoulder[1] > MAX_ARM_RISE * shells.max():
        raise HumanoidNotFound("its arms point upwards")
    return {"Arm": shoulder} | _joints_along(centres, areas)


def hanging_arm_joints(arm: HangingArm) -> dict[str, Array]:
    """Return the shoulder, elbow, wrist and fingertip of an arm that hangs."""
    return {"Arm": arm.centres[0]} | _joints_along(arm.centres, arm.half_sizes[:, 0] * arm.half_sizes[:, 2])


def _joints_along(centres: Array, areas: Array) -> dict[str, Array]:
    """Return the elbow, wrist and fingertip, from the centres (N, 3) and areas (N,) of evenly spaced cross-sections."""
    arm_length = len(centres) - 1
    first, last = (round(share * arm_length) for share in WRIST_RANGE)
    thickness = ndimage.gaussian_filter1d(areas, WRIST_SMOOTHING * arm_length)[first : last + 1]
    penalty = 1 + WRIST_RANGE_PENALTY * np.linspace(-1, 1, len(thickness)) ** 2
    wrist_distance = first + (thickness * penalty).argmin()
    distances = np.array([ELBOW_SHARE * wrist_distance, wrist_distance, FINGERTIP_SHARE * arm_length])
    elbow, wrist, fingertip = interpolate(distances, np.arange(arm_length + 1), centres)
    return {"ForeArm": elbow, "Hand": wrist, "HandTip": fingertip}


def _segment_arm(half: HalfBody) -> tuple[Array, Array]:
    """Cut the arm off at the armpit. Return the shoulder (3,), in the middle of the cut, and the voxels (N, 3)."""
    x, y = _find_armpit(half)
    if not half.silhouette[x, y:].any() or y < MIN_ARMPIT_HEIGHT * half.height:
        raise HumanoidNotFound("it has no armpit")
    without_trunk = _without_overhang(half.silhouette, x, y)
    cut = true_runs(without_trunk[x, y:])[0]
    without_trunk[:x] = False
    without_trunk[x, : y + 1] = False
    without_trunk[:, :y] &= _outside_trunk(half.silhouette[:, :y], x)
    components, _ = ndimage.label(without_trunk)
    is_arm = components == components[x, y + cut[0]]
    arm = np.argwhere(half.voxels & is_arm[..., None])
    if len(arm) < MIN_ARM_VOXELS:
        raise HumanoidNotFound("it has no arms")
    is_innermost = arm[:, 0] <= arm[:, 0].min() + 1
    return np.array([x, y + cut.mean(), np.median(arm[is_innermost, 2])]), arm


def _without_overhang(silhouette: Array, armpit_x: int, armpit_y: int) -> Array:
    """Return a copy of the silhouette (X, Y) without a wide head, or the like, that merges with the top of the arm.

    From the armpit outwards, the arm's columns then end in a step, beyond which they have the arm's own thickness.
    """
    solid = ndimage.binary_fill_holes(silhouette)  # A gap between a sleeve and the skin is no edge of the arm.
    columns = [true_runs(solid[armpit_x, armpit_y:])[0] + armpit_y]
    for column in solid[armpit_x + 1 :]:
        bottom, top = columns[-1]
        touching = [run for run in true_runs(column) if run[0] < top and run[1] > bottom]
        if not touching:
            break
        columns.append(touching[0])
    bottoms, tops = np.transpose(columns)
    thicknesses = tops - bottoms
    is_step = -np.diff(tops) > np.maximum(MIN_OVERHANG * silhouette.shape[1], thicknesses[1:])
    steps = np.flatnonzero(is_step[: round(MAX_OVERHANG_REACH * len(columns))])

    kept = silhouette.copy()
    if len(steps):
        free = steps[-1] + 1
        ceilings = np.maximum(bottoms[:free] + thicknesses[free], tops[free])
        kept[armpit_x : armpit_x + free] &= np.arange(silhouette.shape[1]) < ceilings[:, None]
    return kept


def _find_armpit(half: HalfBody) -> tuple[int, int]:
    """Return the top inner corner (x, y) of the gap in the silhouette between the arm and the body."""
    bottom = half.height // 4
    fingertip = np.flatnonzero(half.silhouette[:, bottom:].any(1))[-1]
    gaps, _ = ndimage.label(~half.silhouette[: fingertip + 1, bottom:])
    under_arm = gaps[fingertip, 0]
    xs, ys = np.nonzero(gaps == under_arm)
    reaches_top, reaches_midline = ys.max() == gaps.shape[1] - 1, xs.min() == 0
    if not under_arm or reaches_top or reaches_midline:
        raise HumanoidNotFound("no arm stands out from the body")
    corner = (ys - ARMPIT_INWARD_WEIGHT * xs).argmax()
    return int(xs[corner]), int(ys[corner] + bottom)


def _outside_trunk(silhouette: Array, armpit_x: int) -> Array:
    """Return what lies beyond the first gap in each row (X, Y), since the hips may be wider than the chest."""
    gap_starts = np.diff(silhouette, axis=0, prepend=False) & ~silhouette
    gaps_needed = np.where(np.arange(len(silhouette)) < armpit_x, 2, 1)
    return np.cumsum(gap_starts, 0) >= gaps_needed[:, None]
