"""Winding triangles so that they face outwards, however their file had them."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from motion.maths.arrays import Array, dot, length
from motion.maths.triangles import scaled_normals

MIN_VOLUME = 0.007  # of area ** 1.5; a ball has 0.094, and a sheet, whose winding must be trusted, has none


def wind_outwards(points: Array, triangles: Array) -> Array:
    """Return the triangles (F, 3), each anticlockwise as seen from outside the shell that it is part of."""
    shells, signs = _wind_consistently(triangles)
    normals = scaled_normals(points, triangles) * signs[:, None] / 2
    areas, centres = length(normals), points[triangles].mean(1)
    shell_areas = np.bincount(shells, areas)
    moments = np.column_stack([np.bincount(shells, areas * coordinates) for coordinates in centres.T])
    centroids = moments / np.where(shell_areas, shell_areas, 1)[:, None]
    volumes = np.bincount(shells, dot(centres - centroids[shells], normals)) / 3
    is_flat = abs(volumes) <= MIN_VOLUME * shell_areas**1.5
    is_reversed = np.where(is_flat, np.bincount(shells, areas * signs), volumes) < 0
    return np.where((is_reversed[shells] != (signs < 0))[:, None], triangles[:, ::-1], triangles)


def _wind_consistently(triangles: Array) -> tuple[Array, Array]:
    """Return each triangle's shell (F,), and a sign (F,) that makes its winding agree with the rest of that shell.

    A shell is joined by edges that have exactly two triangles. The graph has a node for each side of each triangle,
    so a shell's two sides are two components.
    """
    count = len(triangles)
    starts, ends = triangles.ravel().astype(np.int64), np.roll(triangles, 1, 1).ravel()
    edges = np.minimum(starts, ends) * (triangles.max(initial=0) + 1) + np.maximum(starts, ends)
    order = np.argsort(edges)
    run_starts = np.flatnonzero(np.diff(edges[order], prepend=-1))
    pairs = run_starts[np.diff(run_starts, append=len(edges)) == 2]
    first, second = order[pairs], order[pairs + 1]
    disagree = starts[first] == starts[second]  # Neighbours that agree run along their edge in opposite directions.
    rows = np.concatenate([first // 3, first // 3 + count])
    columns = np.concatenate([second // 3 + count * disagree, second // 3 + count * ~disagree])
    graph = coo_array((np.ones(len(rows), bool), (rows, columns)), (2 * count, 2 * count))
    fronts, backs = connected_components(graph, directed=False)[1].reshape(2, count)
    return np.minimum(fronts, backs), np.where(fronts <= backs, 1, -1)
