"""A character's meshes at rest as one surface, with the share that each joint has in moving each vertex."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from motion.character import Character
from motion.maths.arrays import EPSILON, Array
from motion.maths.triangles import face_areas


@dataclass(frozen=True, eq=False)
class SkinSurface:
    """V vertices and F triangles in the world, in the order of `Character.vertices`, on a skeleton of J joints."""

    vertices: Array  # (V, 3)
    triangles: Array  # (F, 3)
    weights: csr_array  # (V, J) skin weights

    @classmethod
    def of(cls, character: Character) -> Self:
        """Return a character's surface. A rigid part counts for the nearest skin joint that it hangs from, if any."""
        skeleton, skin_joints = character.skeleton, set(character.skin_joints)
        joint_count = len(skeleton.names)
        triangles, weights, vertex_count = [np.empty((0, 3), int)], [csr_array((0, joint_count))], 0
        for part in character.parts:
            for mesh in part.meshes:
                skin, slots, shares = part.binding(mesh)
                joints = skin.joints[slots]
                if not part.skin:
                    lineage = part.joint, *skeleton.ancestors(part.joint)
                    joints[:] = next((joint for joint in lineage if joint in skin_joints), part.joint)
                rows = np.indices(joints.shape)[0]
                entries = shares.ravel(), (rows.ravel(), joints.ravel())
                weights.append(csr_array(entries, shape=(len(joints), joint_count)))
                triangles.append(mesh.triangles.astype(int) + vertex_count)
                vertex_count += len(joints)
        return cls(character.vertices(skeleton.rest_matrices), np.concatenate(triangles), vstack(weights, "csr"))

    @cached_property
    def triangle_areas(self) -> Array:
        """The area (F,) of each triangle."""
        return face_areas(self.vertices, self.triangles)

    @cached_property
    def joint_areas(self) -> Array:
        """The area (J,) of the skin that each joint moves, counted by weight."""
        return self.triangle_areas @ self._triangle_weights

    @cached_property
    def peak_weights(self) -> Array:
        """The largest weight (J,) that each joint has on any triangle with an area."""
        return self._triangle_weights[self.triangle_areas > 0].max(0).toarray().ravel()

    @cached_property
    def joint_centres(self) -> Array:
        """The centroid (J, 3) of the skin that each joint moves; zero for a joint that moves none."""
        moments = self._triangle_weights.T @ (self.triangle_areas[:, None] * self.vertices[self.triangles].mean(1))
        return moments / np.maximum(self.joint_areas, EPSILON**2)[:, None]

    @cached_property
    def shared_areas(self) -> csr_array:
        """The area (J, J) of the skin that each two joints move together."""
        return csr_array(self._triangle_weights.T @ diags_array(self.triangle_areas) @ self._triangle_weights)

    @cached_property
    def joint_roundness(self) -> Array:
        """The thinnest spread of each joint's skin over its middle one (J,): near 1 for a tube, and 0 for a sheet."""
        areas = np.bincount(self.triangles.ravel(), self.triangle_areas.repeat(3), len(self.vertices)) / 3
        products = (areas[:, None, None] * self.vertices[:, :, None] * self.vertices[:, None]).reshape(-1, 9)
        totals = np.maximum(areas @ self.weights, EPSILON**2)[:, None]
        means = self.weights.T @ (areas[:, None] * self.vertices) / totals
        covariances = (self.weights.T @ products / totals).reshape(-1, 3, 3) - means[:, :, None] * means[:, None]
        spreads = np.sqrt(np.linalg.eigvalsh(covariances).clip(0))
        return spreads[:, 0] / np.maximum(spreads[:, 1], EPSILON)

    def moved_by(self, joints: list[int]) -> Array:
        """Return a mask (V,) of the vertices that have most of their weight on these joints."""
        return self.weights[:, joints].sum(1) > 1 / 2

    @cached_property
    def _triangle_weights(self) -> csr_array:
        a, b, c = (self.weights[corners] for corners in self.triangles.T)
        return (a + b + c) / 3
