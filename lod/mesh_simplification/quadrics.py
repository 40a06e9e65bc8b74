"""Error quadrics for vertices with attributes (Garland and Heckbert 1997; Hoppe 1999).

A triangle has a plane, and each attribute is a linear function of position over it. A point's error is its squared
distance from the plane, plus the squared differences of its attributes from those functions. With the position p made
homogeneous and the attributes a, the sum of that over any triangles is p·A p - 2 p·B a + w |a|², so a quadric is
stored as one row: A (4, 4), B (4, N) and the area w.
"""

import numpy as np
from scipy.sparse import csr_array

from motion.maths.affine import homogeneous
from motion.maths.arrays import Array, cross, dot, length, normalise

BOUNDARY_WEIGHT = 0.1  # squared lengths of a boundary edge, as the area of the plane that holds it in place
MIN_SQUARED_SINE = 1e-12  # of a triangle's sharpest angle, below which its attributes' gradients are damped
PAIRS_AT_ONCE = 1000  # so that their rows stay in the processor's cache


def vertex_quadrics(positions: Array, attributes: Array, triangles: Array, on_boundary: Array) -> Array:
    """Return each vertex's quadric (V, 17 + 4 N): the sum of those of its triangles and its boundary edges.

    `on_boundary` (F, 3) tells whether the edge from each corner to the next is on a border or a seam.
    """
    quadrics = _incidence(triangles, len(positions)) @ _triangle_quadrics(positions[triangles], attributes[triangles])

    triangle, corner = np.nonzero(on_boundary)
    start, end, opposite = (triangles[triangle, (corner + offset) % 3] for offset in range(3))
    along = positions[end] - positions[start]
    inward = normalise(cross(cross(along, positions[opposite] - positions[start]), along))
    planes = _planes(inward, positions[start])
    edge_quadrics = BOUNDARY_WEIGHT * dot(along, along)[:, None] * _outer(planes, planes)
    quadrics[:, : edge_quadrics.shape[1]] += _incidence(np.column_stack([start, end]), len(positions)) @ edge_quadrics
    return quadrics


def monomials(positions: Array, attributes: Array) -> Array:
    """Return the row (V, 17 + 4 N) of each vertex whose dot product with a quadric is the vertex's error."""
    points = homogeneous(positions)
    return np.column_stack([_outer(points, points), -2 * _outer(points, attributes), dot(attributes, attributes)])


def quadric_errors(quadrics: Array, vertex_monomials: Array, sources: Array, targets: Array) -> Array:
    """Return the error (E,) of each source's quadric at its target vertex, as an area times a squared distance."""
    errors = np.empty(len(sources))
    for start in range(0, len(sources), PAIRS_AT_ONCE):
        chunk = slice(start, start + PAIRS_AT_ONCE)
        errors[chunk] = dot(quadrics[sources[chunk]], vertex_monomials[targets[chunk]])
    return errors


def _triangle_quadrics(corners: Array, attributes: Array) -> Array:
    """Return the quadrics of triangles with these corners (F, 3, 3) and attributes (F, 3, N), weighted by area."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    normals = cross(first, second)
    squared_areas = dot(normals, normals)  # of the parallelograms
    floor = MIN_SQUARED_SINE * (dot(first, first) + dot(second, second)) ** 2 + np.finfo(float).tiny
    # The gradients of the second and third barycentric coordinates, (F, 3, 2).
    duals = np.stack([cross(second, normals), cross(normals, first)], -1) / (squared_areas + floor)[:, None, None]
    gradients = duals @ (attributes[:, 1:] - attributes[:, :1])
    offsets = attributes.mean(1, keepdims=True) - corners.mean(1, keepdims=True) @ gradients
    functions = np.concatenate([gradients, offsets], 1)  # (F, 4, N)

    planes = _planes(normals / np.sqrt(squared_areas + floor)[:, None], corners[:, 0])
    squares = _outer(planes, planes) + (functions @ functions.mT).reshape(len(corners), -1)
    quadrics = np.column_stack([squares, functions.reshape(len(corners), -1), np.ones(len(corners))])
    return length(normals)[:, None] / 2 * quadrics


def _planes(normals: Array, points: Array) -> Array:
    """Return the planes (K, 4) through points, whose dot product with a homogeneous point is its distance."""
    return np.column_stack([normals, -dot(normals, points)])


def _outer(a: Array, b: Array) -> Array:
    """Return the outer products of rows (K, M) and (K, N), flattened to (K, M N)."""
    return (a[:, :, None] * b[:, None]).reshape(len(a), a.shape[1] * b.shape[1])


def _incidence(elements: Array, vertex_count: int) -> csr_array:
    """Return the matrix (V, K) that adds up, at each vertex, the rows of the edges or triangles (K, ...) it is in."""
    columns = np.repeat(np.arange(len(elements)), elements.shape[1])
    return csr_array((np.ones(elements.size), (elements.ravel(), columns)), (vertex_count, len(elements)))
