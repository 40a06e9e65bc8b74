"""Finding which way a humanoid mesh stands and faces."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.maths.arrays import Array, Y, true_runs
from motion.maths.rotations import axis_angle
from motion.units import AXES, rotation_to_y_up
from rigging.fitting.half_body import HumanoidNotFound
from rigging.fitting.landmarks import RESOLUTION, FittedSkeleton, fit_humanoid_skeleton
from rigging.geometry.surface import Surface
from rigging.geometry.voxels import VoxelGrid

MIN_HEIGHT_TO_DEPTH = 1.3
MIN_HEIGHT_TO_WIDTH = 0.3  # the width includes outstretched arms, which on an ape span over twice its height
MIN_HEIGHT_TO_LENGTH = 0.55  # of a body that differs from end to end; a lower one lies, or goes on all fours
MIN_OBLONG_RATIO = 1.5  # of width and depth; with less, as when the arms hang, symmetry tells which is which
MIN_SYMMETRY = 0.7  # the share of the silhouette that its mirror image must cover
FEET_BAND = (0.0, 0.04)  # of the height
SHINS_BAND = (0.08, 0.14)  # of the height
MIN_BACKWARD_OFFSET = 0.005  # of the height; feet this far behind the shins mean that it faces -Z


def find_humanoid(surface: Surface, up_axes: tuple[str, ...] = ("y", "z")) -> tuple[Rotation, FittedSkeleton]:
    """Return the rotation that makes a humanoid stand with Y up and face +Z, and its skeleton after that rotation.

    Each of `up_axes` is tried in order. If none shows a humanoid, raise the first one's HumanoidNotFound.
    """
    errors = []
    for up in up_axes:
        try:
            rotation = _face_forwards(surface, rotation_to_y_up(AXES[up]))
            return rotation, fit_humanoid_skeleton(replace(surface, points=rotation.apply(surface.points)))
        except HumanoidNotFound as error:
            errors.append(error)
    raise errors[0]


def has_two_feet(surface: Surface, rotation: Rotation) -> bool:
    """Return whether the rotated surface, seen from the front, has a gap anywhere in its lowest third."""
    silhouette = np.asarray(voxelise_rotated(surface, rotation).filled.any(2))
    lowest_rows = silhouette.T[: silhouette.shape[1] // 3]
    return any(len(true_runs(row)) > 1 for row in lowest_rows)


def voxelise_rotated(surface: Surface, rotation: Rotation) -> VoxelGrid:
    """Return the voxels of the rotated surface, at the resolution at which landmarks are found."""
    return VoxelGrid.from_surface(replace(surface, points=rotation.apply(surface.points)), RESOLUTION)


def _face_forwards(surface: Surface, rotation: Rotation) -> Rotation:
    """Add to a rotation that puts Y up the quarter turns about Y that make the humanoid face +Z.

    A humanoid is wider than it is deep, it is symmetric, and its feet reach forward of its shins.
    """
    width, height, depth = np.ptp(rotation.apply(surface.points), axis=0)
    shorter, longer = sorted((width, depth))
    too_low = HumanoidNotFound(
        f"it is {height:.3g} high on a base of {longer:.3g} by {shorter:.3g}, too low for a figure that stands upright"
    )
    if height < max(MIN_HEIGHT_TO_DEPTH * shorter, MIN_HEIGHT_TO_WIDTH * longer):
        raise too_low
    voxels = voxelise_rotated(surface, rotation).filled
    symmetry, sideways_symmetry = _symmetry(voxels), _symmetry(voxels.T)
    is_plainly_oblong = longer > MIN_OBLONG_RATIO * shorter
    if depth > width if is_plainly_oblong else sideways_symmetry > symmetry:
        rotation = axis_angle(Y, np.pi / 2) * rotation
        voxels, symmetry = voxelise_rotated(surface, rotation).filled, sideways_symmetry
    if symmetry < MIN_SYMMETRY:
        raise too_low if height < MIN_HEIGHT_TO_LENGTH * longer else HumanoidNotFound("its two sides are not alike")

    feet, shins = _depths_in_band(voxels, *FEET_BAND), _depths_in_band(voxels, *SHINS_BAND)
    if len(feet) and len(shins) and feet.mean() < shins.mean() - MIN_BACKWARD_OFFSET * voxels.shape[1]:
        return axis_angle(Y, np.pi) * rotation
    return rotation


def _symmetry(voxels: Array) -> float:
    """Return the share of the silhouette, seen along the last axis, that its mirror image covers."""
    silhouette = np.asarray(voxels.any(2))
    silhouette = silhouette[silhouette.sum(1) > 0]
    return float((silhouette & silhouette[::-1]).sum() / silhouette.sum())


def _depths_in_band(voxels: Array, low: float, high: float) -> Array:
    """Return the Z index of each filled voxel between two shares of the height."""
    heights = np.arange(voxels.shape[1]) / voxels.shape[1]
    return np.nonzero(voxels[:, (low <= heights) & (heights < high)])[2]
