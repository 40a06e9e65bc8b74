"""A character reduced to what linear blend skinning needs: one mesh, and a matrix for each joint and frame.

Skinning is linear, so posing V vertices in T frames by J joints is one product: a sparse design matrix (V, 4 J), which
holds the rest positions and skin weights, times the stacked skinning matrices (4 J, 3 T). The refits and the error are
all written in those two factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from motion.maths.affine import homogeneous
from motion.maths.arrays import EPSILON, Array, spread_indices
from motion.maths.triangles import face_areas

SIZE_FRAMES = 16  # over which a character's size is averaged
MIN_SCALE_CHANGE = 0.02  # of a joint's largest scale; one whose scale changes by less counts as rigid


@dataclass(frozen=True, eq=False)
class Vertices:
    """The attributes of V vertices. The fields' names are also the names of arrays in `lod_N.npz`."""

    positions: Array  # (V, 3) m, in the bind pose
    normals: Array  # (V, 3); zero on a mesh that is shaded flat
    tangents: Array  # (V, 3); zero on a mesh that has none
    joints: Array  # (V, 4) the heaviest first
    weights: Array  # (V, 4) summing to one
    uvs: Array  # (V, 2)
    colours: Array  # (V, 4)
    materials: Array  # (V,); -1 for none
    rigid: Array  # (V,) whether it belongs to an unskinned part, attached to one joint
    meshes: Array  # (V,) which of the character's meshes it comes from
    origins: Array  # (V,) its index in that mesh

    @classmethod
    def concatenate(cls, pieces: Sequence[Self]) -> Self:
        """Join several sets of vertices end to end."""
        return cls(*(np.concatenate([getattr(piece, field.name) for piece in pieces]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, indices: Array) -> Self:
        return type(self)(*(getattr(self, field.name)[indices] for field in fields(self)))

    def design_matrix(self, joint_count: int, directions: Array | None = None) -> csr_array:
        """Return the matrix (V, 4 J) that takes stacked matrices to the posed positions, or `directions` (V, 3)."""
        rest = homogeneous(self.positions) if directions is None else homogeneous(directions, 0)
        vertex, slot = np.nonzero(self.weights)
        values = self.weights[vertex, slot, None] * rest[vertex]
        columns = 4 * self.joints[vertex, slot, None] + np.arange(4)
        row_starts = 4 * np.searchsorted(vertex, np.arange(len(self) + 1))
        return csr_array((values.ravel(), columns.ravel(), row_starts), (len(self), 4 * joint_count))

    def skin(self, matrices: Array) -> Array:
        """Return the positions (T, V, 3) under skinning matrices (T, J, 3, 4)."""
        return unstack_points(self.design_matrix(matrices.shape[1]) @ stack_matrices(matrices))


@dataclass(frozen=True, eq=False)
class ClipRange:
    """One animation clip's range among the frames of a skinned mesh."""

    name: str
    start: int  # its first frame
    times: Array  # (frames,) s
    velocity: Array | None = None  # (3,) m/s: the root motion of a clip that plays in place, where it is known

    @property
    def frames(self) -> slice:
        """The clip's frames, as a slice of the mesh's matrices."""
        return slice(self.start, self.start + len(self.times))


@dataclass(frozen=True, eq=False)
class SkinnedMesh:
    """A mesh with its animation baked to skinning matrices: the full character, or one of its levels."""

    vertices: Vertices
    triangles: Array  # (F, 3)
    matrices: Array  # (T, J, 3, 4) from the bind pose to each frame's pose, with the clips end to end
    clips: tuple[ClipRange, ...]
    nodes: Array  # (J,) each joint's index in the character's skeleton
    parents: Array  # (J,) parents come first; a root's is -1
    bind_matrices: Array  # (J, 4, 4) world from joint, in the bind pose

    @property
    def joint_count(self) -> int:
        """The number of joints, J."""
        return self.matrices.shape[1]

    @cached_property
    def design_matrix(self) -> csr_array:
        """The matrix (V, 4 J) that takes stacked matrices to the posed positions."""
        return self.vertices.design_matrix(self.joint_count)

    @cached_property
    def size(self) -> float:
        """The longest side of a pose's bounding box, in metres, averaged over the animation."""
        poses = self.positions(spread_indices(len(self.matrices), SIZE_FRAMES))
        longest_sides = np.ptp(poses, axis=1).max(1)
        return max(float(longest_sides.mean()), EPSILON)

    @cached_property
    def vertex_areas(self) -> Array:
        """The summed area (V,) of the triangles at each vertex, in square metres."""
        triangle_areas = face_areas(self.vertices.positions, self.triangles)
        return np.bincount(self.triangles.ravel(), np.repeat(triangle_areas, 3), len(self.vertices))

    @cached_property
    def has_scaling(self) -> Array:
        """Whether each joint's scale is animated (J,), so that a level must keep it."""
        scales = np.cbrt(abs(np.linalg.det(self.matrices[..., :3])))
        return np.ptp(scales, axis=0) > MIN_SCALE_CHANGE * scales.max(0)

    def positions(self, frames: Array | slice = slice(None)) -> Array:
        """Return the posed vertices (frames, V, 3), in metres."""
        return unstack_points(self.design_matrix @ stack_matrices(self.matrices[frames]))

    def ancestors(self, joint: int) -> list[int]:
        """Return the joints above one, from its parent up."""
        ancestors = []
        while (joint := int(self.parents[joint])) >= 0:
            ancestors.append(joint)
        return ancestors

    def subsample(self, max_frames: int) -> Self:
        """Return the mesh with frames spread evenly over all its clips, as one nameless clip."""
        frames = spread_indices(len(self.matrices), max_frames)
        return replace(self, matrices=self.matrices[frames], clips=(ClipRange("", 0, frames),))

    def truncate_clips(self, max_frames: int) -> Self:
        """Return the mesh with each clip cut off after `max_frames`."""
        return replace(self, clips=tuple(replace(clip, times=clip.times[:max_frames]) for clip in self.clips))


def stack_matrices(matrices: Array) -> Array:
    """Rearrange skinning matrices (T, J, 3, 4) as (4 J, 3 T), to be multiplied by a design matrix."""
    return matrices.transpose(1, 3, 0, 2).reshape(4 * matrices.shape[1], -1)


def unstack_matrices(stacked: Array) -> Array:
    """Rearrange stacked matrices (4 J, 3 T) as (T, J, 3, 4)."""
    return stacked.reshape(len(stacked) // 4, 4, -1, 3).transpose(2, 0, 3, 1)


def unstack_points(stacked: Array) -> Array:
    """Rearrange the product of a design matrix and stacked matrices (N, 3 T) as points (T, N, 3)."""
    return stacked.reshape(len(stacked), -1, 3).swapaxes(0, 1)
