"""A skeleton, a clip that moves it, and their forward kinematics."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from scipy.spatial.transform import Rotation

from motion.errors import PentacapError
from motion.maths.arrays import Array, median_step

IDENTITY_XYZW = np.array([0.0, 0.0, 0.0, 1.0])
MAX_JOINTS = 5000  # that the readers accept: far more than any rig has
MAX_DEPTH = 200  # joints from a root to a leaf that the readers accept: far deeper than any rig
FRAMES_AT_ONCE = 2048  # bounds the memory that forward kinematics takes on a long clip


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A tree of J joints in its rest pose. Methods refer to a joint by its index in `names`.

    Each joint's transform is relative to its parent, and applies its scale, rotation and translation in that order,
    as a node's does in glTF.

    Attributes:
        names: The joints' names. Parents come before their children.
        parents: The index of each joint's parent; -1 for a root.
        translations: (J, 3) in metres.
        rotations: (J, 4) unit quaternions, x y z w.
        scales: (J, 3) along each joint's own axes.
        tips: (J, 3) where the bone of a joint with no child ends, in that joint's frame: BVH's End Site.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]
    translations: Array
    rotations: Array
    scales: Array
    tips: Array

    def __post_init__(self) -> None:
        if any(parent >= joint for joint, parent in enumerate(self.parents)):
            raise PentacapError("A joint comes before its parent; expected parents first.")

    @classmethod
    def from_offsets(cls, names: tuple[str, ...], parents: tuple[int, ...], offsets: Array, tips: Array) -> Self:
        """Return a skeleton from each joint's offset (J, 3) from its parent. All have the world's axes at rest."""
        rotations = np.tile(IDENTITY_XYZW, (len(names), 1))
        return cls(names, parents, offsets, rotations, np.ones((len(names), 3)), tips)

    def children(self, joint: int) -> list[int]:
        """Return the joints whose parent is `joint`. Those of -1 are the roots."""
        return [child for child, parent in enumerate(self.parents) if parent == joint]

    def ancestors(self, joint: int) -> list[int]:
        """Return the joints above `joint`, from its parent up to its root."""
        ancestors = []
        while (joint := self.parents[joint]) >= 0:
            ancestors.append(joint)
        return ancestors

    def common_ancestor(self, joints: list[int]) -> int:
        """Return the lowest joint that is, or is above, each of `joints`; -1 if they have different roots."""
        lineages = ({joint, *self.ancestors(joint)} for joint in joints)
        return max(set.intersection(*lineages), default=-1)

    def chain(self, top: int, bottom: int) -> list[int]:
        """Return the joints from just below `top` down to `bottom`; none if `top` is not above it.

        With a `top` of -1 the chain starts at the root.
        """
        upwards = [bottom, *self.ancestors(bottom), -1]
        return upwards[: upwards.index(top)][::-1] if top in upwards else []

    @cached_property
    def rest_matrices(self) -> Array:
        """Each joint's world-from-joint matrix (J, 4, 4) in the rest pose."""
        return self.world_matrices(self.translations[None], self.rotations[None], self.scales[None])[0]

    def rest(self, name: str) -> Array:
        """Return the world position (3,) of the joint of this name in the rest pose."""
        return self.rest_matrices[self.names.index(name), :3, 3]

    def world_matrices(self, translations: Array, rotations: Array, scales: Array) -> Array:
        """Return the world-from-joint matrices (T, J, 4, 4) for local transforms (T, J, ...): forward kinematics."""
        matrices = _compose_matrices(translations, rotations, scales)
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                matrices[:, joint] = matrices[:, parent] @ matrices[:, joint]
        return matrices


@dataclass(frozen=True, eq=False)
class Clip:
    """An animation: the transform of each of a skeleton's J joints, relative to its parent, in each of T frames.

    The transforms replace the rest pose's, as in glTF; they are not added to them. `positions()` and
    `world_matrices()` give the joints in the world.

    Attributes:
        skeleton: The joints, and their rest pose.
        times: (T,) in seconds.
        translations: (T, J, 3) in metres.
        rotations: (T, J, 4) unit quaternions, x y z w.
        scales: (T, J, 3) along each joint's own axes.
        name: The animation's name in a glTF file.
        travel: (3,) in m/s: the root motion that was taken out of a clip that plays in place. Otherwise None.
    """

    skeleton: Skeleton
    times: Array
    translations: Array
    rotations: Array
    scales: Array
    name: str = "take"
    travel: Array | None = None

    def __post_init__(self) -> None:
        if not all(np.isfinite(array).all() for array in (self.times, self.translations, self.rotations, self.scales)):
            raise PentacapError(f"The clip {self.name!r} holds a value that is not a number. Export it again.")

    @classmethod
    def at_rest(cls, skeleton: Skeleton, times: Array) -> Self:
        """Return a clip that holds the rest pose at all `times`. Its transforms are read-only views of that pose."""
        rest = skeleton.translations, skeleton.rotations, skeleton.scales
        translations, rotations, scales = (np.broadcast_to(array, (len(times), *array.shape)) for array in rest)
        return cls(skeleton, times, translations, rotations, scales)

    @property
    def step(self) -> float:
        """The median time between frames, in seconds."""
        return median_step(self.times)

    def scaled(self, factor: float) -> Self:
        """Return the clip with every length multiplied by `factor`: its skeleton's, its motion's and its `travel`."""
        skeleton = replace(
            self.skeleton, translations=self.skeleton.translations * factor, tips=self.skeleton.tips * factor
        )
        travel = None if self.travel is None else self.travel * factor
        return replace(self, skeleton=skeleton, translations=self.translations * factor, travel=travel)

    def cut(self, frames: slice | Array) -> Self:
        """Return the clip with only these frames, given as a slice, indices or a mask. They keep their times."""
        return replace(
            self,
            times=self.times[frames],
            translations=self.translations[frames],
            rotations=self.rotations[frames],
            scales=self.scales[frames],
        )

    def world_matrices(self, frames: slice | Array = slice(None)) -> Array:
        """Return every joint's world-from-joint matrices (T, J, 4, 4), in all frames or in those given."""
        return self.skeleton.world_matrices(self.translations[frames], self.rotations[frames], self.scales[frames])

    def joint_matrices(self, joint: int) -> Array:
        """Return the world-from-joint matrices (T, 4, 4) of one joint, by its index. Joint -1 is the world itself."""
        return chain_matrices(self.skeleton, joint, self.translations, self.rotations, self.scales)

    def positions(self, offsets: Array | None = None) -> Array:
        """Return the world positions (T, J, 3) of the joints, or of the points at `offsets` (J, 3) in their frames."""
        local = np.ones((len(self.skeleton.names), 4))
        local[:, :3] = 0 if offsets is None else offsets
        chunks = []
        for start in range(0, len(self.times), FRAMES_AT_ONCE):
            matrices = self.world_matrices(slice(start, start + FRAMES_AT_ONCE))
            chunks.append(np.einsum("tjab,jb->tja", matrices[..., :3, :], local))
        return np.concatenate(chunks)


def chain_matrices(skeleton: Skeleton, joint: int, translations: Array, rotations: Array, scales: Array) -> Array:
    """Return one joint's world-from-joint matrices (T, 4, 4), from local transforms (T, J, ...) along its chain."""
    matrices = np.tile(np.eye(4), (len(translations), 1, 1))
    if joint >= 0:
        for link in skeleton.chain(-1, joint):
            matrices = matrices @ _compose_matrices(translations[:, link], rotations[:, link], scales[:, link])
    return matrices


def _compose_matrices(translations: Array, rotations: Array, scales: Array) -> Array:
    """Return the matrices (..., 4, 4) that scale, then rotate, then translate."""
    shape = rotations.shape[:-1]
    quaternions = np.array(rotations).reshape(-1, 4)  # a copy, as older SciPy may refuse a read-only array
    linear = Rotation.from_quat(quaternions).as_matrix().reshape(*shape, 3, 3)
    matrices = np.zeros((*shape, 4, 4))
    matrices[..., :3, :3] = linear * scales[..., None, :]
    matrices[..., :3, 3] = translations
    matrices[..., 3, 3] = 1
    return matrices


SkeletonOrClip = TypeVar("SkeletonOrClip", Skeleton, Clip)


def rest_size(skeleton: Skeleton) -> float:
    """Return the longest side of the box around a skeleton's joints at rest."""
    return float(np.ptp(skeleton.rest_matrices[:, :3, 3], axis=0).max())
