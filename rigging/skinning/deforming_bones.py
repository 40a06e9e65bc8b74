"""Recovering a skeleton's bones as the rigger drew them. Files keep only the joints, and not which of them deform."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motion.maths.affine import transform_points
from motion.maths.arrays import Array, dot, length, normalise, spread_indices
from motion.skeleton import Skeleton
from motion.units import AXES
from rigging.geometry.surface import Surface
from rigging.skinning.bones import Bones

# The axis of its joint along which a bone lies
ON_AXIS_COSINE = 0.999
MIN_SHARE_ON_AXIS = 0.4  # of the bones; with fewer on any one axis, the skeleton has no such convention
NEAR_AXIS_COSINE = 0.9  # a main bone this near the axis is laid on it
BRANCH_REACH = 0.75  # of the way from a pelvis to its hips, or from a chest to its clavicles

# Leaf joints that have no tip
SUCCESSOR_COSINE = 0.995  # a joint this near a leaf's axis is where its bone ends
MAX_SAMPLED_POINTS = 20_000
JOINT_TOLERANCE = 1e-4  # of the mesh's size, within which a point on a bone is at a joint
LEAF_REACH = 2.0  # times the distance to the centroid of the skin beyond the joint
LEAF_AXIS_COSINE = 0.7  # a leaf's bone this near the axis is laid on it

# What riggers call joints that steer others, or hold props, and deform no skin.
_CONTROL_JOINT = re.compile(r"(?<![A-Z])IK|(?<![a-z])ik(?![a-z])|(?i:pole|target|control|ctrl|slot|socket)")
_RIGIFY_MECHANISM = ("MCH-", "ORG-")
_RIGIFY_DEFORM = "DEF-"


def deforming_bones(skeleton: Skeleton, joints: Sequence[int], surface: Surface) -> Bones:
    """Return the bones of the given joints, without control joints such as IK targets.

    A leaf whose end the skeleton does not show runs into the skin that lies beyond it.
    """
    bones, axes = _draw_bones(skeleton, _without_controls(skeleton, joints) or joints)
    is_leaf = ~np.isin(bones.joints, list(parents_among(skeleton, bones.joints.tolist()).values()))
    return _extend_into_skin(bones, np.flatnonzero(is_leaf & (length(bones.vectors) == 0)), axes, surface)


def drawn_bones(skeleton: Skeleton, joints: Sequence[int]) -> Bones:
    """Return the bones of the given joints, as far as the skeleton alone shows them."""
    return _draw_bones(skeleton, joints)[0]


def parents_among(skeleton: Skeleton, joints: Sequence[int]) -> dict[int, int]:
    """Return each joint's nearest ancestor among the given joints, for those that have one."""
    given = set(joints)
    parents = {joint: next((each for each in skeleton.ancestors(joint) if each in given), -1) for joint in joints}
    return {joint: parent for joint, parent in parents.items() if parent >= 0}


def _draw_bones(skeleton: Skeleton, joints: Sequence[int]) -> tuple[Bones, Array]:
    """Return the bones, and `_bone_axes`.

    A joint has a main bone to one child, and a branch to each other. A leaf's bone runs to its tip, or to a joint that
    it points at, or else has no length.
    """
    parents = parents_among(skeleton, joints)
    positions = skeleton.rest_matrices[:, :3, 3]
    owners, children = np.array(list(parents.values()), int), np.array(list(parents), int)
    vectors = positions[children] - positions[owners]
    axes = _bone_axes(skeleton, owners, vectors)

    is_main = _is_main(skeleton, parents, vectors, axes)
    cosines = dot(normalise(vectors), axes[owners])
    is_connected = cosines > ON_AXIS_COSINE
    points_past_child = is_main & ~is_connected & (cosines > NEAR_AXIS_COSINE)
    vectors = np.where(points_past_child[:, None], axes[owners] * length(vectors)[:, None], vectors)
    ends = positions[owners] + vectors * np.where(is_main, 1, BRANCH_REACH)[:, None]

    leaves, unclaimed = np.setdiff1d(joints, owners), np.setdiff1d(joints, children[is_connected])
    tips = transform_points(skeleton.rest_matrices, skeleton.tips)
    for leaf in leaves[~skeleton.tips[leaves].any(1)]:
        tips[leaf] = _successor(positions[leaf], axes[leaf], positions[unclaimed])
    owners = np.concatenate([leaves, owners])
    is_branch = np.concatenate([np.zeros(len(leaves), bool), ~is_main])
    return Bones(positions[owners], np.concatenate([tips[leaves], ends]), owners, is_branch), axes


def _without_controls(skeleton: Skeleton, joints: Sequence[int]) -> list[int]:
    """Drop the joints whose names say that they deform nothing.

    Rigify's controls have plain names, so there only its deform joints stay, with any that were added below them.
    """
    names = skeleton.names
    kept = [joint for joint in joints if not _CONTROL_JOINT.search(names[joint])]
    if not any(name.startswith(_RIGIFY_MECHANISM) for name in names):
        return kept
    deforms = {-1: not any(name.startswith(_RIGIFY_DEFORM) for name in names)}
    for joint, (name, parent) in enumerate(zip(names, skeleton.parents, strict=True)):
        deforms[joint] = name.startswith(_RIGIFY_DEFORM) or (deforms[parent] and not name.startswith(_RIGIFY_MECHANISM))
    return [joint for joint in kept if deforms[joint]]


def _bone_axes(skeleton: Skeleton, owners: Array, vectors: Array) -> Array:
    """Return (J, 3) the direction in which each joint's bone was drawn, given the vectors (B, 3) to their children.

    Most tools lay each bone along the same axis of its joint. For a skeleton that does not, return zeros.
    """
    joint_axes = normalise(np.array(list(AXES.values())) @ skeleton.rest_matrices[:, :3, :3].mT)  # (J, 6, 3)
    votes = (dot(joint_axes[owners], normalise(vectors)[:, None]) > ON_AXIS_COSINE).sum(0)
    return joint_axes[:, votes.argmax()] * (votes.max() > MIN_SHARE_ON_AXIS * len(vectors))


def _is_main(skeleton: Skeleton, parents: dict[int, int], vectors: Array, axes: Array) -> Array:
    """Return (B,) whether each of the vectors (B, 3) from parents to children is the main bone of its joint.

    That is the one nearest the joint's axis; with no axis, the one most in line with the bone above; and at a root,
    the one with the most joints below it.
    """
    positions = skeleton.rest_matrices[:, :3, 3]
    owners = np.array(list(parents.values()), int)
    above = np.array([parents.get(owner, owner) for owner in owners], int)
    directions = axes[owners] if axes.any() else normalise(positions[owners] - positions[above])
    descendants = dict.fromkeys(parents, 0)
    for child in sorted(parents, reverse=True):
        if parents[child] in descendants:
            descendants[parents[child]] += descendants[child] + 1
    scores = np.where(directions.any(1), dot(normalise(vectors), directions), list(descendants.values()))
    best = np.full(len(positions), -np.inf)
    np.maximum.at(best, owners, scores)
    return np.isclose(scores, best[owners])  # Twins tie, so that left and right stay alike.


def _successor(position: Array, axis: Array, candidates: Array) -> Array:
    """Return the nearest of the candidates (N, 3) that a leaf's axis points at, or else the leaf's own position.

    Exporters break chains, so that a clavicle is a leaf and the arm hangs elsewhere.
    """
    ahead = candidates[dot(normalise(candidates - position), axis) > SUCCESSOR_COSINE]
    return ahead[length(ahead - position).argmin()] if len(ahead) else position


def _extend_into_skin(bones: Bones, indices: Array, axes: Array, surface: Surface) -> Bones:
    """Extend the bones of these indices, which have no length, into the skin that is closest to their joints."""
    sampled = spread_indices(len(surface.points), MAX_SAMPLED_POINTS)
    sample = surface.points[sampled]
    closest = bones.select(bones.nearest(sample)).closest_points(sample)
    faces_away = dot(sample - closest, surface.normals[sampled]) >= 0  # not so a thigh beside a fingertip
    ends = bones.ends.copy()
    for index in indices:
        is_beyond = faces_away & (length(closest - bones.starts[index]) <= JOINT_TOLERANCE * surface.size)
        if is_beyond.any():
            vector, axis = sample[is_beyond].mean(0) - bones.starts[index], axes[bones.joints[index]]
            is_near_axis = normalise(vector) @ axis > LEAF_AXIS_COSINE
            ends[index] += LEAF_REACH * (axis * (vector @ axis) if is_near_axis else vector)
    return replace(bones, ends=ends)
