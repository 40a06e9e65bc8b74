"""Bones: the line segments of a skeleton that skin is bound to."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from motion.maths.arrays import EPSILON, Array, dot, length

PAIRS_AT_ONCE = 500_000  # of a point and a bone; bounds the memory


@dataclass(frozen=True, eq=False)
class Bones:
    """B line segments in the world. A joint has one for each of its children."""

    starts: Array  # (B, 3)
    ends: Array  # (B, 3)
    joints: Array  # (B,) the joint that moves each
    is_branch: Array  # (B,) whether it only leads to a side limb, as from the pelvis to a hip

    @property
    def vectors(self) -> Array:
        """(B, 3): from each bone's start to its end."""
        return self.ends - self.starts

    def select(self, indices: Array) -> Self:
        """Return the bones that a mask, or indices which may repeat, pick out."""
        return type(self)(self.starts[indices], self.ends[indices], self.joints[indices], self.is_branch[indices])

    def closest_points(self, points: Array) -> Array:
        """Return the point (B, 3) on each bone that is closest to that bone's own one of the points (B, 3)."""
        vectors = self.vectors
        shares = dot(points - self.starts, vectors) / (dot(vectors, vectors) + EPSILON**2)
        return self.starts + vectors * shares.clip(0, 1)[..., None]

    def batched_distances(self, points: Array) -> Iterator[tuple[Array, Array]]:
        """Yield the indices (N,) of a batch of the points, and their distances (N, B) to every bone."""
        # The squares are expanded into matrix products, which lose precision far from the origin.
        vectors, centre = self.vectors, self.starts.mean(0)
        starts = self.starts - centre
        squared_lengths = dot(vectors, vectors) + EPSILON**2
        for batch in np.array_split(np.arange(len(points)), len(points) * len(vectors) // PAIRS_AT_ONCE + 1):
            centred = points[batch] - centre
            projections = centred @ vectors.T - dot(starts, vectors)
            shares = (projections / squared_lengths).clip(0, 1)
            squared_to_start = dot(centred, centred)[:, None] - 2 * centred @ starts.T + dot(starts, starts)
            squared = squared_to_start - shares * (2 * projections - shares * squared_lengths)
            yield batch, np.sqrt(squared.clip(0))

    def nearest(self, points: Array) -> Array:
        """Return the index (P,) of each point's nearest bone."""
        return np.concatenate([distances.argmin(1) for _, distances in self.batched_distances(points)])

    def box_overlap(self, low: Array, high: Array) -> Array:
        """Return (B,) the share of each bone that is in a box, or the share of the box that it spans if that is more.

        The corners are (3,), or (B, 3) for a box to each bone. This is the slab method.
        """
        vectors = self.vectors
        divisors = np.where(abs(vectors) < EPSILON**2, EPSILON**2, vectors)
        at_low, at_high = (low - self.starts) / divisors, (high - self.starts) / divisors
        entries = np.minimum(at_low, at_high).max(1).clip(0, 1)
        exits = np.maximum(at_low, at_high).min(1).clip(0, 1)
        relative_lengths = length(vectors) / (high - low).max(-1).clip(EPSILON)
        return (exits - entries).clip(0) * np.maximum(1, relative_lengths)
