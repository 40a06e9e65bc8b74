"""What a detector is, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from capture.video import Frame, Video
from motion.arrays import Array, length, usual_step
from motion.sides import exchanged

People = dict[int, Array]
"""Everybody who was read in one frame, by an identity that lasts while they stay in sight: (K, 3) x, y, confidence."""
Watcher = Callable[[Frame, int | None], People]
"""Finds the people of each frame in turn. It may be told that only one of them is wanted."""

Tick = Callable[[float], None]
"""Called with the time of each frame that is done."""


def extent(pixels: Array) -> Array:
    """The diagonal of the box around points (..., K, 2); NaN where none was seen."""
    return length(np.fmax.reduce(pixels, -2) - np.fmin.reduce(pixels, -2))


@dataclass(frozen=True, eq=False)
class Sightings:
    """One person in one view."""

    times: Array  # (T,)
    names: tuple[str, ...]  # (K,)
    pixels: Array  # (T, K, 2), NaN where unseen
    confidence: Array  # (T, K), 0 where unseen

    @property
    def sizes(self) -> Array:
        """(T,) pixels across the person; NaN where nothing was seen."""
        return extent(self.pixels)

    def cut(self, frames: Array | slice) -> Self:
        return replace(self, times=self.times[frames], pixels=self.pixels[frames], confidence=self.confidence[frames])

    def delayed(self, seconds: float) -> Self:
        return replace(self, times=self.times + seconds)

    def exchanged(self, columns: Array, frames: Array) -> Self:
        """With the left and right of `columns` exchanged in the frames of a mask."""
        pixels, confidence = (exchanged(values, columns, frames) for values in (self.pixels, self.confidence))
        return replace(self, pixels=pixels, confidence=confidence)

    def at(self, times: Array, widest_gap: float | None = None) -> Self:
        """Interpolated between frames no more than `widest_gap` seconds apart; by default, neighbouring ones."""
        step = usual_step(self.times)
        after = np.searchsorted(self.times, times).clip(min(1, len(self.times) - 1), len(self.times) - 1)
        before = np.maximum(after - 1, 0)
        gap = self.times[after] - self.times[before]
        share = (times - self.times[before]) / np.maximum(gap, 1e-9)
        nearest = np.where(share < 0.5, before, after)
        close = abs(self.times[nearest] - times) <= 0.51 * step
        bridged = (gap <= (widest_gap or max(4 * step, 0.25))) & (share >= 0) & (share <= 1)
        between = self.pixels[before] + share[:, None, None] * (self.pixels[after] - self.pixels[before])
        use_between = bridged[:, None] & np.isfinite(between).all(-1)
        pixels = np.where(use_between[..., None], between, np.where(close[:, None, None], self.pixels[nearest], np.nan))
        confidence = self.confidence[nearest] * np.isfinite(pixels).all(-1)
        return replace(self, times=times, pixels=pixels, confidence=confidence)


@dataclass(frozen=True, eq=False)
class Survey:
    """Everybody in one view. A person who is lost and found again leaves several trails."""

    times: Array  # of every frame
    trails: tuple[Sightings, ...]  # each at some of those times


class Detector(Protocol):
    """Finds named points in one view. The two views call it at once, from a thread each."""

    names: tuple[str, ...]
    advice: str
    """What to try when it finds nobody."""

    guesses_sides: bool
    """Whether it tells left from right by looks, and so can be wrong, or fooled by a mirror."""

    def watcher(self) -> Watcher:
        """For one view, on one thread."""
        ...

    def survey(self, video: Video, tick: Tick) -> Survey:
        """Everybody in view. All but the largest may be seen only now and then."""
        ...

    def follow(self, video: Video, person: Sightings, tick: Tick) -> Sightings:
        """Fill in the frames in which the survey passed over one person."""
        ...
