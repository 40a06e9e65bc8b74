"""Level cross-sections of a surface. Limbs that touch or overlap still have outlines of their own."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from motion.maths.arrays import Array


def section_outlines(points: Array, triangles: Array, heights: Array) -> list[Array]:
    """Return for each height the boxes (2, N, 3), low and high corners, of the N curves in which it cuts a surface."""
    corner_heights = points[triangles, 1]
    lowest, highest = corner_heights.min(1), corner_heights.max(1)
    return [_outlines(points, triangles[(lowest < height) & (highest >= height)], height) for height in heights]


def _outlines(points: Array, triangles: Array, height: float) -> Array:
    """Return the boxes (2, N, 3) of the curves through triangles that all reach across a height."""
    edges = np.sort(np.stack([triangles, np.roll(triangles, 1, 1)], 2).astype(np.int64))
    is_below = points[edges, 1] < height
    crossed = edges[is_below[..., 0] != is_below[..., 1]]  # two of each triangle
    _, first, nodes = np.unique(crossed @ [len(points), 1], return_index=True, return_inverse=True)
    graph = coo_array((np.ones(len(triangles), bool), (nodes[::2], nodes[1::2])), (len(first), len(first)))
    count, curves = connected_components(graph, directed=False)

    starts, ends = points[crossed[first].T]
    crossings = starts + (ends - starts) * ((height - starts[:, 1:2]) / (ends - starts)[:, 1:2])
    low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(low, curves, crossings)
    np.maximum.at(high, curves, crossings)
    return np.array([low, high])
