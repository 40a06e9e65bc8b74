"""Putting a character into its bind pose, and its meshes into world space.

The bind pose is the one in which the meshes were modelled. glTF states it only through the inverse bind matrices, and
a file's rest pose may be quite another.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.character import Character, Part, Skin
from motion.maths.affine import affine, decompose, inverse, to_4x4, transform_points
from motion.maths.arrays import EPSILON, Array, Y, length
from motion.maths.rotations import nearest_rotation
from motion.skeleton import Skeleton, SkeletonOrClip
from motion.units import AXES, nearest_axis, rotation_to_y_up

MAX_UNPOSED_SHIFT = 1e-3  # mesh sizes; joints that move a mesh by less, relative to one another, are in its bind pose
MAX_FLOOR_GAP = 0.03  # of a mesh's extent along an axis; one that ends this near to zero stands on that plane
MIN_ALIGNED_COSINE = 0.9999  # between two axes that count as the same: about 0.8 degrees
MAX_SCALE_SPREAD = 0.01  # relative, between the three axes of a uniform scale


def to_bind_pose(character: Character) -> Character:
    """Return the character with its bind pose as its rest pose, and its skinned meshes in world space.

    Its clips play as before.
    """
    bind_matrices, world_from_mesh = _find_bind_pose(character)
    skeleton = _with_rest_matrices(character.skeleton, bind_matrices)
    new_skins = {skin: Skin.at_rest(skeleton, skin.joints) for skin in world_from_mesh}
    parts = []
    for part in character.parts:
        if part.skin:
            part = replace(_transform_part(part, world_from_mesh[part.skin]), skin=new_skins[part.skin])
        parts.append(part)
    return replace(character, parts=tuple(parts)).with_rest_pose(skeleton)


def bind_pose_skeleton(character: Character) -> Skeleton:
    """Return the character's skeleton, resting in the bind pose."""
    return _with_rest_matrices(character.skeleton, _find_bind_pose(character)[0])


def without_saved_pose(character: Character) -> Character:
    """Return the character with its bind pose as its rest pose, or itself if that is so already.

    Its meshes and skins stay as they are. So does a joint's uniform scale, by which an author enlarges a head or hides
    a prop.
    """
    saved = character.skeleton
    if not any(_is_posed(saved, skin, vertices) for skin, vertices in _vertices_by_skin(character).items()):
        return character
    bound = bind_pose_skeleton(character)
    ratios = abs(saved.scales) / np.maximum(abs(bound.scales), EPSILON)
    is_uniform = np.ptp(ratios, axis=1, keepdims=True) <= MAX_SCALE_SPREAD * ratios[:, :1]
    return character.with_rest_pose(replace(bound, scales=np.where(is_uniform, ratios, 1) * bound.scales))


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


def _find_bind_pose(character: Character) -> tuple[dict[int, Array], dict[Skin, Array]]:
    """Return each skinned joint's world-from-joint matrix in the bind pose, and each skin's world-from-mesh matrix.

    Inverse bind matrices fix a skin's joints only relative to one another, so each skin is anchored at one joint: the
    first that it shares with a larger skin, or else its own first, which keeps its place under the joints above it.
    Where skins disagree about a joint, the largest decides.
    """
    skeleton, rest = character.skeleton, character.skeleton.rest_matrices
    vertices = _vertices_by_skin(character)
    bind_matrices: dict[int, Array] = {}
    world_from_mesh: dict[Skin, Array] = {}
    for skin in sorted(vertices, key=lambda skin: -len(skin.joints)):
        joints = skin.joints.tolist()
        anchor = min([joint for joint in joints if joint in bind_matrices] or joints)
        world_from_anchor = bind_matrices.get(anchor, rest[anchor])
        above = next((joint for joint in skeleton.ancestors(anchor) if joint in bind_matrices), None)
        if anchor not in bind_matrices and above is not None:
            world_from_anchor = bind_matrices[above] @ inverse(rest[above]) @ rest[anchor]
        matrix = world_from_anchor @ skin.inverse_binds[joints.index(anchor)]
        if not bind_matrices and _is_posed(skeleton, skin, vertices[skin]):
            matrix = _stand_upright(matrix, vertices[skin])
        world_from_mesh[skin] = matrix
        bind_matrices = dict(zip(joints, matrix @ inverse(skin.inverse_binds), strict=True)) | bind_matrices
    return bind_matrices, world_from_mesh


def _vertices_by_skin(character: Character) -> dict[Skin, Array]:
    """Return the vertices (V, 3) that each skin deforms, in their mesh's space."""
    positions: dict[Skin, list[Array]] = {}
    for part in character.parts:
        if part.skin:
            positions.setdefault(part.skin, []).extend(mesh.positions for mesh in part.meshes)
    return {skin: np.concatenate(arrays) for skin, arrays in positions.items()}


def _is_posed(skeleton: Skeleton, skin: Skin, vertices: Array) -> bool:
    """Return whether the rest pose bends a skin: whether its joints take the mesh's bounds to different places."""
    low, high = vertices.min(0), vertices.max(0)
    corners = np.where(np.eye(4, 3, dtype=bool), high, low)
    skinning_matrices = skeleton.rest_matrices[skin.joints] @ skin.inverse_binds
    moved = transform_points(skinning_matrices[:, None], corners)
    return bool(length(moved - moved[0]).max() > MAX_UNPOSED_SHIFT * np.ptp(moved[0], axis=0).max())


def _stand_upright(world_from_mesh: Array, vertices: Array) -> Array:
    """Take the pose of a skin's anchor out of its matrix: the tilt and turn of a posed pelvis, say.

    Meshes are modelled along their own axes. Up is the one axis on whose zero the mesh stands, or else the one that the
    anchor holds most nearly upright.
    """
    rotation = nearest_rotation(world_from_mesh[:3, :3])
    heights = {name: vertices @ axis for name, axis in AXES.items()}
    floors = [name for name, each in heights.items() if abs(each.min()) < MAX_FLOOR_GAP * np.ptp(each)]
    up = AXES[floors[0] if len(floors) == 1 else nearest_axis(Y @ rotation)]
    is_along_axes = abs(rotation).max(0).min() > MIN_ALIGNED_COSINE
    if is_along_axes and Y @ rotation @ up > MIN_ALIGNED_COSINE:
        return world_from_mesh
    scale = rotation.T @ world_from_mesh[:3, :3]
    return to_4x4(affine(rotation_to_y_up(up).as_matrix() @ scale, np.zeros(3)))


def _transform_part(part: Part, matrix: Array) -> Part:
    return replace(part, meshes=tuple(mesh.moved(matrix) for mesh in part.meshes))


def _with_rest_matrices(skeleton: Skeleton, world_matrices: dict[int, Array]) -> Skeleton:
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
