"""Binding meshes to a skeleton that already lies inside them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motion.character import Character, Mesh, Part, Skin
from motion.errors import PentacapError
from motion.kinematics.bind_pose import to_bind_pose
from motion.skeleton import Skeleton
from rigging.geometry.surface import Surface
from rigging.rig import MAX_JOINTS
from rigging.skinning.bone_heat import bone_heat_weights
from rigging.skinning.bones import Bones
from rigging.skinning.deforming_bones import deforming_bones
from rigging.skinning.rigid_parts import bind_rigidly

METHODS = ("smooth", "parts")


def bind_parts(parts: Sequence[Part], skeleton: Skeleton, method: str, joints: Sequence[int] = ()) -> tuple[Part, ...]:
    """Give parts in world coordinates new skin weights, by one of `METHODS`.

    They share one skin, of the given joints (indices in rising order) or of all.
    """
    joints = joints or range(len(skeleton.names))
    if method not in METHODS:
        raise PentacapError(f"There is no method {method!r} of binding; expected {' or '.join(METHODS)}.")
    if len(joints) > MAX_JOINTS:
        raise PentacapError(f"The skeleton has {len(joints):,} joints; expected {MAX_JOINTS:,} at most.")
    meshes = [mesh for part in parts for mesh in part.meshes]
    surface = Surface.from_meshes(meshes)
    bones = deforming_bones(skeleton, joints, surface)
    if method == "smooth":
        skinned = iter(_bind_smoothly(meshes, surface, skeleton, bones))
    else:
        skinned = (bind_rigidly(mesh, bones) for mesh in meshes)
    skin = Skin.at_rest(skeleton, joints)
    on_skin = (replace(mesh, joints=np.searchsorted(skin.joints, np.asarray(mesh.joints))) for mesh in skinned)
    return tuple(replace(part, meshes=tuple(next(on_skin) for _ in part.meshes), skin=skin, joint=-1) for part in parts)


def rebind(character: Character, method: str) -> Character:
    """Give a character's skinned parts new weights on its own skeleton. Rigid parts stay on their joints."""
    bind_pose = to_bind_pose(character)
    skinned_parts = [part for part in bind_pose.parts if part.skin]
    rebound = iter(bind_parts(skinned_parts, bind_pose.skeleton, method, bind_pose.skin_joints))
    return replace(character, parts=tuple(next(rebound) if part.skin else part for part in character.parts))


def _bind_smoothly(meshes: list[Mesh], surface: Surface, skeleton: Skeleton, bones: Bones) -> list[Mesh]:
    """Give each vertex the weights of its point of the welded surface, so that seams stay closed."""
    joints, weights = bone_heat_weights(surface, skeleton, bones)
    mesh_starts = np.cumsum([len(mesh.positions) for mesh in meshes])[:-1]
    mesh_points = np.split(surface.vertex_points, mesh_starts)
    return [
        mesh.with_skin_weights(joints[points], weights[points])
        for mesh, points in zip(meshes, mesh_points, strict=True)
    ]
