"""Triangle meshes from polygons of any size: triangulation, shared vertices and normals.

A *corner* is one polygon's use of a point. OBJ and Inventor give attributes for each corner, and glTF for each vertex.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from motion.character import Mesh, smooth_normals
from motion.maths.arrays import Array, Y, dot, length, normalise, run_positions, unique_rows
from motion.maths.triangles import face_normals, scaled_normals

MAX_TRIANGLES = 4_000_000  # in one file
MAX_EAR_CLIPPING_CORNERS = 256  # it takes cubic time at worst, so a larger polygon is fanned as if it were convex
CREASE_ANGLE = np.radians(30)  # a corner is smooth if its vertex normal is within this angle of its face normal
MIN_SMOOTH_SHARE = 0.7  # of a mesh's corners, above which it is shaded smooth
MIN_NORMAL_LENGTH = 1e-6  # below which a normal has no direction


def polygon_mesh(points: Array, corners: Array, sizes: Array, attributes: Mapping[str, Array]) -> Mesh:
    """Triangulate polygons into a mesh that has a vertex for each distinct pair of a point and its attributes.

    `corners` (C,) index `points` (P, 3), polygon after polygon, and `sizes` has the number of corners of each polygon.
    `attributes` go by glTF's names, and have a row for each corner. The vertices keep the order of the points.
    """
    first_corners, group_of_corner = unique_rows(np.column_stack([corners, *attributes.values()]))
    point_order = np.lexsort((first_corners, corners[first_corners]))
    corner_of_vertex = first_corners[point_order]
    vertex_of_corner = np.argsort(point_order)[group_of_corner]

    positions = points[corners[corner_of_vertex]]
    triangles = vertex_of_corner[_triangulate(points[corners], sizes)]
    vertex_attributes = {name: values[corner_of_vertex] for name, values in attributes.items()}
    return choose_normals(Mesh(positions, triangles, attributes=vertex_attributes))


def choose_normals(mesh: Mesh) -> Mesh:
    """Return a mesh with its own normals at unit length or, if it has none, with smooth ones where they suit it.

    A faceted mesh is left without normals, which glTF shades flat.
    """
    attributes = dict(mesh.attributes)
    normals = attributes.pop("NORMAL", None)
    if normals is None or not normals.any():
        normals = _welded_normals(mesh)
        if not _is_smooth(mesh, normals):
            return replace(mesh, attributes=attributes)
    has_direction = length(normals) > MIN_NORMAL_LENGTH
    attributes["NORMAL"] = np.where(has_direction[:, None], normalise(normals), Y)
    return replace(mesh, attributes=attributes)


def _welded_normals(mesh: Mesh) -> Array:
    """Return smooth normals (V, 3) that vertices at the same position share, so that seams do not show."""
    first_vertices, welded = unique_rows(mesh.positions)
    return smooth_normals(mesh.positions[first_vertices], welded[mesh.triangles])[welded]


def _is_smooth(mesh: Mesh, vertex_normals: Array) -> bool:
    """Return whether the vertex normals (V, 3) are close to the face normals at most corners."""
    flat_normals = face_normals(mesh.positions, mesh.triangles)
    smooth_corners = dot(vertex_normals[mesh.triangles], flat_normals[:, None]) > np.cos(CREASE_ANGLE)
    return bool(smooth_corners.sum() > MIN_SMOOTH_SHARE * smooth_corners.size)


def _triangulate(positions: Array, sizes: Array) -> Array:
    """Return triangles (F, 3) of corner indices, given the position (C, 3) of each corner.

    Each polygon becomes a fan from its first corner. Where a fan folds over itself, ear clipping replaces it.
    """
    starts = np.cumsum(sizes) - sizes
    triangle_counts = (sizes - 2).clip(0)
    polygon_of_triangle, step = run_positions(triangle_counts)
    triangles = starts[polygon_of_triangle, None] + np.column_stack([np.zeros_like(step), step + 1, step + 2])

    fan_normals = scaled_normals(positions, triangles)
    normals = np.column_stack([np.bincount(polygon_of_triangle, axis, len(sizes)) for axis in fan_normals.T])
    is_flipped = dot(fan_normals, normals[polygon_of_triangle]) < 0
    concave = np.unique(polygon_of_triangle[is_flipped])

    for polygon in concave[sizes[concave] <= MAX_EAR_CLIPPING_CORNERS]:
        start = starts[polygon]
        ears = _clip_ears(positions[start : start + sizes[polygon]], normals[polygon])
        first_triangle = np.searchsorted(polygon_of_triangle, polygon)
        triangles[first_triangle : first_triangle + len(ears)] = start + ears
    return triangles


def _clip_ears(positions: Array, normal: Array) -> Array:
    """Return the triangles (N - 2, 3) of one polygon (N, 3) that winds anticlockwise about `normal`, by ear clipping.

    If no ear is left, as in a polygon that crosses itself, the rest is clipped regardless.
    """
    edges = positions[None] - positions[:, None]  # edges[i, j] runs from corner i to corner j
    inward_normals = np.cross(normal, edges)
    remaining = list(range(len(positions)))

    def is_ear(a: int, b: int, c: int) -> bool:
        is_convex = edges[a, c] @ inward_normals[a, b] > 0
        depths = [edges[start, remaining] @ inward_normals[start, end] for start, end in ((a, b), (b, c), (c, a))]
        in_triangle = np.min(depths, 0) >= 0
        off_its_corners = length(edges[[a, b, c]][:, remaining]).min(0) > 0
        return bool(is_convex and not (in_triangle & off_its_corners).any())

    ears = []
    rejections = 0  # since the last ear
    while len(remaining) > 2:
        if rejections >= len(remaining) or is_ear(*remaining[:3]):
            ears.append(remaining[:3])
            del remaining[1]
            if rejections < len(remaining):
                rejections = 0
        else:
            remaining = [*remaining[1:], remaining[0]]
            rejections += 1
    return np.array(ears)
