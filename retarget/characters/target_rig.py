"""A user's character as the target of retargeting, posed from a clip of the standard skeleton."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.body import Body
from motion.character import Character
from motion.errors import MAX_NAME_LENGTH
from motion.humanoid import JOINTS, PARENTS
from motion.kinematics.posing import pose_skeleton, rotations_from_rest
from motion.kinematics.skin_surface import SkinSurface
from motion.maths.affine import inverse, transform_points
from motion.maths.arrays import HORIZONTAL, Array, Y
from motion.maths.rotations import axis_angle, yaw_of
from motion.naming.deform_tree import DeformTree
from motion.skeleton import Clip, Skeleton
from retarget.body.body_model import BodyModel
from retarget.characters.segments import FLOOR, STILL

USUAL_LEG = Body().thigh + Body().shin  # m


@dataclass(frozen=True, eq=False)
class _SegmentMotion:
    """The rigid motion of a body segment from rest, in the character's world and unit."""

    rotations: Rotation  # (T,)
    pivot: Array  # (3,) at rest
    pivot_path: Array  # (T, 3)

    def apply(self, point: Array) -> Array:
        """Return where (T, 3) the segment carries a point of the rest pose."""
        return self.pivot_path + self.rotations.apply(point - self.pivot)

    def undo(self, path: Array) -> Array:
        """Return the points (T, 3) of the rest pose that the segment carries to a path."""
        return self.pivot + self.rotations.apply(path - self.pivot_path, inverse=True)


@dataclass(frozen=True, eq=False)
class TargetRig:
    """A humanoid character, and how it corresponds to the standard skeleton."""

    character: Character
    surface: SkinSurface  # the character's
    tree: DeformTree  # of those of its joints that are the body's
    joints: dict[str, int]  # the character's, by standard name
    segments: tuple[str, ...]  # the standard joint that each of the character's moves with, or `FLOOR` or `STILL`
    standard_skeleton: Skeleton  # with the character's proportions, in metres
    unit: float  # m in one of the character's units
    to_t_pose: dict[str, Rotation]  # each joint's rotation in the world, from the character's rest to the standard one

    @property
    def leg_length(self) -> float:
        """The length of the character's straight legs, in metres."""
        return BodyModel(self.standard_skeleton).leg_length

    @property
    def body(self) -> Body:
        """A body of the usual proportions with legs as long, whose strides the character can take."""
        return Body().scaled(self.leg_length / USUAL_LEG)

    def joints_of(self, *segments: str) -> list[int]:
        """Return the character's joints that move with any of these standard joints."""
        return [joint for joint, segment in enumerate(self.segments) if segment in segments]

    def describe(self, names: Iterable[str]) -> str:
        """Return standard joints with the character's names for them, as a joint map would give them."""
        own_names = self.character.skeleton.names
        return ", ".join(f'{name} = "{own_names[self.joints[name]][:MAX_NAME_LENGTH]}"' for name in names)

    def animate(self, clip: Clip) -> Character:
        """Return the character with a clip of `standard_skeleton` in place of its own clips.

        Every joint moves rigidly with its segment, whatever its parent is. So one whose parent does not carry it there,
        such as a thigh that hangs from the spine, gets keys on its translation too.
        """
        skeleton = self.character.skeleton
        rest = np.concatenate([skeleton.rest_matrices, [np.eye(4)]])
        motions = self._segment_motions(clip)
        segments = (*self.segments, STILL)  # The last is the world's, as the parent of a root.
        driven = [joint for joint, parent in enumerate(skeleton.parents) if segments[joint] != segments[parent]]

        posed = pose_skeleton(skeleton, clip.times, {joint: motions[segments[joint]].rotations for joint in driven}, {})
        translations = posed.translations.copy()
        for joint in driven:
            segment, parent = segments[joint], skeleton.parents[joint]
            if segment == "Hips" or joint != self.joints.get(segment) or segments[parent] != self._parent(segment):
                path = motions[segment].apply(rest[joint, :3, 3])
                translations[:, joint] = transform_points(inverse(rest[parent]), motions[segments[parent]].undo(path))
        return replace(self.character, clips=(replace(posed, translations=translations, name=clip.name),))

    def _segment_motions(self, clip: Clip) -> dict[str, _SegmentMotion]:
        """Return each segment's motion, by forward kinematics on those standard joints that the character has."""
        motions = {STILL: _SegmentMotion(Rotation.identity(), np.zeros(3), np.zeros(3))}
        for name, from_rest in zip(JOINTS, rotations_from_rest(clip), strict=True):
            if name == "Hips":  # The standard root lies between the legs' joints, and the character's may lie anywhere.
                pivot = self.tree.between_sides(self.joints, "UpLeg")
                path = clip.translations[:, 0] / self.unit
            elif name in self.joints:
                pivot = self.tree.positions[self.joints[name]]
                path = motions[self._parent(name)].apply(pivot)
            else:
                continue
            motions[name] = _SegmentMotion(from_rest * self.to_t_pose[name], pivot, path)

        hips = motions["Hips"]
        heading = axis_angle(Y, yaw_of(Rotation.from_quat(np.array(clip.rotations[:, 0]))))
        standing_path = hips.pivot_path * HORIZONTAL + self.standard_skeleton.rest("Hips") / self.unit
        motions[FLOOR] = _SegmentMotion(heading * self.to_t_pose["Hips"], hips.pivot, standing_path)
        return motions

    def _parent(self, segment: str) -> str:
        """Return the nearest standard joint above this one that the character has."""
        parent = PARENTS[segment]
        return parent if parent in self.joints else self._parent(parent)
