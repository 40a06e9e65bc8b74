"""Which body segment each joint of a rig belongs to: the standard joint that it moves with.

A clip has none of the rig's constraints, so whatever they drove (twist joints, a control's deform joint, a face that
has lost its parent) has to be driven by the clip itself.
"""

from collections.abc import Mapping
from itertools import pairwise

from motion.humanoid import SPINE
from motion.maths.arrays import distance_to_segments, dot, length
from motion.naming.deform_tree import DeformTree
from motion.naming.torso_joints import is_at_pelvis
from motion.tracks import SIDES, both_sides
from retarget.body.body_model import LIMBS

STILL = ""  # the segment of what does not move with the body: a root on the floor, a pedestal
FLOOR = "Floor"  # that of a root on the floor which has weights, and so must stay under the body
NEXT_TO_HEAD = ("Neck", "Spine2", *both_sides("Shoulder"))
TRUNK_RADIUS = 0.25  # leg lengths from a joint of the spine or the head
MAX_OFF_BONE = 0.03  # bone lengths from a bone's axis, for a joint that lies on it
MIN_ALONG_BONE = 0.1  # bone lengths from its start to the centre of a joint's skin, for that skin to be the bone's


def assign_segments(tree: DeformTree, joints: Mapping[str, int]) -> tuple[str, ...]:
    """Return the segment of each of the skeleton's joints, given its standard `joints`.

    A joint that lies on a limb's bone, or in the place of a standard joint, belongs there. Any other follows its
    parent: its parent in the body if it has skin, and else its parent in the file.
    """
    named = {joint: name for name, joint in joints.items()}
    segments = _joints_on_bones(tree, joints) | _roots(tree, joints) | named

    def by_place(joint: int, inherited: str) -> str:
        in_same_place = [named[other] for other in tree.in_place_of(joint, list(named))]
        return in_same_place[0] if in_same_place and inherited not in in_same_place else inherited

    if tree.surface:
        for joint, parent in tree.hung_from(joints["Hips"]).items():
            if joint not in segments:
                inherited = segments.get(parent, "Hips")
                segments[joint] = "Head" if _is_face(tree, joints, joint, inherited) else by_place(joint, inherited)
    usable = set(tree.usable)
    for joint, parent in enumerate(tree.skeleton.parents):
        if joint not in segments:
            segment = segments.get(parent, STILL)
            if joint in usable:
                segment = _by_stray_weights(tree, joint, by_place(joint, segment), segments)
                segment = segment or _within_trunk(tree, joints, joint)
            segments[joint] = segment
    return tuple(segments[joint] for joint in range(len(tree.skeleton.names)))


def _roots(tree: DeformTree, joints: Mapping[str, int]) -> dict[int, str]:
    """Return the segments of the joints above the legs and the spine that must move with the body."""
    skeleton, hips = tree.skeleton, joints["Hips"]
    segments = {joint: "Hips" for side in SIDES for joint in skeleton.chain(hips, joints[side + "UpLeg"])}
    body_root = skeleton.common_ancestor(list(joints.values()))
    for joint in skeleton.ancestors(hips):
        if is_at_pelvis(tree, joints, joint):
            if joint == body_root and joint in tree.usable:
                segments[joint] = "Hips"
        elif tree.surface and tree.surface.joint_areas[joint] > 0:
            segments[joint] = FLOOR
    return segments


def _joints_on_bones(tree: DeformTree, joints: Mapping[str, int]) -> dict[int, str]:
    """Return the joints that lie on a limb's upper or lower bone and have their skin, if any, along it."""
    found: dict[int, str] = {}
    for limb in LIMBS:
        for name, next_name in pairwise(limb.joints):
            start, end = tree.positions[[joints[name], joints[next_name]]]
            bone = end - start
            off_bone = distance_to_segments(tree.positions, start, end) / length(bone)
            skin_along = (tree.centres - start) @ bone / dot(bone, bone)
            is_on_bone = (off_bone < MAX_OFF_BONE) & (skin_along > MIN_ALONG_BONE) & (skin_along < 1 - MAX_OFF_BONE)
            found |= {joint: name for joint in tree.usable if is_on_bone[joint]}
    return found


def _is_face(tree: DeformTree, joints: Mapping[str, int], joint: int, inherited: str) -> bool:
    """Return whether a joint that only its skin links to the neck or a shoulder lies in the head."""
    if inherited not in NEXT_TO_HEAD or joints[inherited] in tree.skeleton.ancestors(joint):
        return False
    to_head = length(tree.positions[joints["Head"]] - tree.centres[joint])
    others = [joints[name] for name in (*NEXT_TO_HEAD, *both_sides("Arm")) if name in joints]
    return bool(to_head < length(tree.positions[others] - tree.centres[joint]).min())


def _by_stray_weights(tree: DeformTree, joint: int, inherited: str, segments: Mapping[int, str]) -> str:
    """Return the `inherited` segment, unless the joint has stray weights only on the skin of others."""
    if not tree.surface:
        return inherited
    shared_areas = tree.surface.shared_areas[[joint]].toarray()[0]
    touched = tree.deformers[shared_areas[tree.deformers] > 0].tolist()
    if not touched or inherited in [segments[other] for other in touched]:
        return inherited
    return segments[max(touched, key=shared_areas.__getitem__)]


def _within_trunk(tree: DeformTree, joints: Mapping[str, int], joint: int) -> str:
    """Return the segment of the trunk or head that a joint lies in; `STILL` if in none, or if it holds the hips."""
    names = [name for name in SPINE if name in joints]
    distances = length(tree.positions[[joints[name] for name in names]] - tree.positions[joint])
    radius = TRUNK_RADIUS * tree.leg_length(joints)
    is_within = distances.min() < radius and joint not in tree.skeleton.ancestors(joints["Hips"])
    return names[distances.argmin()] if is_within else STILL
