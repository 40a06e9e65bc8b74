"""Which line segments enter a surface, found with a bounding volume hierarchy over its triangles."""

import numpy as np
from scipy.spatial import KDTree

from motion.maths.arrays import Array, dot
from rigging.geometry.surface import WELD_TOLERANCE, Surface

PAIRS_AT_ONCE = 30_000  # of a segment and a box; small enough to stay in the processor's cache


def enters_surface(surface: Surface, starts: Array, ends: Array) -> Array:
    """Return whether each segment (N, 3) passes through a triangle from its outer side. It may start on the surface."""
    centre = surface.bounds.mean(0)
    corners = (surface.points[surface.triangles] - centre) / surface.size
    starts, ends = (starts - centre) / surface.size, (ends - centre) / surface.size
    leaves, levels = _build_hierarchy(corners)
    origins = starts.T.astype(np.float32)
    inverse_directions = (1 / np.where(ends == starts, WELD_TOLERANCE**2, ends - starts)).T.astype(np.float32)

    enters = np.zeros(len(starts), bool)
    stack = [(0, np.arange(len(starts)), np.zeros(len(starts), int))]
    while stack:
        depth, segments, boxes = stack.pop()
        if len(segments) > PAIRS_AT_ONCE:
            halves = zip(np.array_split(segments, 2), np.array_split(boxes, 2), strict=True)
            stack += [(depth, *half) for half in halves]
            continue
        meets = _meets_boxes(
            origins.take(segments, 1), inverse_directions.take(segments, 1), levels[depth].take(boxes, 2)
        )
        undecided = meets & ~enters[segments]
        segments, boxes = segments[undecided], boxes[undecided]
        if depth + 1 < len(levels):
            stack.append((depth + 1, segments.repeat(2), (2 * boxes[:, None] + [0, 1]).ravel()))
        else:
            tried = leaves[boxes]
            normals = surface.triangle_normals[tried]
            enters[segments[_enters_triangles(starts[segments], ends[segments], corners[tried], normals)]] = True
    return enters


def _build_hierarchy(corners: Array) -> tuple[Array, list[Array]]:
    """Return the triangle in each leaf of a full binary tree, and each level's boxes (2, 3, boxes), the root first.

    A k-d tree that splits at medians puts the triangles (F, 3, 3) in order. Some stand twice, to fill the last level.
    """
    count = 1 << (len(corners) - 1).bit_length()
    padded = np.arange(count) * len(corners) // count
    leaves = padded[KDTree(corners.mean(1)[padded], leafsize=2).indices]
    bounds = np.array([corners.min(1).T - WELD_TOLERANCE, corners.max(1).T + WELD_TOLERANCE], np.float32)
    levels = [bounds[..., leaves]]
    while levels[-1].shape[2] > 1:
        low, high = levels[-1]
        levels.append(np.array([np.minimum(low[:, ::2], low[:, 1::2]), np.maximum(high[:, ::2], high[:, 1::2])]))
    return leaves, levels[::-1]


def _meets_boxes(origins: Array, inverse_directions: Array, boxes: Array) -> Array:
    """Return whether each segment (3, N) meets its box (2, 3, N), by the slab method."""
    at_low, at_high = (boxes - origins) * inverse_directions
    return np.minimum(at_low, at_high).max(0).clip(0) <= np.maximum(at_low, at_high).min(0).clip(max=1)


def _enters_triangles(starts: Array, ends: Array, corners: Array, normals: Array) -> Array:
    """Return whether each segment (N, 3) crosses its triangle (N, 3, 3) from the side of its unit normal (N, 3)."""
    enters = (dot(starts - corners[:, 0], normals) > WELD_TOLERANCE) & (dot(ends - corners[:, 0], normals) < 0)
    spokes = corners[enters] - starts[enters, None]
    sides = dot(np.cross(spokes, np.roll(spokes, 1, 1)), (ends - starts)[enters, None])
    enters[enters] = (sides >= 0).all(1) | (sides <= 0).all(1)
    return enters
