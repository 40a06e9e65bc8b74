"""Finding a humanoid's head by the shape of its rest pose and of its skin, once its limbs are known."""

from collections.abc import Mapping

import numpy as np

from motion.maths.arrays import Array, length, normalise, orthogonal_part
from motion.naming.deform_tree import DeformTree
from motion.naming.limb_shapes import SIDEWAYS_PENALTY, best_joint
from motion.tracks import both_sides

HEAD_JOINT_HEIGHT = 1 / 3  # of the way from the shoulders to the top of the head
HEAD_AND_NECK_HEIGHT = 0.45  # leg lengths from the shoulders to the top of the head, where no skin shows it


def head_by_shape(tree: DeformTree, limbs: Mapping[str, int]) -> int | None:
    """Return the joint at the base of the skull, on the way from the shoulders to the highest central joint."""
    shoulders, hips, ankles = (tree.between_sides(limbs, joint) for joint in ("Arm", "UpLeg", "Foot"))
    up = normalise(shoulders - hips)
    to_left_arm = orthogonal_part(tree.positions[limbs["LeftArm"]] - shoulders, up)
    left = normalise(to_left_arm)
    heights, sideways = (tree.centres - shoulders) @ up, abs((tree.centres - shoulders) @ left)

    chain = _from_crown_to_neck(tree, limbs, heights, heights - SIDEWAYS_PENALTY * sideways)
    if not chain:
        return None
    if tree.surface:
        above_shoulders = tree.surface.moved_by(tree.deformers[heights[tree.deformers] > 0].tolist())
        offsets = tree.surface.vertices[above_shoulders] - shoulders
        top = (offsets @ up)[abs(offsets @ left) < length(to_left_arm)].max(initial=0)
    else:
        top = HEAD_AND_NECK_HEIGHT * length(hips - ankles)
    return best_joint(np.array(chain), -abs((tree.positions - shoulders) @ up - HEAD_JOINT_HEIGHT * top))


def _from_crown_to_neck(tree: DeformTree, limbs: Mapping[str, int], heights: Array, scores: Array) -> list[int]:
    """Return the joints that may be the head: those above the shoulders, from the best by `scores` (J,) downwards.

    A face's joints may have lost their parent, so a chain of the file's own from the trunk is preferred.
    """
    ancestors = tree.skeleton.ancestors
    trunk = set(tree.deformers[heights[tree.deformers] < 0].tolist())
    on_trunk = [joint for joint in tree.deformers if heights[joint] > 0 and trunk.intersection(ancestors(joint))]
    crown = best_joint(np.array(on_trunk or tree.deformers), scores)
    if crown in limbs.values():
        return []
    to_left_arm, to_right_arm = (tree.path(crown, limbs[arm]) for arm in both_sides("Arm"))
    downwards = [joint for joint in to_left_arm if joint in to_right_arm]
    if not tree.surface:
        downwards = downwards[:-2] or downwards[:1]  # The last two are the neck and the chest.
    elif on_trunk and heights[tree.skeleton.parents[crown]] > 0:
        downwards = [crown, *ancestors(crown)]
    return [joint for joint in downwards if heights[joint] > 0 and joint in tree.usable]
