"""From FBX's nodes to joints that inherit their parents' scale as in glTF.

In FBX a node may instead take no scale from its parent, as Maya's joints do, or take it along its own axes, as in
3ds Max. Either is the same as undoing the parent's scale before the node's rotation, and scaling the node after it.
"""

from dataclasses import dataclass

import numpy as np

from motion.formats.fbx.reading.contents import Contents
from motion.maths.arrays import Array
from motion.skeleton import IDENTITY_XYZW

TRANSLATION, ROTATION, SCALE = slice(0, 3), slice(3, 7), slice(7, 10)  # the columns of a transform
MAX_UNEVEN_SCALE = 1e-4  # share by which a scale may differ by axis, and still be undone after a rotation


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """J joints, parents first, in T poses."""

    names: tuple[str, ...]
    parents: tuple[int, ...]
    transforms: Array  # (T, J, 10)
    joint_of_node: Array  # (N,); -1 for a node that is no joint


def to_hierarchy(contents: Contents, transforms: Array) -> Hierarchy:
    """Return the joints of a file's nodes, given their own transforms (T, N, 10) in some poses.

    A node that does not inherit an uneven scale gets a joint above it, which undoes that scale.
    """
    names: list[str] = []
    parents: list[int] = []
    columns: list[Array] = []

    def add_joint(name: str, parent: int, transform: Array) -> int:
        names.append(name)
        parents.append(parent)
        columns.append(transform)
        return len(names) - 1

    joint_of_node = np.full(len(contents.names), -1)
    scales = {-1: np.ones((len(transforms), 3))}  # of each node, with what it takes along its own axes
    for node in np.flatnonzero(contents.is_joint).tolist():
        name, parent_node, own = contents.names[node], contents.parents[node], transforms[:, node].copy()
        parent = int(joint_of_node[parent_node]) if parent_node >= 0 else -1
        if node in contents.scale_sources:
            own[:, SCALE] *= scales[contents.scale_sources[node]]
        scales[node] = own[:, SCALE].copy()
        if node in contents.scale_sources:
            undoing = 1 / np.where(scales[parent_node] == 0, 1, scales[parent_node])
            if (np.ptp(undoing, axis=1) <= MAX_UNEVEN_SCALE * abs(undoing).max(1)).all():
                own[:, SCALE] *= undoing
            else:
                above = np.hstack([own[:, TRANSLATION], np.tile(IDENTITY_XYZW, (len(own), 1)), undoing])
                parent = add_joint(f"{name} unscaled", parent, above)
                own[:, TRANSLATION] = 0
        joint_of_node[node] = add_joint(name, parent, own)
    return Hierarchy(tuple(names), tuple(parents), np.stack(columns, 1), joint_of_node)
