"""Restating the negative scales of a mirrored armature or limb, in the forms that Blender's importers can take."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.character import Character, Skin
from motion.maths.arrays import Array
from motion.skeleton import SkeletonOrClip

FLIP_X = np.array([-1.0, 1.0, 1.0])  # and not Y, along which bones point


def without_reflections(character: Character) -> Character:
    """Return the character with no negative scale at rest. Its meshes move as before.

    Each mirrored joint has its X axis reversed, and its meshes and inverse bind matrices take up the reflection.
    """
    skeleton = character.skeleton
    if (skeleton.scales >= 0).all():
        return character
    is_mirrored = np.append(np.linalg.det(skeleton.rest_matrices) < 0, False)  # The last is for a parent of -1.
    flips = np.where(is_mirrored[:, None], FLIP_X, 1.0)
    own_flips, parent_flips = flips[:-1], flips[list(skeleton.parents)]
    signs = np.where(skeleton.scales * own_flips * parent_flips < 0, -1.0, 1.0)

    def restate(source: SkeletonOrClip) -> SkeletonOrClip:
        rotations = source.rotations.copy()
        rotations[..., :3] *= parent_flips * parent_flips.prod(1, keepdims=True)  # An axis is a pseudovector.
        translations, scales = source.translations * parent_flips, source.scales * own_flips * parent_flips
        return _negate_scales(replace(source, translations=translations, rotations=rotations, scales=scales), signs)

    matrices = np.eye(4) * np.column_stack([flips, np.ones(len(flips))])[:, None]
    skins = {skin: Skin(skin.joints, matrices[skin.joints] @ skin.inverse_binds) for skin in character.skins}
    parts = tuple(
        replace(part, skin=skins[part.skin])
        if part.skin
        else replace(part, meshes=tuple(mesh.moved(matrices[part.joint]) for mesh in part.meshes))
        for part in character.parts
    )
    restated = replace(restate(skeleton), tips=skeleton.tips * own_flips)
    return replace(character, parts=parts, clips=tuple(map(restate, character.clips))).with_rest_pose(restated)


def with_one_negative_axis(character: Character) -> Character:
    """Return the character with any node that is no bone mirrored in X alone, if it was in all three axes.

    Every matrix stays the same. Blender's glTF importer divides the bones' lengths by their armature's largest scale,
    and so turns them all around if that is negative.
    """
    is_inverted = character.skeleton.scales.max(1) < 0
    is_inverted[character.skin_joints] = False
    if not is_inverted.any():
        return character
    signs = np.where(is_inverted[:, None], -FLIP_X, 1.0)
    clips = tuple(_negate_scales(clip, signs) for clip in character.clips)
    return replace(character, clips=clips).with_rest_pose(_negate_scales(character.skeleton, signs))


def _negate_scales(source: SkeletonOrClip, signs: Array) -> SkeletonOrClip:
    """Multiply the scales by `signs` (J, 3). Two negative signs are half a turn, which goes into the rotation."""
    rotations = source.rotations.copy()
    for joint in np.flatnonzero((signs < 0).sum(1) == 2):
        half_turn = Rotation.from_matrix(np.diag(signs[joint]))
        rotations[..., joint, :] = (Rotation.from_quat(rotations[..., joint, :]) * half_turn).as_quat()
    return replace(source, rotations=rotations, scales=source.scales * signs)
