"""The rest pose of an FBX skeleton. Its nodes hold whichever frame was current when it was saved, which is no rest."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.character import Skin
from motion.formats.fbx.reading.contents import Contents
from motion.kinematics.posed_rest import rests_in_motion
from motion.maths.affine import decompose, inverse
from motion.maths.arrays import Array, normalise
from motion.naming.humanoid_joints import find_joints
from motion.skeleton import Skeleton

SCALE_TOLERANCE = 0.01  # share by which two scales may differ, and count as the same
MIN_STRAIGHT_COSINE = 0.85  # between the trunk and a leg, of a humanoid that stands


def in_stated_bind_pose(skeleton: Skeleton, listed: Mapping[int, Array], skins: Sequence[Skin]) -> Skeleton:
    """Return the skeleton with its bones at rest as they were bound. The nodes above them stay as they were saved.

    `listed` has the world matrices (4, 4) of the file's BindPose, by joint. The skins' own count for more; their
    meshes must lie in the world of the bind pose. With no skin, every listed joint is taken as a bone. A bone keeps
    an even scale that it was saved with, by which an author enlarges a head or hides a prop.
    """
    bound = dict(listed)
    for skin in sorted(skins, key=lambda skin: len(skin.joints)):
        bound |= dict(zip(skin.joints.tolist(), inverse(skin.inverse_binds), strict=True))
    bones = {int(joint) for skin in skins for joint in skin.joints} or set(listed)

    translations, rotations, scales = skeleton.translations.copy(), skeleton.rotations.copy(), skeleton.scales.copy()
    for joint, parent in enumerate(skeleton.parents):
        if parent in bones:
            bones.add(joint)
        if parent in bones and parent in bound and joint not in bound:
            bound[joint] = bound[parent] @ inverse(skeleton.rest_matrices[parent]) @ skeleton.rest_matrices[joint]
        elif joint in bones:
            saved_parent = skeleton.rest_matrices[parent] if parent >= 0 else np.eye(4)
            translation, rotation, scale = decompose(inverse(bound.get(parent, saved_parent)) @ bound[joint])
            # A bone of another size was bound in another world, such as before its group was scaled.
            if parent in bones or np.allclose(abs(scale), abs(scales[joint]), rtol=SCALE_TOLERANCE, atol=0):
                translations[joint], rotations[joint] = translation, rotation
                ratios = scales[joint] * scale[[1, 2, 0]] * scale[[2, 0, 1]]  # in proportion to saved over bound
                if np.ptp(ratios) > SCALE_TOLERANCE * abs(ratios).max() or (ratios < 0).any():
                    scales[joint] = scale
    return replace(skeleton, translations=translations, rotations=rotations, scales=scales)


def in_zero_pose(skeleton: Skeleton, contents: Contents, joint_of_node: Array) -> Skeleton:
    """Return a humanoid that was saved in motion with its angles set to zero, if it then stands straight.

    That is the rest pose of Maya's and MotionBuilder's skeletons, but not of Blender's.
    """
    joints = find_joints(skeleton)
    if "Hips" not in joints or not rests_in_motion(skeleton, joints):
        return skeleton
    rotations = skeleton.rotations.copy()
    for joint, (angles, post_angles), order in zip(
        joint_of_node, contents.angles, contents.rotation_orders, strict=True
    ):
        if joint >= 0 and joints["Hips"] in (joint, *skeleton.ancestors(joint)) and order != "spheric":
            keyed = Rotation.from_euler(order, [angles["xyz".index(axis)] for axis in order])
            post = Rotation.from_euler("xyz", post_angles)
            rotations[joint] = (Rotation.from_quat(rotations[joint]) * post * keyed.inv() * post.inv()).as_quat()
    zeroed = replace(skeleton, rotations=rotations)

    head, hips, foot = zeroed.rest_matrices[[joints[name] for name in ("Head", "Hips", "LeftFoot")], :3, 3]
    is_straight = normalise(head - hips) @ normalise(hips - foot) > MIN_STRAIGHT_COSINE
    return zeroed if is_straight and not rests_in_motion(zeroed, joints) else skeleton
