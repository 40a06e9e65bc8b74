"""Checking that the joints that were taken for a humanoid's lie where a humanoid has them.

A skin follows a wrong joint as faithfully as a right one: an elbow in the forearm bends it without tearing it.
"""

from collections.abc import Iterator

import numpy as np

from motion.maths.arrays import length
from motion.tracks import SIDES, both_sides
from retarget.body.body_model import ARMS, LEGS, LIMBS, BodyModel
from retarget.characters.target_rig import TargetRig

MAX_BONE_RATIO = 2.5  # of a limb's longer bone to its shorter; a cartoon's forearm may be twice its upper arm
MAX_SIDE_RATIO = 1.25  # of a bone on one side to the same bone on the other
MAX_ANKLE_HEIGHT = 0.5  # leg lengths
MIN_SHOULDER_WIDTH = 0.3  # arm lengths
MIN_HEAD_HEIGHT = 0.75  # of the way from the hips up to the shoulders; a hunchback's head is lower than those
MAX_ANKLE_ALONG_SOLE = 0.6  # of the way from the heel to the toes
MIN_TOE_REACH = 0.04  # leg lengths
SOLE_THICKNESS = 0.1  # leg lengths of a leg's lowest skin that are taken as its sole
MIN_SOLE_LENGTH = 0.15  # leg lengths; a shorter one, as a peg's or a hoof's, points nowhere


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
    if length(rest("LeftArm") - rest("RightArm")) < MIN_SHOULDER_WIDTH * body.reach(ARMS[0]):
        yield f"The arms start in the middle of the chest, at {rig.describe(both_sides('Arm'))}, as collarbones do."
    head_height, shoulder_height = (rest(name)[1] - rest("Hips")[1] for name in ("Head", "LeftArm"))
    if head_height < MIN_HEAD_HEIGHT * shoulder_height:
        yield f"The joint {rig.describe(['Head'])} is far below the shoulders."
    feet = rig.describe(both_sides("Foot"))
    if body.ankle_height > MAX_ANKLE_HEIGHT * body.leg_length:
        yield f"The ankles, {feet}, are {100 * body.ankle_height:.0f} cm above the soles."
    if all(_ankle_along_sole(rig, side) > MAX_ANKLE_ALONG_SOLE for side in SIDES):
        yield f"The feet point backwards from {feet}: those may be toes, or left and right may be exchanged."


def has_toes_behind(rig: TargetRig) -> bool:
    """Return whether both toe joints lie clearly behind their ankles, as they do if left and right are exchanged."""
    rest = rig.standard_skeleton.rest
    reaches = [rest(side + "ToeBase")[2] - rest(side + "Foot")[2] for side in SIDES]
    return max(reaches) < -MIN_TOE_REACH * rig.leg_length


def _ankle_along_sole(rig: TargetRig, side: str) -> float:
    """Return where an ankle lies over its sole, from 0 at the back to 1 at the front; 0 if there is no sole to tell."""
    lower_leg = rig.surface.moved_by(rig.joints_of(side + "Leg", side + "Foot", side + "ToeBase"))
    ankle = rig.character.skeleton.rest_matrices[rig.joints[side + "Foot"], :3, 3]
    if not lower_leg.any():
        return 0.0
    _, heights, ahead = (
        rig.to_t_pose["Hips"].apply(rig.surface.vertices[lower_leg] - ankle).T * rig.unit / rig.leg_length
    )
    sole = ahead[heights < heights.min() + SOLE_THICKNESS]
    return float(-sole.min() / np.ptp(sole)) if np.ptp(sole) > MIN_SOLE_LENGTH else 0.0
