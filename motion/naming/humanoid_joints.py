"""Finding which joint of any rig is which joint of the standard skeleton."""

from collections.abc import Mapping
from itertools import product

from motion.naming.deform_tree import DeformTree
from motion.naming.head_shape import head_by_shape
from motion.naming.joint_names import LIMB_JOINTS, joints_by_name
from motion.naming.limb_shapes import limbs_by_shape
from motion.naming.torso_joints import torso_and_toes
from motion.skeleton import Skeleton
from motion.tracks import SIDES

LIMB_JOINT_NAMES = tuple(side + joint for side, joints in product(SIDES, LIMB_JOINTS) for joint in joints)
ESSENTIAL_JOINTS = ("Head", *LIMB_JOINT_NAMES)


def find_joints(rig: Skeleton | DeformTree, given: Mapping[str, int] | None = None) -> dict[str, int]:
    """Return the indices of a rig's joints by their standard names. Any of the names may be missing.

    The head and limbs are those `given`, or else are found by name, or else by shape. If all are found, the torso and
    the toes follow from how they are linked.
    """
    tree = DeformTree.bare(rig) if isinstance(rig, Skeleton) else rig
    if not len(tree.deformers):
        return {}
    joints = _with_more(given or {}, joints_by_name(tree))
    if not joints.keys() >= set(LIMB_JOINT_NAMES):
        joints = _with_more(joints, limbs_by_shape(tree))
    if not joints.keys() >= set(LIMB_JOINT_NAMES):
        return joints
    if "Head" not in joints and (head := head_by_shape(tree, joints)) is not None:
        joints = _with_more(joints, {"Head": head})
    return _with_more(joints, torso_and_toes(tree, joints)) if "Head" in joints else joints


def has_essential_joints(joints: Mapping[str, int]) -> bool:
    """Return whether the joints that were found make a humanoid: a head, and three joints of each limb."""
    return joints.keys() >= set(ESSENTIAL_JOINTS)


def _with_more(joints: Mapping[str, int], more: Mapping[str, int]) -> dict[str, int]:
    """Return `joints` with those of `more` whose name and joint are both still free."""
    return {name: joint for name, joint in more.items() if joint not in joints.values()} | dict(joints)
