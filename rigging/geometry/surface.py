"""A character's meshes as one surface, with its seams welded."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from motion.character import Mesh, concatenate_meshes
from motion.maths.arrays import Array, dot, length, normalise, unique_rows
from motion.maths.triangles import face_areas, scaled_normals
from rigging.geometry.winding import wind_outwards

WELD_TOLERANCE = 1e-5  # of the longest side; exporters round the two sides of a seam apart by less than this
MAX_COTANGENT = 100  # a triangle with a larger one is a sliver
MIN_COTANGENT = 1e-3  # in a sliver


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles on P points. A point stands for all the meshes' vertices that share its position."""

    points: Array  # (P, 3)
    triangles: Array  # (F, 3) indices of points
    vertex_points: Array  # (V,) the point of each vertex of the meshes, in order

    @classmethod
    def from_meshes(cls, meshes: Sequence[Mesh]) -> Self:
        """Join meshes, weld the vertices that coincide, and wind the triangles to face outwards."""
        positions, triangles = concatenate_meshes(meshes)
        tolerance = WELD_TOLERANCE * np.ptp(positions, axis=0).max() or 1
        first_vertices, groups = unique_rows((positions / tolerance).round())
        order = np.argsort(first_vertices)  # A file's own order keeps neighbours near in memory.
        vertex_points = np.argsort(order)[groups]
        points = positions[first_vertices[order]]
        return cls(points, wind_outwards(points, vertex_points[triangles]), vertex_points)

    @cached_property
    def bounds(self) -> Array:
        """(2, 3): the low and high corners of its bounding box."""
        return np.array([self.points.min(0), self.points.max(0)])

    @property
    def extents(self) -> Array:
        """(3,): the sides of its bounding box."""
        return np.ptp(self.bounds, axis=0)

    @cached_property
    def size(self) -> float:
        """The longest side of its bounding box, or 1 if it is a single point."""
        return float(self.extents.max()) or 1.0

    @cached_property
    def islands(self) -> Array:
        """(P,): the index of the island, or connected component, that each point belongs to."""
        return connected_components(self._edge_matrix(np.ones(self.triangles.shape)), directed=False)[1]

    @cached_property
    def point_areas(self) -> Array:
        """(P,): a third of the area of the triangles at each point, and never zero."""
        thirds = np.repeat(self.triangle_areas / 3, 3)
        return np.bincount(self.triangles.ravel(), thirds, len(self.points)) + self._min_area

    @cached_property
    def triangle_areas(self) -> Array:
        """(F,): the area of each triangle."""
        return face_areas(self.points, self.triangles)

    @cached_property
    def triangle_normals(self) -> Array:
        """(F, 3): each triangle's outward unit normal."""
        lengths = 2 * np.maximum(self.triangle_areas, self._min_area)
        return scaled_normals(self.points, self.triangles) / lengths[:, None]

    @cached_property
    def normals(self) -> Array:
        """(P, 3): each point's outward unit normal. Its triangles count by their angles at it."""
        angles, corners = np.arctan2(1, self._cotangents), self.triangles.ravel()
        sums = [
            np.bincount(corners, (angles * each[:, None]).ravel(), len(self.points)) for each in self.triangle_normals.T
        ]
        return normalise(np.column_stack(sums))

    @cached_property
    def edges(self) -> Array:
        """(2, E): the points at the ends of each edge, in both orders."""
        return np.array(self.cotangent_weights.tocoo().coords)

    @cached_property
    def edge_lengths(self) -> Array:
        """(E,): the length of each of `edges`."""
        return length(np.subtract(*self.points[self.edges]))

    @cached_property
    def cotangent_weights(self) -> csr_array:
        """(P, P): the edge weights of the cotangent Laplacian.

        A sliver's are made small and positive, so that no mesh, however poor, makes the Laplacian indefinite.
        """
        cotangents = self._cotangents
        is_sliver = (abs(cotangents).max(1) > MAX_COTANGENT) | (self.triangle_areas <= self._min_area)
        cotangents = np.where(is_sliver[:, None], cotangents.clip(MIN_COTANGENT, MAX_COTANGENT), cotangents)
        return self._edge_matrix(cotangents / 2)

    def total_areas(self, groups: Array) -> Array:
        """Return (P,) the area of the group (P,), such as an island, that each point is in."""
        return np.bincount(groups, self.point_areas)[groups]

    def patches(self, joins: Array) -> Array:
        """Return (P,) the index of each point's connected component, where a mask (E,) says which `edges` join."""
        starts, ends = self.edges[:, joins]
        graph = coo_array((np.ones(len(starts), bool), (starts, ends)), self.cotangent_weights.shape)
        return connected_components(graph, directed=False)[1]

    @property
    def _min_area(self) -> float:
        return (WELD_TOLERANCE * self.size) ** 2

    @cached_property
    def _cotangents(self) -> Array:
        """(F, 3): the cotangent of the angle at each corner."""
        corners = self.points[self.triangles]
        products = dot(np.roll(corners, 1, 1) - corners, np.roll(corners, -1, 1) - corners)
        return products / (2 * np.maximum(self.triangle_areas, self._min_area))[:, None]

    def _edge_matrix(self, corner_values: Array) -> csr_array:
        """Return a symmetric (P, P) matrix in which each edge sums the values (F, 3) of the corners opposite it."""
        starts, ends = np.roll(self.triangles, 1, 1).ravel(), np.roll(self.triangles, -1, 1).ravel()
        rows, columns = np.concatenate([starts, ends]), np.concatenate([ends, starts])
        values = np.tile(corner_values.ravel(), 2)
        return coo_array((values, (rows, columns)), (len(self.points), len(self.points))).tocsr()
