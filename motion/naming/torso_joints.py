"""Finding a humanoid's pelvis, spine, neck, collarbones and toes, once its limbs and head are known."""

from collections.abc import Mapping

import numpy as np

from motion.maths.arrays import length, normalise
from motion.naming.deform_tree import DeformTree
from motion.tracks import SIDES, both_sides

MAX_PELVIS_DISTANCE = 0.5  # leg lengths from the middle of the hip joints
MAX_SPINE_OFFSET = 0.08  # shoulder widths from the middle of the body
MIN_NECK_SKIN_HEIGHT = 0.25  # of the way from the shoulders to the head's joint; the chest's skin is centred lower
NECK_WORDS = ("neck", "首")


def torso_and_toes(tree: DeformTree, essential: Mapping[str, int]) -> dict[str, int]:
    """Return the joints that link the limbs and the head, and each foot's toes; none if there is no pelvis."""
    hips = _pelvis(tree, essential)
    if hips is None:
        return {}
    joints = {"Hips": hips}

    trunk = _trunk(tree, essential, hips)
    spine_length = _spine_length(tree, essential, hips, trunk)
    spine, neck = trunk[:spine_length], trunk[spine_length:]
    if spine:
        joints["Spine2"] = spine[-1]
    if len(spine) > 1:
        joints["Spine"] = spine[0]
    if len(spine) > 2:
        joints["Spine1"] = spine[len(spine) // 2]
    if neck:
        joints["Neck"] = neck[0]

    taken = {hips, *tree.skeleton.ancestors(hips), *trunk, *essential.values()}
    free = set(tree.usable) - taken
    return (
        joints | _collarbones(tree, essential, spine[-1] if spine else hips, free) | _toes(tree, essential, hips, free)
    )


def is_at_pelvis(tree: DeformTree, essential: Mapping[str, int], joint: int) -> bool:
    """Return whether a joint lies in or near the pelvis, as a root on the floor does not."""
    hips = tree.between_sides(essential, "UpLeg")
    return bool(length(tree.positions[joint] - hips) <= MAX_PELVIS_DISTANCE * tree.leg_length(essential))


def _pelvis(tree: DeformTree, essential: Mapping[str, int]) -> int | None:
    """Return the joint that the pelvis moves with.

    That is the one nearest to the hips that both legs hang from. If they hang from controls or from nothing, it is the
    first of the spine, or in a rig with no hierarchy the nearest of all.
    """
    ancestors = tree.skeleton.ancestors
    left, right = (ancestors(essential[name]) for name in both_sides("UpLeg"))
    above_legs = [joint for joint in left if joint in right and joint in tree.usable]
    above_head = ancestors(essential["Head"])
    near = [joint for joint in _central(tree, essential, list(tree.usable)) if is_at_pelvis(tree, essential, joint)]
    weighted = [joint for joint in near if not tree.surface or tree.surface.joint_areas[joint] > 0]
    candidates = (
        [joint for joint in above_legs if joint in weighted]
        or [joint for joint in above_legs[:1] if joint in near and joint in above_head]
        or [joint for joint in weighted if joint in above_head][:1]
        or weighted
        or above_legs[:1]
    )
    if not candidates:
        return None
    distances = length(tree.positions[candidates] - tree.between_sides(essential, "UpLeg"))
    return tree.in_place_of(candidates[distances.argmin()], candidates)[0]


def _trunk(tree: DeformTree, essential: Mapping[str, int], hips: int) -> list[int]:
    """Return the joints between the pelvis and the head: the file's own chain, if it starts at the pelvis."""
    above_hips = {hips, *tree.skeleton.ancestors(hips)}
    for joints in (tree.skeleton.chain(-1, essential["Head"]), tree.path(hips, essential["Head"])):
        trunk = _central(tree, essential, [joint for joint in joints if joint not in above_hips])
        if trunk and is_at_pelvis(tree, essential, trunk[0]):
            break
    return trunk


def _central(tree: DeformTree, essential: Mapping[str, int], joints: list[int]) -> list[int]:
    """Return those joints that lie midway between left and right, apart from the head and limbs."""
    left, right = (tree.positions[essential[name]] for name in both_sides("Arm"))
    hips, shoulders = tree.between_sides(essential, "UpLeg"), (left + right) / 2
    across = normalise(left - right)
    offsets = np.minimum(abs((tree.centres - hips) @ across), abs((tree.centres - shoulders) @ across))
    is_central = offsets <= MAX_SPINE_OFFSET * length(left - right)
    is_central[tree.skeleton.ancestors(essential["Head"])] = True
    is_central[list(essential.values())] = False
    usable = set(tree.usable)
    return [joint for joint in joints if is_central[joint] and joint in usable]


def _spine_length(tree: DeformTree, essential: Mapping[str, int], hips: int, trunk: list[int]) -> int:
    """Return how many of the joints from the pelvis to the head are the spine's. The rest are the neck's.

    The chest is where the arms branch off, unless its name or its skin says otherwise: a Biped's hang from its neck.
    """
    shoulders = tree.between_sides(essential, "Arm")
    up = normalise(shoulders - tree.between_sides(essential, "UpLeg"))
    heights = (tree.centres - shoulders) @ up
    min_neck_height = MIN_NECK_SKIN_HEIGHT * max((tree.positions[essential["Head"]] - shoulders) @ up, 0)

    def has_skin(joint: int) -> bool:
        return bool(tree.surface) and tree.deforms(joint)

    def is_neck(joint: int) -> bool:
        is_named = any(word in tree.skeleton.names[joint].lower() for word in NECK_WORDS)
        return is_named or (has_skin(joint) and heights[joint] > min_neck_height)

    to_arm = tree.path(essential["Head"], essential["LeftArm"])
    count = next((count for count, joint in enumerate([hips, *trunk]) if joint in to_arm), 0)
    hangs_from_trunk = count > 0

    def is_below_shoulders(joint: int) -> bool:
        if has_skin(joint):
            return bool(heights[joint] < 0)
        return not hangs_from_trunk and heights[joint] < -min_neck_height

    while count > 0 and is_neck(trunk[count - 1]):
        count -= 1
    while count < len(trunk) and is_below_shoulders(trunk[count]) and not is_neck(trunk[count]):
        count += 1
    return count


def _collarbones(tree: DeformTree, essential: Mapping[str, int], chest: int, free: set[int]) -> dict[str, int]:
    """Return the first of the `free` joints on the way from the chest to each arm alone, with skin if any has."""
    to_left, to_right = (tree.path(chest, essential[arm]) for arm in both_sides("Arm"))
    joints = {}
    for side, own, other in (("Left", to_left, to_right), ("Right", to_right, to_left)):
        if between := [joint for joint in own if joint in free and joint not in other]:
            joints[side + "Shoulder"] = max(between, key=tree.deforms)
    return joints


def _toes(tree: DeformTree, essential: Mapping[str, int], hips: int, free: set[int]) -> dict[str, int]:
    """Return the furthest of the `free` joints that hang from each foot, with skin if any has."""
    parents = tree.hung_from(hips)
    joints = {}
    for side in SIDES:
        foot = essential[side + "Foot"]
        below = {joint for joint, parent in parents.items() if parent == foot} | set(tree.skeleton.children(foot))
        distances = length(tree.positions - tree.positions[foot])
        if toes := sorted(below & free):
            joints[side + "ToeBase"] = max(toes, key=lambda toe: (toe in tree.carriers, distances[toe]))
    return joints
