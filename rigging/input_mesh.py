"""The mesh that is being rigged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from motion.character import Character, Part, Skin
from motion.errors import PentacapError
from motion.kinematics.bind_pose import to_bind_pose, world_space_parts
from motion.kinematics.skin_weights import merge_duplicate_influences
from motion.maths.arrays import Array
from rigging.geometry.surface import Surface
from rigging.rig import OWN_WEIGHTS, Rig
from rigging.skinning.binding import bind_parts


@dataclass(frozen=True, eq=False)
class InputMesh:
    """The contents of a mesh's file, and the forms of it that fitting and skinning need."""

    original: Character  # as it was read, with any skeleton and clips of its own

    @cached_property
    def bind_pose(self) -> Character:
        """The original, resting in its bind pose."""
        return to_bind_pose(self.original)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """Its parts in the bind pose, with their vertices in world coordinates."""
        return world_space_parts(self.bind_pose)

    @cached_property
    def surface(self) -> Surface:
        """All its parts as one welded surface."""
        return Surface.from_meshes([mesh for part in self.parts for mesh in part.meshes])

    @property
    def is_skinned(self) -> bool:
        """Whether its file came with skin weights."""
        return bool(self.original.skins)

    def own_rig(self) -> Rig:
        """Return a rig of the skeleton that its file came with, or an empty rig."""
        if not self.is_skinned and not self.original.clips:
            return Rig()
        used = sorted({int(joint) for part in self.parts if part.skin for joint in part.skin.joints})
        return replace(Rig.from_skeleton(self.bind_pose.skeleton, used), binding=OWN_WEIGHTS)

    def bind(self, rig: Rig, joints: Sequence[int] = ()) -> Character:
        """Return the mesh skinned to these joints of a rig or to all, by the rig's method or else smoothly."""
        if not rig.joints:
            raise PentacapError("There is no skeleton yet. Click on the mesh to add joints, or start from a template.")
        if rig.binding == OWN_WEIGHTS:
            parts = self._remap_own_weights(rig)
        else:
            parts = bind_parts(self.parts, rig.skeleton, rig.binding or "smooth", joints)
        return Character(rig.skeleton, parts, self.bind_pose.appearance)

    def _remap_own_weights(self, rig: Rig) -> tuple[Part, ...]:
        """Return the parts with their file's weights, on a rig that was edited from `own_rig`."""
        new_indices = self._surviving_joints(rig)
        new_skin = Skin.at_rest(rig.skeleton, range(len(rig.joints)))
        parts = []
        for part in self.parts:
            meshes = []
            for mesh in part.meshes:
                old_skin, slots, weights = part.binding(mesh)
                joints = new_indices[old_skin.joints[slots]]
                meshes.append(mesh.with_skin_weights(*merge_duplicate_influences(joints, weights)))
            parts.append(replace(part, meshes=tuple(meshes), skin=new_skin))
        return tuple(parts)

    def _surviving_joints(self, rig: Rig) -> Array:
        """Return the index in the rig of each of the file's joints; for a deleted one, that of its nearest ancestor."""
        skeleton = self.bind_pose.skeleton
        indices = []
        for joint in range(len(skeleton.names)):
            ids = (index + 1 for index in [joint, *skeleton.ancestors(joint)])  # as `Rig.from_skeleton` gives them
            indices.append(next((rig.index[joint_id] for joint_id in ids if joint_id in rig.index), 0))
        return np.array(indices)
