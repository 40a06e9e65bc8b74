"""Quadric edge collapse, in passes that each make many collapses at once.

A collapse moves one end of an edge onto the other, so no vertex is new.
"""

import numpy as np

from lod.mesh_simplification.error_bound import Trajectories, find_witnesses, first_witnesses
from lod.mesh_simplification.quadrics import monomials, quadric_errors, vertex_quadrics
from lod.mesh_simplification.topology import (
    Collapses,
    boundary_edges,
    flips_a_triangle,
    has_three_points,
    independent_collapses,
    possible_collapses,
)
from motion.maths.arrays import Array, unique_rows

CHEAPEST_SHARE = 0.5  # of the points that could collapse, which a pass chooses among
MIN_PROGRESS = 0.005  # points that could still collapse, for each triangle; with fewer the work ends


class EdgeCollapser:
    """A mesh while it is simplified. `triangles` (F, 3) are those that are left, over the same vertices."""

    def __init__(self, positions: Array, motion: Trajectories, uvs: Array, primitives: Array, triangles: Array) -> None:
        """Take the `positions` (V, 3) of the bind pose and `uvs` (V, 2), both in metres.

        `primitives` (V,) tells which one each vertex is in. None of them loses its last triangle.
        """
        distinct, self._points = unique_rows(positions)
        self._point_positions = positions[distinct]
        self._motion = motion
        self._primitives = primitives

        has_area = has_three_points(self._points[triangles])
        in_flat_primitive = ~np.isin(primitives[triangles[:, 0]], primitives[triangles[has_area, 0]])
        self.triangles = triangles[has_area | in_flat_primitive].astype(np.int64)
        self._witnesses = first_witnesses(self.triangles, len(positions))

        # Far from the origin, the quadrics would lose their precision.
        positions, attributes = (values - values.mean(0) for values in (positions, np.hstack([motion.components, uvs])))
        self._quadrics = vertex_quadrics(positions, attributes, self.triangles, boundary_edges(self.triangles))
        self._monomials = monomials(positions, attributes)

    def simplify(self, tolerance: float) -> None:
        """Collapse edges, the cheapest first, until hardly any more can go.

        `tolerance`, in metres, bounds both a collapse's quadric error and each old vertex's distance from the surface.
        """
        refused = np.empty(0, np.int64)
        while True:
            collapses = possible_collapses(self.triangles, self._points)
            collapses = collapses[~np.isin(self._keys(collapses), refused)]
            collapses = self._cheapest_of_each_point(collapses, tolerance)
            if len(collapses) <= MIN_PROGRESS * len(self.triangles):
                return
            collapses = collapses[np.arange(int(CHEAPEST_SHARE * len(collapses)) + 1)]

            point_triangles = self._points[self.triangles]
            flips = flips_a_triangle(collapses, point_triangles, self._point_positions)
            chosen = independent_collapses(collapses[~flips], point_triangles)
            made = self._collapse_within(chosen, tolerance)
            refused = np.concatenate([refused, self._keys(collapses)[flips], self._keys(chosen)[~made]])

    def witnesses(self) -> tuple[Array, Array]:
        """Return the old vertices (N,) that were in a triangle, and a triangle (N, 3) that stays near each."""
        vertices = np.flatnonzero(self._witnesses >= 0)
        return vertices, self.triangles[self._witnesses[vertices]]

    def _keys(self, collapses: Collapses) -> Array:
        """Return a number (C,) for each collapse that stays the same from pass to pass."""
        return collapses.from_points * len(self._points) + collapses.to_points

    def _cheapest_of_each_point(self, collapses: Collapses, max_error: float) -> Collapses:
        """Return each point's collapse of least RMS error, if that is within `max_error`, the cheapest first."""
        errors = collapses.total(quadric_errors(self._quadrics, self._monomials, collapses.sources, collapses.targets))
        areas = collapses.total(self._quadrics[collapses.sources, -1])
        mean_squares = errors / (areas + np.finfo(float).tiny)
        cheap = np.flatnonzero(mean_squares <= max_error**2)
        cheap = cheap[np.argsort(mean_squares[cheap])]
        _, first_of_point = np.unique(collapses.from_points[cheap], return_index=True)
        return collapses[cheap[np.sort(first_of_point)]]

    def _collapse_within(self, collapses: Collapses, max_distance: float) -> Array:
        """Make those of some independent collapses that leave every old vertex near the surface. Return which (C,)."""
        remap, owner_of_vertex = np.arange(len(self._points)), np.full(len(self._points), -1)
        remap[collapses.sources] = collapses.targets
        owner_of_vertex[collapses.sources] = collapses.collapse_of_edge
        collapsed, owners = remap[self.triangles], owner_of_vertex[self.triangles].max(1)
        survives = has_three_points(self._points[collapsed])
        witnesses = find_witnesses(self._motion, self._witnesses, collapsed, survives, owners, max_distance)

        lost = (witnesses < 0) & (self._witnesses >= 0)
        primitives = self._primitives[self.triangles[:, 0]]
        vanishes = np.bincount(primitives, survives)[primitives] == 0
        made = ~np.isin(np.arange(len(collapses)), np.append(owners[self._witnesses[lost]], owners[vanishes]))

        changes = np.isin(owners, np.flatnonzero(made))
        kept = survives | ~changes
        self.triangles = np.where(changes[:, None], collapsed, self.triangles)[kept]
        witnesses = np.where(changes[self._witnesses], witnesses, self._witnesses)
        self._witnesses = np.where(witnesses >= 0, (np.cumsum(kept) - 1)[witnesses], -1)
        done = collapses[made]
        np.add.at(self._quadrics, done.targets, self._quadrics[done.sources])
        return made
