"""Each point's nearest bone, and whether the point can see it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from motion.maths.arrays import EPSILON, Array, dot, length, normalise, unique_rows
from rigging.geometry.rays import enters_surface
from rigging.geometry.surface import Surface
from rigging.geometry.voxels import VoxelGrid
from rigging.skinning.bones import Bones
from rigging.skinning.contacts import Limbs, find_strays, nearest_over_skin

MAX_FACING_PENALTY = 4.0  # times the distance to a bone in front of the skin; one beside it counts twice
BRANCH_PENALTY = 1.25  # times the distance to a branch, which then gets only the skin that no main bone is near
TIE_RATIO = 1.001  # bones that meet are equally near to what lies beyond their joint, and share it
MIN_DISTANCE = 1e-3  # of the mesh's size
RAY_SPACING = 0.005  # of the mesh's size
IN_FRONT_COSINE = -0.8  # between the skin's normal and the way from the bone


class NearestBones(NamedTuple):
    """Each point's nearest bone, where a bone counts as further off the less squarely it lies behind the skin."""

    joints: Array  # (P,)
    distances: Array  # (P,) so counted
    is_visible: Array  # (P,) whether the way to the bone stays within the point's own limb
    joint_shares: csr_array  # (P, J) equal shares for the joints that tie for nearest


def find_nearest_bones(surface: Surface, bones: Bones, limbs: Limbs, grid: VoxelGrid) -> NearestBones:
    """Find each point's nearest bone in its own limb. It is hidden if the way to it enters the surface."""
    points, normals = surface.points, surface.normals
    min_distance = MIN_DISTANCE * surface.size
    nearest, distances, ties = _choose_bones(points, normals, bones, min_distance)

    is_stray = find_strays(surface, limbs, bones.joints[nearest], distances)
    if is_stray.any():
        limb_bones = nearest[nearest_over_skin(surface, is_stray)]
        strays = np.flatnonzero(is_stray)
        is_barred = limbs.are_distant(bones.joints[:, None], bones.joints)[limb_bones]
        nearest[strays], distances[strays], new_ties = _choose_bones(
            points[strays], normals[strays], bones, min_distance, is_barred
        )
        ties = np.hstack([ties[:, ~is_stray[ties[0]]], [strays[new_ties[0]], new_ties[1]]])

    targets = bones.select(nearest).closest_points(points)
    is_in_front = (dot(normalise(points - targets), normals) < IN_FRONT_COSINE) & grid.contains(targets)
    is_visible = ~is_in_front & ~_is_hidden(surface, targets, nearest)
    is_tied = coo_array((np.ones(ties.shape[1]), tuple(ties))).tocsr().sign()  # each joint once
    return NearestBones(bones.joints[nearest], distances, is_visible, diags_array(1 / is_tied.sum(1)) @ is_tied)


def _is_hidden(surface: Surface, targets: Array, nearest: Array) -> Array:
    """Return (P,) whether the way from each point to its target (P, 3), on its nearest bone (P,), enters the surface.

    On a dense mesh, neighbouring points of one island that face the same way and have the same bone share one ray.
    """
    cells = (surface.points / (RAY_SPACING * surface.size)).round()
    casters, groups = unique_rows(np.column_stack([cells, surface.islands, nearest, surface.normals.round()]))
    return enters_surface(surface, surface.points[casters], targets[casters])[groups]


def _choose_bones(
    points: Array, normals: Array, bones: Bones, min_distance: float, is_barred: Array | None = None
) -> tuple[Array, Array, Array]:
    """Return the points' nearest bones (N,), bar those in a mask (N, B), and their distances (N,).

    Also return the pairs (2, T) of a point and a joint that ties for nearest.
    """
    nearest, distances, ties = np.zeros(len(points), int), np.zeros(len(points)), []
    for batch, straight in bones.batched_distances(points):
        costs = _facing_distances(points[batch], normals[batch], bones, straight)
        costs = costs.clip(min_distance) * np.where(bones.is_branch, BRANCH_PENALTY, 1)
        if is_barred is not None:
            costs[is_barred[batch]] = np.inf
        nearest[batch], distances[batch] = costs.argmin(1), costs.min(1)
        rows, columns = np.nonzero(costs <= TIE_RATIO * distances[batch, None])
        ties.append([batch[rows], bones.joints[columns]])
    return nearest, distances, np.hstack(ties)


def _facing_distances(points: Array, normals: Array, bones: Bones, distances: Array) -> Array:
    """Lengthen the distances (N, B) from points (N, 3) to bones by how far the bones lie off their normals (N, 3)."""
    vectors = bones.vectors
    shares = ((points @ vectors.T - dot(bones.starts, vectors)) / (length(vectors) ** 2 + EPSILON**2)).clip(0, 1)
    depths = dot(points, normals)[:, None] - normals @ bones.starts.T - shares * (normals @ vectors.T)
    cosines = depths / distances.clip(EPSILON)
    return distances / ((1 + cosines) / 2).clip(1 / MAX_FACING_PENALTY, 1)
