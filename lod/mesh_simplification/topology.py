"""Which edges of a mesh may collapse without tearing a seam or flipping a triangle, and which may do so together.

Along a seam, several vertices with different attributes share a position, here called a point. A collapse moves a
whole point onto a neighbouring one: each of its vertices along an edge of its own, so that the seam stays closed.
"""

from dataclasses import dataclass

import numpy as np

from motion.maths.arrays import Array, cross, dot, length

MIN_NORMAL_COSINE = 0.25  # between a triangle's normals before and after a collapse; any less counts as a flip
SELECTION_ROUNDS = 3  # each adds collapses that touch none of those chosen before


@dataclass(frozen=True, eq=False)
class Collapses:
    """C collapses, and the E directed edges that they consist of."""

    from_points: Array  # (C,)
    to_points: Array  # (C,)
    sources: Array  # (E,) vertices
    targets: Array  # (E,) vertices
    collapse_of_edge: Array  # (E,)

    def __len__(self) -> int:
        return len(self.from_points)

    def __getitem__(self, selection: Array) -> "Collapses":
        """Return the collapses of a mask, or those at some indices, in that order."""
        indices = np.arange(len(self))[selection]
        renumbered = np.full(len(self), -1)
        renumbered[indices] = np.arange(len(indices))
        collapse_of_edge = renumbered[self.collapse_of_edge]
        kept = collapse_of_edge >= 0
        edges = self.sources[kept], self.targets[kept], collapse_of_edge[kept]
        return Collapses(self.from_points[indices], self.to_points[indices], *edges)

    def total(self, edge_values: Array) -> Array:
        """Return the sum (C,) over each collapse's edges."""
        return np.bincount(self.collapse_of_edge, edge_values, len(self))


def possible_collapses(triangles: Array, points: Array) -> Collapses:
    """Return the collapses that keep seams closed, and borders in place. `points` (V,) gives each vertex's point."""
    count = len(points)
    starts, ends = triangles.ravel(), np.roll(triangles, -1, 1).ravel()
    edges, triangle_counts = np.unique(np.append(starts * count + ends, ends * count + starts), return_counts=True)
    sources, targets = np.divmod(edges, count)
    point_edges, collapse_of_edge = np.unique(points[sources] * count + points[targets], return_inverse=True)
    collapses = Collapses(*np.divmod(point_edges, count), sources, targets, collapse_of_edge)

    # A vertex on a border or a seam moves only along it.
    on_boundary = triangle_counts == 1
    is_allowed = on_boundary | (np.bincount(sources, on_boundary, count) == 0)[sources]
    # Where a seam ends, a vertex has edges to two vertices of one point, and could suit only one side.
    _, pairs, pair_counts = np.unique(sources * count + points[targets], return_inverse=True, return_counts=True)
    is_allowed &= pair_counts[pairs] == 1

    vertices_at_point = np.bincount(points, np.bincount(sources, minlength=count) > 0)
    return collapses[collapses.total(is_allowed) == vertices_at_point[collapses.from_points]]


def flips_a_triangle(collapses: Collapses, point_triangles: Array, point_positions: Array) -> Array:
    """Return whether each collapse (C,), made alone, would turn a triangle over. No two may move the same point."""
    destinations = np.full(len(point_positions), -1)
    destinations[collapses.from_points] = collapses.to_points
    triangle, corner = np.nonzero(destinations[point_triangles] >= 0)
    apex, left, right = (point_triangles[triangle, (corner + offset) % 3] for offset in range(3))
    new_apex = destinations[apex]

    origin = point_positions[left]
    base = point_positions[right] - origin
    before, after = cross(base, point_positions[apex] - origin), cross(base, point_positions[new_apex] - origin)
    turns = dot(before, after) <= MIN_NORMAL_COSINE * length(before) * length(after)
    flips = turns & before.any(1) & (new_apex != left) & (new_apex != right)
    return np.bincount(apex, flips, len(point_positions))[collapses.from_points] > 0


def independent_collapses(collapses: Collapses, point_triangles: Array) -> Collapses:
    """Return collapses of which no two move corners of the same triangle. Earlier ones are preferred."""
    out_of_the_running = len(collapses)
    ranks = np.full(point_triangles.max() + 1, out_of_the_running)
    ranks[collapses.from_points] = np.arange(len(collapses))
    chosen = np.zeros(len(ranks), bool)
    corners = point_triangles.T.copy()
    for _ in range(SELECTION_ROUNDS):
        corner_ranks = ranks[corners]
        is_first = ranks < out_of_the_running
        is_first[corners[corner_ranks > corner_ranks.min(0)]] = False
        chosen |= is_first
        ranks[corners[:, is_first[corners].any(0)]] = out_of_the_running
    return collapses[chosen[collapses.from_points]]


def has_three_points(point_triangles: Array) -> Array:
    """Return whether the corners of each triangle (F, 3) all differ."""
    a, b, c = point_triangles.T
    return (a != b) & (b != c) & (c != a)


def boundary_edges(triangles: Array) -> Array:
    """Return whether the edge from each corner (F, 3) to the next is in no other triangle: a border's or a seam's."""
    lower, upper = np.sort([triangles, np.roll(triangles, -1, 1)], 0)
    _, edges, counts = np.unique(lower * (triangles.max() + 1) + upper, return_inverse=True, return_counts=True)
    return counts[edges] == 1
