"""Telling a humanoid's true rest pose, such as a T-pose, from a frame of its motion that a file saved in its place."""

from collections.abc import Mapping

import numpy as np

from motion.maths.arrays import length, normalise
from motion.naming.humanoid_joints import has_essential_joints
from motion.skeleton import Skeleton

MAX_ASYMMETRY = 0.15  # leg lengths, from a joint to the mirror image of its partner; measured actors have under 0.1


def rests_in_motion(skeleton: Skeleton, joints: Mapping[str, int]) -> bool:
    """Return whether a humanoid's limbs rest far from symmetric. `joints` are those that `find_joints` gives."""
    if not has_essential_joints(joints):
        return False
    left, right = (
        skeleton.rest_matrices[[joints[side + name] for name in ("UpLeg", "Leg", "Foot", "ForeArm", "Hand")], :3, 3]
        for side in ("Left", "Right")
    )
    across = normalise(left[0] - right[0])
    mirrored = left - 2 * np.outer((left - (left[0] + right[0]) / 2) @ across, across)
    leg_length = length(np.diff(left[:3], axis=0)).sum()
    return bool(length(mirrored - right).max() > MAX_ASYMMETRY * leg_length)
