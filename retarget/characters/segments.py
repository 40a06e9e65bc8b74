"""Which body segment each joint of a rig belongs to: the standard joint that it moves with.

A clip has none of the rig's constraints, so whatever they drove (twist joints, a control's deform joint, a face that
has lost its parent) has to be driven by the clip itself.
"""

from collections.abc import Mapping
from itertools import pairwise

from motion.maths.arrays import distance_to_segments, dot, length
from motion.naming.deform_tree import DeformTree
from motion.naming.torso_joints import is_at_pelvis
from retarget.body.body_model import LIMBS

STILL = ""  # the segment of what does not move with the body: a root on the floor, a pedestal
FLOOR = "Floor"  # that of a root on the floor which has weights, and so must stay under the body
MAX_OFF_BONE = 0.03  # bone lengths from a bone's axis, for a joint that lies on it
MIN_ALONG_BONE = 0.1  # bone lengths from its start to the centre of a joint's skin, for that skin to be the bone's


def assign_segments(tree: DeformTree, joints: Mapping[str, int]) -> tuple[str, ...]:
    """Return the segment of each of the skeleton's joints, given its standard `joints`.

    A joint that lies on a limb's bone, or in the place of a standard joint, belongs there. Any other follows its
    parent: its parent in the body if it moves skin, and else its parent in the file. One with stray weights that would
    be left behind goes with the skin that it touches.
    """
    skeleton = tree.skeleton
    segments = {joint: name for name, joint in joints.items()}
    body_root = skeleton.common_ancestor(list(joints.values()))
    if body_root in tree.usable and is_at_pelvis(tree, joints, body_root):
        segments.setdefault(body_root, "Hips")
    if tree.surface:
        roots = [joint for joint in skeleton.ancestors(joints["Hips"]) if not is_at_pelvis(tree, joints, joint)]
        segments = {joint: FLOOR for joint in roots if tree.surface.joint_areas[joint] > 0} | segments
    on_bones = _joints_on_bones(tree, joints)

    def by_place(joint: int, inherited: str) -> str:
        if joint in on_bones:
            return on_bones[joint]
        in_same_place = [segments[other] for other in tree.in_place_of(joint, list(joints.values()))]
        return in_same_place[0] if in_same_place and inherited not in in_same_place else inherited

    if tree.surface:
        for joint, parent in tree.hung_from(joints["Hips"]).items():
            inherited = segments.get(parent, "Hips")
            if inherited == "Neck" and _is_in_head(tree, joints, joint):
                inherited = "Head"
            segments.setdefault(joint, by_place(joint, inherited))
    usable = set(tree.usable)
    for joint, parent in enumerate(skeleton.parents):
        inherited = segments.get(parent, STILL)
        segments.setdefault(joint, by_place(joint, inherited) if joint in usable else inherited)
        if segments[joint] == STILL and tree.surface and joint in usable and tree.surface.joint_areas[joint] > 0:
            shared_areas = tree.surface.shared_areas[[joint]].toarray()[0]
            segments[joint] = segments[tree.deformers[shared_areas[tree.deformers].argmax()]]
    return tuple(segments[joint] for joint in range(len(skeleton.names)))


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


def _is_in_head(tree: DeformTree, joints: Mapping[str, int], joint: int) -> bool:
    """Return whether a joint that is linked to the neck is one of the face's: near the head, but not on the way."""
    to_head, to_neck = length(tree.positions[[joints["Head"], joints["Neck"]]] - tree.centres[joint])
    return bool(to_head < to_neck) and joint not in tree.path(joints["Neck"], joints["Head"])
