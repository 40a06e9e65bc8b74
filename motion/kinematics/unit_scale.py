"""Taking the scale out of a skeleton, as Blender's Apply Scale does. Exporters put their change of unit there."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from motion.character import Character, Skin
from motion.skeleton import Clip, Skeleton

SkeletonOrClip = TypeVar("SkeletonOrClip", Skeleton, Clip)


def with_unit_scale(character: Character) -> Character:
    """Return the character with each joint's even scale at rest moved into the lengths below it. It moves as before.

    What remains of a scale that differs by axis keeps volumes as they are.
    """
    skeleton = character.skeleton
    own_factors = np.cbrt(abs(skeleton.scales.prod(1)))
    own_factors[own_factors == 0] = 1
    factors = np.ones(len(own_factors) + 1)  # in the world; the last is the world's own, for a parent of -1
    for joint, parent in enumerate(skeleton.parents):
        factors[joint] = factors[parent] * own_factors[joint]
    parent_factors = factors[list(skeleton.parents), None]

    def rescale(source: SkeletonOrClip) -> SkeletonOrClip:
        scales = source.scales / own_factors[:, None]
        return replace(source, translations=source.translations * parent_factors, scales=scales)

    scalings = np.eye(4) * np.where([True, True, True, False], factors[:, None], 1)[:, None]
    skins = {part.skin for part in character.parts if part.skin}
    new_skins = {skin: Skin(skin.joints, scalings[skin.joints] @ skin.inverse_binds) for skin in skins}
    parts = tuple(
        replace(part, skin=new_skins[part.skin])
        if part.skin
        else replace(part, meshes=tuple(mesh.moved(scalings[part.joint]) for mesh in part.meshes))
        for part in character.parts
    )
    unscaled = replace(rescale(skeleton), tips=skeleton.tips * factors[:-1, None])
    return replace(character, parts=parts, clips=tuple(map(rescale, character.clips))).with_rest_pose(unscaled)
