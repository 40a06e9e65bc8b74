"""Checking that the joints that were taken for a humanoid's lie where a humanoid has them.

A skin follows a wrong joint as faithfully as a right one: an elbow in the forearm bends it without tearing it.
"""

from collections.abc import Iterator

import numpy as np

from motion.maths.arrays import EPSILON, length
from motion.tracks import SIDES, both_sides
from retarget.body.body_model import ARMS, LEGS, LIMBS, BodyModel
from retarget.characters.target_rig import TargetRig

MAX_BONE_RATIO = 2.5  # of a limb's longer bone to its shorter; a cartoon's forearm may be twice its upper arm
MAX_SIDE_RATIO = 1.25  # of a bone on one side to the same bone on the other
MAX_ANKLE_HEIGHT = 0.5  # leg lengths
MAX_HEEL_OVER_TOES = 1.5  # of how far a foot's skin reaches behind its ankle, to how far it reaches ahead
MIN_FOOT_REACH = 0.3  # of a foot's size; one that reaches less far either way, as a peg does, points nowhere


def shape_faults(rig: TargetRig) -> Iterator[str]:
    """Yield a sentence for each way in which a character's joints do not make the shape of a humanoid."""
    body, rest = BodyModel(rig.standard_skeleton), rig.standard_skeleton.rest
    for limb in LIMBS:
        shorter, longer = sorted(body.bones(limb))
        if longer > MAX_BONE_RATIO * shorter:
            yield f"Between {rig.describe(limb.joints)}, one bone is {longer / shorter:.1f} times as long as the other."
    for left, right in (ARMS, LEGS):
        ratios = np.divide(body.bones(left), body.bones(right))
        if abs(np.log(ratios)).max() > np.log(MAX_SIDE_RATIO):
            yield f"The bones between {rig.describe(left.joints)} differ from those of {rig.describe(right.joints)}."
    for left_name, right_name in (both_sides("Arm"), both_sides("UpLeg")):
        if rest(left_name)[0] <= rest(right_name)[0]:
            yield f"The sides of {rig.describe([left_name, right_name])} are the wrong way round."
    if rest("Head")[1] < rest("LeftArm")[1] - EPSILON:
        yield f"The joint {rig.describe(['Head'])} is below the shoulders."
    if body.ankle_height > MAX_ANKLE_HEIGHT * body.leg_length:
        yield f"The ankles, {rig.describe(both_sides('Foot'))}, are {100 * body.ankle_height:.0f} cm above the soles."
    if all(_points_backwards(rig, side) for side in SIDES):
        yield f"The feet, {rig.describe(both_sides('Foot'))}, point backwards: left and right may be exchanged."


def _points_backwards(rig: TargetRig, side: str) -> bool:
    """Return whether a foot's skin, or without any its toe, reaches clearly further behind the ankle than ahead."""
    positions = rig.character.skeleton.rest_matrices[:, :3, 3]
    surface, joints = rig.surface, rig.joints_of(side + "Foot", side + "ToeBase")
    foot = surface.vertices[surface.moved_by(joints)]
    offsets = (foot if len(foot) else positions[joints]) - positions[rig.joints[side + "Foot"]]
    ahead = rig.to_t_pose["Hips"].apply(offsets)[:, 2]
    return bool(-ahead.min() > MAX_HEEL_OVER_TOES * max(ahead.max(), MIN_FOOT_REACH * length(offsets).max()))
