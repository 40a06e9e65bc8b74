"""Smooth skin weights by bone heat (Baran and Popovic), extended to clothes and to limbs that touch.

Each point that can see its nearest bone is heated by it, more strongly the nearer it is, and the heat diffuses over
the surface. A joint's weights are the temperatures at equilibrium. Layers take their heat from the skin under them.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from motion.kinematics.skin_weights import MAX_INFLUENCES, limit_influences
from motion.maths.arrays import EPSILON, Array, length
from motion.skeleton import Skeleton
from rigging.geometry.surface import Surface
from rigging.geometry.voxels import VoxelGrid
from rigging.skinning.bones import Bones
from rigging.skinning.contacts import Limbs
from rigging.skinning.layers import find_layers, link_layers
from rigging.skinning.nearest_bones import find_nearest_bones

# Which bones are in the body
COARSE_RESOLUTION = 16  # voxels along the mesh; at this size, a bone beside a thin sheet is inside
BONE_SAMPLES = 16
MIN_SHARE_INSIDE = 0.5  # of a bone
MIN_SHARE_KEPT = 0.4  # of the bones' total length; if less is inside, no bone is dropped

# Diffusion
HEAT_COEFFICIENT = 4.0  # c in the method's heat transfer, c / distance²
HIDDEN_HEAT = 0.1  # of that, from a bone that the point cannot see
JOINTS_AT_ONCE = 16  # bounds the memory

# Four weights a point
MIN_WEIGHT = 0.025
FADE_POWER = 4  # a weight of twice the least loses a sixteenth
FADE_SHARE = 0.99  # of a weight at the least; not all, or five equal weights would leave none


def bone_heat_weights(surface: Surface, skeleton: Skeleton, bones: Bones) -> tuple[Array, Array]:
    """Return the joints (P, 4) and skin weights (P, 4) of the surface's points."""
    grid = VoxelGrid.from_surface(surface)
    bones = _drop_outside_bones(bones, surface, grid)
    limbs = Limbs(skeleton, bones.joints)
    nearest = find_nearest_bones(surface, bones, limbs, grid)
    is_layer = find_layers(surface, nearest)

    is_heated = nearest.is_visible & ~is_layer
    heat_transfer = HEAT_COEFFICIENT * surface.point_areas / nearest.distances**2 * np.where(is_heated, 1, HIDDEN_HEAT)
    conductance = surface.cotangent_weights + link_layers(surface, is_layer, limbs, nearest.joints)
    system = diags_array(conductance.sum(1) + heat_transfer) - conductance
    return _solve_weights(system, diags_array(heat_transfer) @ nearest.joint_shares)


def _drop_outside_bones(bones: Bones, surface: Surface, grid: VoxelGrid) -> Bones:
    """Drop the bones outside the body, such as a root on the floor, unless most are.

    A bone beside a cape or a wing stays, provided that its joint does not come before all those inside.
    """
    coarse_grid = VoxelGrid.from_surface(surface, COARSE_RESOLUTION)
    is_inside = grid.share_inside(bones.starts, bones.ends, BONE_SAMPLES) >= MIN_SHARE_INSIDE
    is_near = coarse_grid.share_inside(bones.starts, bones.ends, BONE_SAMPLES) >= MIN_SHARE_INSIDE
    first_joint_inside = bones.joints[is_inside].min(initial=bones.joints.max())
    keep = is_inside | (is_near & (bones.joints >= first_joint_inside))
    lengths = length(bones.vectors)
    return bones.select(keep) if lengths @ keep > MIN_SHARE_KEPT * lengths.sum() else bones


def _solve_weights(system: csr_array, sources: csr_array) -> tuple[Array, Array]:
    """Solve the system (P, P) for each joint's heat sources (P, J), and keep each point's four hottest joints."""
    solver = splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    heated_joints = np.unique(sources.indices)
    sources = sources.tocsc()
    point_count, kept = system.shape[0], MAX_INFLUENCES + 1
    joints, weights = np.zeros((point_count, kept), int), np.zeros((point_count, kept))
    for batch in np.array_split(heated_joints, len(heated_joints) // JOINTS_AT_ONCE + 1):
        weights = np.hstack([weights, solver.solve(sources[:, batch].toarray())])
        joints = np.hstack([joints, np.broadcast_to(batch, (point_count, len(batch)))])
        hottest = np.argsort(-weights, 1)[:, :kept]
        joints, weights = np.take_along_axis(joints, hottest, 1), np.take_along_axis(weights, hottest, 1)
    return limit_influences(joints, _fade_smallest(weights))


def _fade_smallest(weights: Array) -> Array:
    """Fade each of a point's five weights (P, 5), largest first, to nothing as it nears the fifth or `MIN_WEIGHT`.

    So a joint has no weight by the time that it loses its slot, and the skin has no steps.
    """
    least = np.maximum(weights[:, -1:], np.minimum(MIN_WEIGHT, weights[:, :1]))
    return (weights * (1 - FADE_SHARE * (least / weights.clip(EPSILON)) ** FADE_POWER) * (weights > 0)).clip(0)
