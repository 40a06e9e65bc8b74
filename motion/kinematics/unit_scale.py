"""Taking the scale out of a skeleton, as Blender's Apply Scale does. Exporters put their change of unit there."""

from dataclasses import replace

import numpy as np

from motion.character import Character, Skin
from motion.maths.affine import inverse
from motion.maths.arrays import Array
from motion.skeleton import Skeleton, SkeletonOrClip


def with_unit_scale(character: Character) -> Character:
    """Return the character with each joint's even scale at rest moved into the lengths below it. It moves as before.

    What remains of a scale that differs by axis keeps volumes as they are. Skinned meshes are put in world space, where
    their skin's topmost joint holds them at rest.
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
    skins = character.skins
    placings = {skin: world_from_mesh(skeleton, skin) for skin in skins}
    new_skins = {
        skin: Skin(skin.joints, scalings[skin.joints] @ skin.inverse_binds @ inverse(placings[skin])) for skin in skins
    }
    parts = []
    for part in character.parts:
        matrix = placings[part.skin] if part.skin else scalings[part.joint]
        meshes = tuple(mesh.moved(matrix) for mesh in part.meshes)
        parts.append(replace(part, meshes=meshes, skin=part.skin and new_skins[part.skin]))
    unscaled = replace(rescale(skeleton), tips=skeleton.tips * factors[:-1, None])
    clips = tuple(map(rescale, character.clips))
    return replace(character, parts=tuple(parts), clips=clips).with_rest_pose(unscaled)


def world_from_mesh(skeleton: Skeleton, skin: Skin) -> Array:
    """Return the matrix (4, 4) by which a skin's topmost joint holds its meshes at rest, if it has any size."""
    topmost = skin.joints.argmin()
    matrix = skeleton.rest_matrices[skin.joints[topmost]] @ skin.inverse_binds[topmost]
    return matrix if np.linalg.matrix_rank(matrix[:3, :3]) == 3 else np.eye(4)
