"""Areas and normals of triangles (F, 3), which are indices into positions (V, 3)."""

import numpy as np

from motion.maths.arrays import Array, length, normalise


def scaled_normals(positions: Array, triangles: Array) -> Array:
    """Return each triangle's normal (F, 3), as long as twice its area. Seen from its tip, corners run anticlockwise."""
    a, b, c = positions[triangles.T]
    return np.cross(b - a, c - a)


def face_areas(positions: Array, triangles: Array) -> Array:
    """Return each triangle's area (F,)."""
    return length(scaled_normals(positions, triangles)) / 2


def face_normals(positions: Array, triangles: Array) -> Array:
    """Return each triangle's unit normal (F, 3); zero if it has no area."""
    return normalise(scaled_normals(positions, triangles))
