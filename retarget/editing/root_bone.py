"""A root bone on the floor under the hips, whose travel and heading game engines take as root motion."""

from dataclasses import dataclass, replace

import numpy as np

from motion.character import Character, Skin
from motion.errors import PentacapError
from motion.io.text import normalise_name
from motion.kinematics.posing import rotations_from_rest
from motion.kinematics.unit_scale import world_from_mesh
from motion.maths.affine import affine, decompose, decompose_all, inverse, to_4x4
from motion.maths.arrays import HORIZONTAL, Array, Y, gaussian_smooth, length
from motion.maths.rotations import axis_angle, wrap_angles
from motion.skeleton import IDENTITY_XYZW, Clip, Skeleton
from retarget.characters.measuring import measure_rig
from retarget.editing.root_motion import is_animated, root_joint

ROOT_NAME = "Root"
MAX_ROOT_HEIGHT = 0.25  # heights of the hips, of a bone that can serve as the root
MAX_ROOT_DISTANCE = 1.0  # heights of the hips, along the floor from them to that bone
MAX_UNEVEN_SCALE = 1e-4  # share by which a joint's scale may differ by axis, and still count as even
HEADING_BLUR_SECONDS = 0.25  # takes out the swing of the pelvis at each step, which would shake a game's camera


@dataclass(frozen=True, eq=False)
class _Tree:
    """The new hierarchy, by the joints' old indices."""

    root: int
    hips: int
    parents: dict[int, int]  # of the joints that are kept, in their new order
    carried: set[int]  # the root, and the joints that keep their place relative to it, and not in the world


def with_root_bone(character: Character) -> Character:
    """Return the character with a root bone at the top of its skeleton. Its meshes move in the world as before.

    A rig's own bone on the floor is used if there is one. Empty nodes above the root are removed, since Unreal takes
    root motion from the topmost node only.
    """
    hips = _hips(character)
    root = _own_root(character, hips)
    if root is None or root in _mesh_joints(character):
        character = _with_new_root(character, hips, root)
        tree = _new_tree(character, 0, hips + 1, replaced=None if root is None else root + 1)
    else:
        tree = _new_tree(character, root, hips)
    index = {old: new for new, old in enumerate(tree.parents)} | {-1: -1}

    old, kept = character.skeleton, list(tree.parents)
    at_rest = Clip.at_rest(old, np.zeros(1))
    rest_pose = _local_transforms(at_rest, tree, at_rest.joint_matrices(tree.root))
    translations, rotations, scales = (values[0] for values in rest_pose)
    names, parents = tuple(old.names[joint] for joint in kept), tuple(index[each] for each in tree.parents.values())
    skeleton = Skeleton(names, parents, translations, rotations, scales, old.tips[kept])

    clips = tuple(
        Clip(skeleton, clip.times, *_local_transforms(clip, tree, _root_matrices(clip, tree)), clip.name, clip.travel)
        for clip in character.clips
    )
    skins = {skin: _with_root_in_skin(old, skin, tree.root, index) for skin in character.skins}
    parts = tuple(
        replace(part, joint=index.get(part.joint, -1), skin=part.skin and skins[part.skin]) for part in character.parts
    )
    vrm_bones = {name: index[joint] for name, joint in character.vrm_bones.items() if joint in index}
    return replace(character, skeleton=skeleton, parts=parts, clips=clips, vrm_bones=vrm_bones)


def _hips(character: Character) -> int:
    """Return a humanoid's hips, or else the joint that carries the body in the first clip."""
    try:
        return measure_rig(character).joints["Hips"]
    except PentacapError:
        return root_joint(character.clips[0])


def _own_root(character: Character, hips: int) -> int | None:
    """Return the topmost bone that lies on the floor below the hips at rest, or else such a node that is named root."""
    skeleton = character.skeleton
    rest = skeleton.rest_matrices
    bones = {int(joint) for skin in character.skins for joint in skin.joints}
    height = rest[hips, 1, 3]
    on_floor = [
        joint
        for joint in reversed(skeleton.ancestors(hips))
        if abs(rest[joint, 1, 3]) < MAX_ROOT_HEIGHT * height
        and length((rest[joint] - rest[hips])[:3, 3] * HORIZONTAL) < MAX_ROOT_DISTANCE * height
        and _is_even(length(rest[joint, :3, :3].T))
    ]
    named = (joint for joint in on_floor if normalise_name(skeleton.names[joint]).endswith("root"))
    return next((joint for joint in on_floor if joint in bones), next(named, None))


def _with_new_root(character: Character, hips: int, own_root: int | None) -> Character:
    """Return the character with one more joint before all the others, on the floor under the hips.

    If vertices are bound to the rig's `own_root`, the new joint takes that one's name and place.
    """
    old = character.skeleton
    if own_root is None:
        names = (_unused_name(old, ROOT_NAME), *old.names)
        first = (old.rest_matrices[hips, :3, 3] * HORIZONTAL, IDENTITY_XYZW, np.ones(3))
    else:
        name = old.names[own_root]
        names = (name, *old.names[:own_root], _unused_name(old, f"{name}_skin"), *old.names[own_root + 1 :])
        first = decompose(old.rest_matrices[own_root])

    def transforms(source: Skeleton | Clip) -> list[Array]:
        arrays = source.translations, source.rotations, source.scales
        return [np.insert(array, 0, value, axis=-2) for array, value in zip(arrays, first, strict=True)]

    parents = (-1, *(parent + (parent >= 0) for parent in old.parents))
    translations, rotations, scales = transforms(old)
    skeleton = Skeleton(names, parents, translations, rotations, scales, np.insert(old.tips, 0, 0, axis=0))
    clips = []
    for clip in character.clips:
        translations, rotations, scales = transforms(clip)
        clips.append(replace(clip, skeleton=skeleton, translations=translations, rotations=rotations, scales=scales))
    skins = {skin: replace(skin, joints=skin.joints + 1) for skin in character.skins}
    parts = tuple(
        replace(part, joint=part.joint + (part.joint >= 0), skin=part.skin and skins[part.skin])
        for part in character.parts
    )
    vrm_bones = {bone: joint + 1 for bone, joint in character.vrm_bones.items()}
    return replace(character, skeleton=skeleton, parts=parts, clips=tuple(clips), vrm_bones=vrm_bones)


def _new_tree(character: Character, root: int, hips: int, replaced: int | None = None) -> _Tree:
    """Return the hierarchy with `root` at its top, which takes the children of any joint that it `replaced`."""
    skeleton = character.skeleton
    is_free = np.array([_is_even(scale) for scale in skeleton.scales])  # An uneven scale would shear what it carries.
    is_free[[hips, *_mesh_joints(character)]] = False
    removed: set[int] = set()
    bones = {root, *(character.skin_joints if character.parts else ())}
    for joint in reversed(skeleton.ancestors(hips)):
        if joint in bones or not is_free[joint]:
            break
        removed.add(joint)

    for clip in character.clips:
        is_free &= ~(is_animated(clip.translations) | is_animated(clip.rotations) | is_animated(clip.scales))
    parents, carried = {root: -1}, {root}
    for joint, parent in enumerate(skeleton.parents):
        if joint != root and joint not in removed:
            parents[joint] = root if parent in (-1, replaced, *removed) else parent
            if is_free[joint] and parents[joint] in carried:
                carried.add(joint)
    return _Tree(root, hips, parents, carried)


def _root_matrices(clip: Clip, tree: _Tree) -> Array:
    """Return the root's world matrices (T, 4, 4): on the floor under the hips, and turned with them from its rest."""
    linear = axis_angle(Y, _heading(clip, tree.hips)).as_matrix() @ clip.skeleton.rest_matrices[tree.root, :3, :3]
    return to_4x4(affine(linear, clip.joint_matrices(tree.hips)[:, :3, 3] * HORIZONTAL))


def _heading(clip: Clip, hips: int) -> Array:
    """Return the smoothed radians (T,) by which the hips have turned about Y from their rest.

    At both ends it is the hips' own, so that a loop still closes. Frames in which they are upside down count little.
    """
    xyzw = rotations_from_rest(clip)[hips].as_quat()
    twist = (xyzw[:, 3] + 1j * xyzw[:, 1]) ** 2
    if len(twist) < 3:
        return np.angle(twist)
    cosine, sine = gaussian_smooth(np.column_stack([twist.real, twist.imag]), HEADING_BLUR_SECONDS, clip.step).T
    heading = np.unwrap(np.arctan2(sine, cosine))
    first, last = wrap_angles(np.angle(twist) - heading)[[0, -1]]
    start, end = clip.times[[0, -1]]
    fade = min(2 * HEADING_BLUR_SECONDS, (end - start) / 2)
    return heading + np.interp(clip.times, [start, start + fade, end - fade, end], [first, 0, 0, last])


def _local_transforms(clip: Clip, tree: _Tree, root_matrices: Array) -> tuple[Array, Array, Array]:
    """Return the kept joints' translations, rotations and scales (T, J, ...), given the root's new world matrices."""
    root_shift = root_matrices @ inverse(clip.joint_matrices(tree.root))

    def world(joint: int) -> Array:
        return root_shift @ clip.joint_matrices(joint) if joint in tree.carried else clip.joint_matrices(joint)

    kept = list(tree.parents)
    translations, rotations, scales = clip.translations[:, kept], clip.rotations[:, kept], clip.scales[:, kept]
    for column, (joint, parent) in enumerate(tree.parents.items()):
        stays_with_parent = (joint in tree.carried) == (parent in tree.carried)
        if parent != clip.skeleton.parents[joint] or not stays_with_parent:
            local = inverse(world(parent)) @ world(joint)
            translations[:, column], rotations[:, column], scales[:, column] = decompose_all(local)
    return translations, rotations, scales


def _with_root_in_skin(skeleton: Skeleton, skin: Skin, root: int, index: dict[int, int]) -> Skin:
    """Return a skin by the joints' new indices, and with the root among them, or importers would make no bone of it."""
    joints, inverse_binds = skin.joints, skin.inverse_binds
    if root not in joints:
        root_from_mesh = inverse(skeleton.rest_matrices[root]) @ world_from_mesh(skeleton, skin)
        joints = np.append(joints, root)
        inverse_binds = np.vstack([inverse_binds, [root_from_mesh]])
    return Skin(np.array([index[joint] for joint in joints]), inverse_binds)


def _mesh_joints(character: Character) -> set[int]:
    """Return the joints that move some vertex directly."""
    return {int(joint) for part in character.parts for mesh in part.meshes for joint in part.weighted_joints(mesh)}


def _unused_name(skeleton: Skeleton, name: str) -> str:
    while name.casefold() in map(str.casefold, skeleton.names):
        name += "_"
    return name


def _is_even(scale: Array) -> bool:
    return bool(np.ptp(abs(scale)) < MAX_UNEVEN_SCALE * abs(scale).max())
