"""The bound on each old vertex's distance from the simplified surface, in every sampled frame.

A quadric measures only an average, and so wears down tips and creases. So each old vertex has a witness: a triangle
that stays near it. A collapse is made only if every vertex whose witness it changes finds another.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from lod.mesh_simplification.projection import closest_on_triangles
from motion.maths.arrays import Array, run_positions

MOTION_COMPONENTS = 15  # principal components of the vertices' trajectories
NEIGHBOURS = 24  # whose witnesses a vertex may take over
SAMPLED_FRAMES = 64
MAX_PEAK_RATIO = SAMPLED_FRAMES**0.5  # the most that a distance in one of those frames can be, over its RMS


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Where V vertices are in T poses."""

    positions: Array  # (V, T, 3) m, relative to each pose's centroid
    components: Array  # (V, D) m; two rows are as far apart as their vertices are, in RMS over time

    @classmethod
    def from_poses(cls, poses: Array) -> Self:
        """Describe poses (T, V, 3) by their principal components."""
        positions = (poses - poses.mean(1, keepdims=True)).swapaxes(0, 1)
        rows = positions.reshape(len(positions), -1)
        axes = np.linalg.eigh(rows.T @ rows).eigenvectors[:, -MOTION_COMPONENTS:]
        return cls(np.ascontiguousarray(positions, np.float32), rows @ axes / np.sqrt(len(poses)))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.components)

    def neighbours(self, vertices: Array) -> Array:
        """Return the vertices (N, K) that keep nearest to each of these (N,)."""
        ranks = list(range(1, min(NEIGHBOURS, len(self.components)) + 1))
        return self._tree.query(self.components[vertices], ranks)[1]

    def max_distances(self, vertices: Array, triangles: Array, weights: Array) -> Array:
        """Return the furthest (N,) that vertices (N,) get from barycentric points (N, 3) of triangles (N, 3)."""
        offsets = self.positions[vertices]
        for corners, corner_weights in zip(triangles.T, weights.T.astype(np.float32), strict=True):
            offsets -= corner_weights[:, None, None] * self.positions[corners]
        offsets *= offsets
        return np.sqrt((offsets[..., 0] + offsets[..., 1] + offsets[..., 2]).max(1))


def first_witnesses(triangles: Array, vertex_count: int) -> Array:
    """Return a triangle (V,) that each vertex is a corner of, or -1 if there is none."""
    witnesses = np.full(vertex_count, -1)
    witnesses[triangles] = np.arange(len(triangles))[:, None]
    return witnesses


def find_witnesses(
    motion: Trajectories, witnesses: Array, collapsed: Array, survives: Array, owners: Array, max_distance: float
) -> Array:
    """Return each vertex's witness (V,) after some collapses, or -1 where none stays within `max_distance`.

    `collapsed` (F, 3) holds the triangles after the collapses, `survives` (F,) which of them are left, and `owners`
    (F,) the collapse that changed each, or -1.
    """
    found = witnesses.copy()
    affected = np.flatnonzero((witnesses >= 0) & (owners[witnesses] >= 0))
    found[affected] = -1

    def try_nearest(vertices: Array, candidates: Array) -> None:
        """Give each vertex the nearest of the triangles that it is paired with, if that is near enough."""
        weights, squares = closest_on_triangles(motion.components[vertices], motion.components, collapsed[candidates])
        least = np.full(len(witnesses), max_distance**2)
        np.minimum.at(least, vertices, squares)
        nearest = np.flatnonzero(squares == least[vertices])
        doubtful = nearest[squares[nearest] > (max_distance / MAX_PEAK_RATIO) ** 2]
        distances = motion.max_distances(vertices[doubtful], collapsed[candidates[doubtful]], weights[doubtful])
        near = np.setdiff1d(nearest, doubtful[distances > max_distance], assume_unique=True)
        found[vertices[near]] = candidates[near]

    # Most vertices are still near their own witness. The others try each triangle around the same collapse.
    keeping = affected[survives[witnesses[affected]]]
    try_nearest(keeping, witnesses[keeping])
    pending = affected[found[affected] < 0]
    fans = np.flatnonzero(survives & (owners >= 0))
    fans = fans[np.argsort(owners[fans])]
    starts, stops = (np.searchsorted(owners[fans], owners[witnesses[pending]], side) for side in ("left", "right"))
    rows, offsets = run_positions(stops - starts)
    try_nearest(pending[rows], fans[starts[rows] + offsets])

    # The last try their neighbours' witnesses, so that a shell that lies within another, or on it, can go.
    pending = affected[found[affected] < 0]
    candidates = witnesses[motion.neighbours(pending)]
    rows, columns = np.nonzero((candidates >= 0) & (owners[candidates] < 0))
    try_nearest(pending[rows], candidates[rows, columns])
    return found
