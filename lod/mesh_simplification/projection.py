"""Closest points on a triangle mesh, in any number of dimensions."""

import numpy as np
from scipy.spatial import KDTree

from motion.maths.arrays import EPSILON, Array, dot

CANDIDATE_COUNTS = (1, 6, 40)  # triangles tried for a point, in passes over the points that are still too far
CANDIDATES_AT_ONCE = 50_000  # bounds the memory

# Barycentric points that stand for a triangle in the k-d tree: its centre, and one near each corner and each edge.
_SAMPLES = np.concatenate([np.full((1, 3), 1 / 3), 0.02 + 0.94 * np.eye(3), 0.48 - 0.44 * np.eye(3)])


def project_onto_mesh(points: Array, vertices: Array, triangles: Array, near_enough: float) -> tuple[Array, Array]:
    """Return the triangle (N, 3) and barycentric weights (N, 3) of the closest point to each of `points` (N, D).

    The search for a point ends as soon as one within `near_enough` is found.
    """
    tree = KDTree((_SAMPLES @ vertices[triangles]).reshape(-1, points.shape[1]))
    corners = np.zeros((len(points), 3), int)
    weights = np.zeros((len(points), 3))
    squared_distances = np.full(len(points), np.inf)
    for candidate_count in CANDIDATE_COUNTS:
        pending = np.flatnonzero(squared_distances > near_enough**2)
        if not len(pending):
            break
        ranks = list(range(1, min(candidate_count, tree.n) + 1))
        for chunk in np.array_split(pending, len(pending) * candidate_count // CANDIDATES_AT_ONCE + 1):
            _, samples = tree.query(points[chunk], ranks)
            candidates = triangles[samples // len(_SAMPLES)]
            closest = _closest_among(points[chunk], vertices, candidates)
            corners[chunk], weights[chunk], squared_distances[chunk] = closest
    return corners, weights


def closest_on_triangles(points: Array, vertices: Array, triangles: Array) -> tuple[Array, Array]:
    """Find the closest point to each of `points` (N, D) on its own triangle (N, 3).

    Return the barycentric weights (N, 3) and the squared distance (N,).
    """
    origins = vertices[triangles[:, 0]]
    first, second, offsets = vertices[triangles[:, 1]] - origins, vertices[triangles[:, 2]] - origins, points - origins
    a, b, c = dot(first, first), dot(first, second), dot(second, second)
    d, e = dot(first, offsets), dot(second, offsets)

    # The candidates are origin + s first + t second: the nearest on each edge, and on the face if that lies within it.
    determinant = a * c - b * b + EPSILON**4
    face_s, face_t = (c * d - b * e) / determinant, (a * e - b * d) / determinant
    inside = (face_s >= 0) & (face_t >= 0) & (face_s + face_t <= 1)
    across = ((a - b - d + e) / (abs(a - 2 * b + c) + EPSILON**2)).clip(0, 1)
    zero = np.zeros(len(points))
    s = np.stack([(d / (a + EPSILON**2)).clip(0, 1), zero, 1 - across, np.where(inside, face_s, 0)])
    t = np.stack([zero, (e / (c + EPSILON**2)).clip(0, 1), across, np.where(inside, face_t, 0)])

    squares = dot(offsets, offsets) + s * (s * a + 2 * (t * b - d)) + t * (t * c - 2 * e)
    nearest = squares.argmin(0), np.arange(len(points))
    return np.column_stack([1 - s[nearest] - t[nearest], s[nearest], t[nearest]]), squares[nearest]


def _closest_among(points: Array, vertices: Array, candidates: Array) -> tuple[Array, Array, Array]:
    """Find each point's closest point on its candidate triangles (N, K, 3).

    Return that triangle (N, 3), the barycentric weights (N, 3) and the squared distance (N,).
    """
    count = candidates.shape[1]
    triangles = candidates.reshape(-1, 3)
    weights, squared_distances = closest_on_triangles(np.repeat(points, count, 0), vertices, triangles)
    nearest = count * np.arange(len(points)) + squared_distances.reshape(-1, count).argmin(1)
    return triangles[nearest], weights[nearest], squared_distances[nearest]
