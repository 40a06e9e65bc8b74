"""Putting a character into its bind pose, and its meshes into world space.

The bind pose is the one in which the meshes were modelled. glTF states it only through the inverse bind matrices, and
a file's rest pose may be quite another.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.spatial.transform import Rotation

from motion.character import Character, Part, Skin
from motion.maths.affine import decompose, inverse
from motion.maths.arrays import Array
from motion.skeleton import Clip, Skeleton

SkeletonOrClip = TypeVar("SkeletonOrClip", Skeleton, Clip)


def to_bind_pose(character: Character) -> Character:
    """Return the character with its bind pose as its rest pose, and its skinned meshes in world space.

    Its clips play as before.
    """
    skins = list(dict.fromkeys(part.skin for part in character.parts if part.skin))
    bind_matrices, world_from_mesh = _find_bind_pose(character.skeleton, skins)
    skeleton = with_rest_matrices(character.skeleton, bind_matrices)
    new_skins = {skin: Skin.at_rest(skeleton, skin.joints) for skin in skins}
    parts = []
    for part in character.parts:
        if part.skin:
            part = replace(_transform_part(part, world_from_mesh[part.skin]), skin=new_skins[part.skin])
        parts.append(part)
    return replace(character, parts=tuple(parts)).with_rest_pose(skeleton)


def world_space_parts(character: Character) -> tuple[Part, ...]:
    """Return the parts of a character that is in its bind pose, all in world space and all skinned.

    A rigid part gets a skin of its one joint, which moves it as before.
    """
    skeleton = character.skeleton
    parts = []
    for part in character.parts:
        if not part.skin:
            meshes = tuple(mesh.with_skin_weights(*part.binding(mesh)[1:]) for mesh in part.meshes)
            skinned = replace(part, meshes=meshes, skin=Skin.at_rest(skeleton, [part.joint]), joint=-1)
            part = _transform_part(skinned, skeleton.rest_matrices[part.joint])
        parts.append(part)
    return tuple(parts)


def transform_character(
    character: Character, rotation: Rotation, scale: float, translation: Array | float = 0.0
) -> Character:
    """Rotate, scale and then translate a whole character and its clips, by changing only their root joints."""
    roots = character.skeleton.children(-1)

    def transform_roots(source: SkeletonOrClip) -> SkeletonOrClip:
        translations = source.translations.copy()
        rotations = source.rotations.copy()
        scales = source.scales.copy()
        for root in roots:
            translations[..., root, :] = rotation.apply(translations[..., root, :]) * scale + translation
            rotations[..., root, :] = (rotation * Rotation.from_quat(rotations[..., root, :])).as_quat()
            scales[..., root, :] *= scale
        return replace(source, translations=translations, rotations=rotations, scales=scales)

    clips = tuple(transform_roots(clip) for clip in character.clips)
    return replace(character, clips=clips).with_rest_pose(transform_roots(character.skeleton))


def _find_bind_pose(skeleton: Skeleton, skins: list[Skin]) -> tuple[dict[int, Array], dict[Skin, Array]]:
    """Return each skinned joint's world-from-joint matrix in the bind pose, and each skin's world-from-mesh matrix.

    Inverse bind matrices fix a skin's joints only relative to one another, so each skin is anchored at one joint: the
    first that it shares with a larger skin, or else its own first, which stays as it is at rest. Where skins disagree
    about a joint, the largest decides.
    """
    bind_matrices: dict[int, Array] = {}
    world_from_mesh: dict[Skin, Array] = {}
    for skin in sorted(skins, key=lambda skin: -len(skin.joints)):
        joints = skin.joints.tolist()
        shared = [joint for joint in joints if joint in bind_matrices]
        anchor = min(shared or joints)
        world_from_anchor = bind_matrices.get(anchor, skeleton.rest_matrices[anchor])
        world_from_mesh[skin] = world_from_anchor @ skin.inverse_binds[joints.index(anchor)]
        world_from_joints = world_from_mesh[skin] @ inverse(skin.inverse_binds)
        bind_matrices = dict(zip(joints, world_from_joints, strict=True)) | bind_matrices
    return bind_matrices, world_from_mesh


def _transform_part(part: Part, matrix: Array) -> Part:
    return replace(part, meshes=tuple(mesh.moved(matrix) for mesh in part.meshes))


def with_rest_matrices(skeleton: Skeleton, world_matrices: dict[int, Array]) -> Skeleton:
    """Return the skeleton with some joints resting at these world matrices. The others keep their local transforms."""
    world = {-1: np.eye(4)}
    transforms = []
    for joint, parent in enumerate(skeleton.parents):
        old_parent = skeleton.rest_matrices[parent] if parent >= 0 else np.eye(4)
        old_local = inverse(old_parent) @ skeleton.rest_matrices[joint]
        world[joint] = world_matrices.get(joint, world[parent] @ old_local)
        transforms.append(decompose(inverse(world[parent]) @ world[joint]))
    translations, rotations, scales = map(np.array, zip(*transforms, strict=True))
    return replace(skeleton, translations=translations, rotations=rotations, scales=scales)
