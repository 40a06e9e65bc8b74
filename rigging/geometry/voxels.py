"""Voxelising the interior of a surface, which may be open, inside out, or made of shells that overlap.

Rays are cast from each voxel in the six directions along the axes. Each votes for "inside" if its winding number, the
signed count of the triangles that it crosses, is not zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from motion.maths.arrays import Array, run_positions
from rigging.geometry.surface import Surface

DEFAULT_RESOLUTION = 320  # voxels along the longest side
MAX_VOXELS = 12_000_000
MIN_VOTES = 4  # of six; the inside of an open tube gets four, an armpit three
CROSSINGS_AT_ONCE = 1_000_000  # bounds the memory

_MARGIN = np.array([1.3137, 1.2718, 1.4142])  # voxels; irregular, to keep a box's flat faces off the voxels' centres
_PADDING = 4  # voxels along each axis: room for the margin on both sides


@dataclass(frozen=True, eq=False)
class VoxelGrid:
    """Which voxels of a regular grid a surface fills."""

    filled: Array  # (X, Y, Z) voxels that are inside, or that the surface touches, so that thin sheets count
    origin: Array  # (3,) the centre of the first voxel
    voxel_size: float

    @classmethod
    def from_surface(cls, surface: Surface, resolution: int = DEFAULT_RESOLUTION) -> Self:
        """Voxelise a surface with `resolution` voxels along its longest side, or fewer if there would be too many."""
        voxel_size = max(surface.size / resolution, (surface.extents.prod() / MAX_VOXELS) ** (1 / 3))
        origin = surface.bounds[0] - _MARGIN * voxel_size
        points = (surface.points - origin) / voxel_size
        shape = tuple((surface.extents / voxel_size).astype(int) + _PADDING)
        votes = np.zeros(shape, np.int8)
        touched = np.zeros(shape, bool)
        touched[*points.round().astype(int).T] = True
        for axis in range(3):
            order = np.roll([0, 1, 2], -axis)  # puts the rays' axis first
            crossings = np.zeros(votes.transpose(order).shape, np.int8)
            for depths, rows, columns, signs in _scan_triangles(points[:, order][surface.triangles]):
                np.add.at(crossings, (np.ceil(depths).astype(int), rows, columns), signs)
                touched.transpose(order)[depths.round().astype(int), rows, columns] = True
            winding = np.cumsum(crossings, 0, np.int8)
            inside_backwards, inside_forwards = winding != 0, winding != winding[-1]
            votes.transpose(order)[:] += inside_backwards.view(np.int8) + inside_forwards
        return cls(touched | (votes >= MIN_VOTES), origin, voxel_size)

    def contains(self, points: Array) -> Array:
        """Return whether each of the points (..., 3) is in a filled voxel."""
        indices = ((points - self.origin) / self.voxel_size + 0.5).astype(int)
        indices = indices.clip(0, np.array(self.filled.shape) - 1)
        return self.filled[indices[..., 0], indices[..., 1], indices[..., 2]]

    def share_inside(self, starts: Array, ends: Array, samples: int) -> Array:
        """Return the share (N,) of each line segment that is inside, judged at `samples` points along it."""
        shares = (np.arange(samples) + 0.5) / samples
        return np.mean([self.contains(starts + share * (ends - starts)) for share in shares], 0)


def _scan_triangles(corners: Array) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Find where the grid's lines along the first axis cross triangles (F, 3, 3), by scanline rasterisation.

    Yield batches of crossings: their depths along the first axis, their rows and columns on the other two, and signs
    that tell entries from exits. All are in voxels.
    """
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    signs = np.sign(normals[:, 0]).astype(np.int8)
    by_row = np.argsort(corners[..., 1], 1)
    corners = np.take_along_axis(corners, by_row[..., None], 1)
    first_rows = np.ceil(corners[:, 0, 1]).astype(int)
    row_counts = np.ceil(corners[:, 2, 1]).astype(int) - first_rows
    max_crossings = row_counts * (np.ptp(corners[..., 2], axis=1) + 1)
    batch_starts = np.flatnonzero(np.diff(np.cumsum(max_crossings) // CROSSINGS_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(corners)), batch_starts):
        # One scanline for each row of each triangle, from its long edge to one of its two short edges.
        in_batch, row_offsets = run_positions(row_counts[batch])
        triangles = batch[in_batch]
        rows = first_rows[triangles] + row_offsets
        low, middle, high = corners[triangles].swapaxes(0, 1)
        below_middle = (rows < middle[:, 1])[:, None]
        on_long = _point_where(low, high, 1, rows)
        on_short = _point_where(np.where(below_middle, low, middle), np.where(below_middle, middle, high), 1, rows)

        # One crossing for each column of each scanline.
        first_columns, stop_columns = np.ceil(np.sort([on_long[:, 2], on_short[:, 2]], 0)).astype(int)
        scanlines, column_offsets = run_positions(stop_columns - first_columns)
        columns = first_columns[scanlines] + column_offsets
        depths = _point_where(on_long[scanlines], on_short[scanlines], 2, columns)[:, 0]
        yield depths, rows[scanlines], columns, signs[triangles[scanlines]]


def _point_where(starts: Array, ends: Array, axis: int, values: Array) -> Array:
    """Return the point (N, 3) on each line at which the coordinate on `axis` has the line's value."""
    spans = ends - starts
    return starts + spans * ((values - starts[:, axis]) / spans[:, axis])[:, None]
