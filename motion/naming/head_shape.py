"""Finding a humanoid's head by the shape of its rest pose and of its skin, once its limbs are known."""

from collections.abc import Mapping

import numpy as np

from motion.maths.arrays import Array, length, normalise, orthogonal_part
from motion.naming.deform_tree import DeformTree
from motion.naming.limb_shapes import best_joint
from motion.tracks import both_sides

MAX_HEAD_OFFSET = 0.3  # of the way from the middle of the body to a shoulder
MIN_NECK_SHARE = 0.15  # of the height that the highest chain reaches above the shoulders; a lower one is a collar
HEAD_JOINT_HEIGHT = 1 / 3  # of the way from the shoulders to the top of the head
HEAD_AND_NECK_HEIGHT = 0.45  # leg lengths from the shoulders to the top of the head, where no skin shows it


def head_by_shape(tree: DeformTree, limbs: Mapping[str, int]) -> int | None:
    """Return the joint at the base of the skull, on the way from the shoulders to the highest central joint."""
    shoulders, hips = (tree.between_sides(limbs, joint) for joint in ("Arm", "UpLeg"))
    up = normalise(shoulders - hips)
    to_left_arm = orthogonal_part(tree.positions[limbs["LeftArm"]] - shoulders, up)
    left = normalise(to_left_arm)
    heights, sideways = (tree.centres - shoulders) @ up, abs((tree.centres - shoulders) @ left)

    chain = _from_crown_to_neck(tree, limbs, heights, sideways < MAX_HEAD_OFFSET * length(to_left_arm))
    if not chain:
        return None
    if tree.surface:
        top = ((tree.surface.vertices[tree.surface.moved_by(chain)] - shoulders) @ up).max(initial=0)
    else:
        top = HEAD_AND_NECK_HEIGHT * tree.leg_length(limbs)
    return best_joint(np.array(chain), -abs((tree.positions - shoulders) @ up - HEAD_JOINT_HEIGHT * top))


def _from_crown_to_neck(tree: DeformTree, limbs: Mapping[str, int], heights: Array, is_central: Array) -> list[int]:
    """Return the joints that may be the head: from the highest central one downwards, as far as the shoulders.

    A face's joints may have lost their parent, so a chain of the file's own from the trunk is preferred.
    """
    ancestors = tree.skeleton.ancestors
    in_limbs = {*limbs.values(), *set(ancestors(limbs["LeftArm"])) ^ set(ancestors(limbs["RightArm"]))}
    deformers = tree.deformers.tolist()
    above = [joint for joint in deformers if heights[joint] > 0 and is_central[joint] and joint not in in_limbs]
    if not above:
        return []
    trunk = {joint for joint in deformers if heights[joint] < 0}
    on_trunk = [joint for joint in above if trunk.intersection(ancestors(joint))]
    crown = best_joint(np.array(_on_neck(tree, limbs, on_trunk, heights) if on_trunk else above), heights)

    to_left_arm, to_right_arm = (tree.path(crown, limbs[arm]) for arm in both_sides("Arm"))
    downwards = [joint for joint in to_left_arm if joint in to_right_arm]
    if not tree.surface:
        downwards = downwards[:-2] or downwards[:1]  # The last two are the neck and the chest.
    elif on_trunk and heights[tree.skeleton.parents[crown]] > 0:
        downwards = [crown, *ancestors(crown)]
    return [joint for joint in downwards if heights[joint] > 0 and joint in tree.usable]


def _on_neck(tree: DeformTree, limbs: Mapping[str, int], joints: list[int], heights: Array) -> list[int]:
    """Return the joints of the branch that starts nearest to the shoulders' middle, as a banner's does not."""
    branches: dict[int, list[int]] = {}
    for joint in joints:
        start = min({joint, *tree.skeleton.ancestors(joint)}.intersection(joints))
        branches.setdefault(start, []).append(joint)
    min_height = MIN_NECK_SHARE * heights[joints].max()
    necks = [start for start, branch in branches.items() if heights[branch].max() > min_height]
    return branches[best_joint(np.array(necks), -length(tree.positions - tree.between_sides(limbs, "Arm")))]
