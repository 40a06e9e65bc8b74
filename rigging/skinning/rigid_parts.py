"""Rigid skinning by Choi's method: each faceset, a connected piece of a mesh, follows the bones that run through it.

The method's first step, scaling the skeleton to the mesh, is `scale_to_bounds` in `rigging/fitting/embedding.py`.
"""

from dataclasses import replace

import numpy as np

from motion.character import Mesh
from motion.kinematics.skin_weights import limit_influences
from motion.maths.arrays import EPSILON, Array, length
from rigging.geometry.surface import Surface
from rigging.skinning.bones import Bones

GRAZING_OVERLAP = 0.5  # a bone with less overlap than this only grazes a box
MIN_BOX_THICKNESS = 0.1  # of its longest side


def bind_rigidly(mesh: Mesh, bones: Bones) -> Mesh:
    """Bind each triangle to one joint. Vertices between triangles of different joints are duplicated."""
    corners = mesh.positions[mesh.triangles]
    triangle_joints = np.zeros(len(mesh.triangles), int)
    for faceset in _facesets(mesh):
        low, high = _thicken_box(corners[faceset].min((0, 1)), corners[faceset].max((0, 1)))
        candidates = _overlap_test(bones, low, high)
        candidates = _grouping_test(candidates, low, high)
        if _connection_test(candidates):
            triangle_joints[faceset] = candidates.joints[0]
        else:
            triangle_joints[faceset] = _split_faceset(corners[faceset], candidates)
    return _cut_between_joints(mesh, triangle_joints)


def _facesets(mesh: Mesh) -> list[Array]:
    """Return the triangles' indices for each connected piece. STL and PLY have no other way to tell parts."""
    surface = Surface.from_meshes([mesh])
    islands = surface.islands[surface.triangles[:, 0]]
    order = np.argsort(islands, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(islands[order])) + 1)


def _thicken_box(low: Array, high: Array) -> tuple[Array, Array]:
    """Return the corners (3,) of the box with its thin sides widened, so that even a flat one can hold a bone."""
    extents = high - low
    margins = (MIN_BOX_THICKNESS * extents.max() - extents).clip(EPSILON) / 2
    return low - margins, high + margins


def _overlap_test(bones: Bones, low: Array, high: Array) -> Bones:
    """Keep the bones whose bounding boxes meet the faceset's; if none does, the nearest."""
    bone_lows, bone_highs = np.minimum(bones.starts, bones.ends), np.maximum(bones.starts, bones.ends)
    overlaps = ((bone_lows <= high) & (bone_highs >= low)).all(1)
    return bones.select(np.flatnonzero(overlaps)) if overlaps.any() else _nearest_to_box(bones, low, high)


def _grouping_test(bones: Bones, low: Array, high: Array) -> Bones:
    """Drop the bones that only graze the faceset's box. If all do, keep the one that overlaps it most."""
    overlaps = np.where(length(bones.vectors) > EPSILON, bones.box_overlap(low, high), 0)
    if overlaps.max() > GRAZING_OVERLAP:
        return bones.select(overlaps > GRAZING_OVERLAP)
    if overlaps.any():
        return bones.select(overlaps.argmax(0, keepdims=True))
    return _nearest_to_box(bones, low, high)


def _connection_test(bones: Bones) -> bool:
    """Return whether a faceset's bones are all of one joint. It is then done, however many others are on them too."""
    return bool((bones.joints == bones.joints[0]).all())


def _split_faceset(corners: Array, bones: Bones) -> Array:
    """Return the joint (F,) of the bone that is nearest the centre of each triangle (F, 3, 3).

    Where two bones meet, this cuts the faceset along a plane through the joint.
    """
    return bones.joints[bones.nearest(corners.mean(1))]


def _nearest_to_box(bones: Bones, low: Array, high: Array) -> Bones:
    return bones.select(bones.nearest((low + high)[None] / 2))


def _cut_between_joints(mesh: Mesh, triangle_joints: Array) -> Mesh:
    """Return the mesh with a vertex for each pair of an old vertex and a joint, wholly weighted to that joint."""
    joint_count = triangle_joints.max() + 1
    pairs, triangles = np.unique(mesh.triangles * joint_count + triangle_joints[:, None], return_inverse=True)
    vertices, joints = np.divmod(pairs, joint_count)
    cut = replace(
        mesh,
        positions=mesh.positions[vertices],
        triangles=triangles.reshape(-1, 3),
        attributes={name: values[vertices] for name, values in mesh.attributes.items()},
        morph_targets=tuple({name: values[vertices] for name, values in each.items()} for each in mesh.morph_targets),
    )
    return cut.with_skin_weights(*limit_influences(joints[:, None], np.ones((len(joints), 1))))
