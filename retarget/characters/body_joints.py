"""Which of a file's skins make the character, where it holds a second figure or an animal too."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from motion.character import Character
from motion.kinematics.skin_surface import SkinSurface
from motion.maths.arrays import Array

MAX_ARMATURE_GAP = 0.2  # of the body's size, from the joints of an armature that it wears to its own


def body_joints(character: Character, surface: SkinSurface, given: Sequence[int]) -> list[int]:
    """Return the skin joints of the main armature, and of any that lies on it, as clothes' own may.

    The main one has any of the `given` joints, or else the most skin.
    """
    joints = np.array(character.skin_joints)
    if not character.skins:
        return joints.tolist()
    armatures = _armatures(character)[joints]
    areas = np.bincount(armatures, surface.joint_areas[joints])
    is_given = np.isin(joints, given)
    main = max(np.unique(armatures[is_given] if is_given.any() else armatures), key=areas.__getitem__)

    positions = character.skeleton.rest_matrices[joints, :3, 3]
    gaps = KDTree(positions[armatures == main]).query(positions)[0]
    max_gap = MAX_ARMATURE_GAP * np.ptp(positions[armatures == main], axis=0).max()
    worn = [armature for armature in np.unique(armatures) if np.median(gaps[armatures == armature]) <= max_gap]
    return joints[np.isin(armatures, worn)].tolist()


def _armatures(character: Character) -> Array:
    """Return a label (J,) for each joint. Skin joints share theirs with their parents, and with those of one mesh."""
    skeleton, skin_joints = character.skeleton, set(character.skin_joints)
    links = []
    for joint in skin_joints:
        ancestors = skeleton.ancestors(joint)
        links += [(joint, other) for other in [*ancestors[:1], *skin_joints.intersection(ancestors)]]
    for part in character.parts:
        for mesh in part.meshes:
            links += pairwise(part.weighted_joints(mesh))
    starts, ends = np.array(links, int).reshape(-1, 2).T
    graph = csr_array((np.ones(len(links)), (starts, ends)), shape=(len(skeleton.names),) * 2)
    return connected_components(graph, directed=False)[1]
