"""From a point in two pictures to a point in the world."""

from dataclasses import dataclass

import numpy as np

from calib.camera import StereoRig
from capture.detector import Sightings
from capture.epipolar import HOPELESS, bearings, misses
from motion.arrays import TINY, Array, dot, length, mean_seen, unit
from motion.tracks import FIVE_POINTS, HINTS, Tracks

FAINTEST, FAINTEST_IN_BOTH = 0.05, 0.5
"""A point is a guess, and is dropped, if either view is less sure of it than the first, or both than the second."""
FAINTEST_HINT = 0.12
"""A bad hint is worse than none."""
USUAL_MISS = 0.025
"""Of a person's size. A point whose rays miss by this much keeps half of its confidence."""
GOOD_ANGLE = np.radians(30)
"""Rays that meet at less than this fix depth badly, and their point counts for less."""


@dataclass(frozen=True, eq=False)
class Crossing:
    """Where two rays come nearest. NaN if either is unseen, or if that is behind a camera."""

    points: Array  # (..., 3)
    gaps: Array  # (...,) the distance between the rays
    angles: Array  # (...,) between the rays


def cross_rays(rig: StereoRig, left: Array, right: Array) -> Crossing:
    """Pixels (..., 2). The point lies nearer to the ray of the nearer camera, which is the surer."""
    a, b, baseline = unit(rig.left.rays(left)), unit(rig.right.rays(right)), rig.right.centre - rig.left.centre
    cosine = dot(a, b)
    sine_squared = np.maximum(1 - cosine**2, TINY**2)
    depths = np.array([a @ baseline - cosine * (b @ baseline), cosine * (a @ baseline) - b @ baseline]) / sine_squared
    near, far = np.where((depths > 0).all(0), depths, np.nan)[..., None]
    on_left, on_right = rig.left.centre + near * a, rig.right.centre + far * b
    points = (on_left * far**2 + on_right * near**2) / (near**2 + far**2)
    return Crossing(points, length(on_left - on_right), np.arccos(cosine.clip(-1, 1)))


def triangulate(rig: StereoRig, left: Sightings, right: Sightings) -> Tracks:
    """Two views at the same times. Confidence joins the detector's, the views' agreement and the rays' angle."""
    crossing = cross_rays(rig, left.pixels, right.pixels)
    miss = misses(*(bearings(rig, view, seen.pixels, seen.confidence) for view, seen in enumerate((left, right))))
    depth = np.minimum(np.nan_to_num(np.sin(crossing.angles)) / np.sin(GOOD_ANGLE), 1)
    confidence = np.sqrt(left.confidence * right.confidence) * depth / (1 + (miss / USUAL_MISS) ** 2)
    tracks = Tracks(left.times, left.names, crossing.points, confidence)
    less_sure, surer = np.sort([left.confidence, right.confidence], 0)
    tracks = tracks.without((less_sure < FAINTEST) | (surer < FAINTEST_IN_BOTH) | (miss >= HOPELESS))
    tracks = _with_head(tracks).only(FIVE_POINTS + HINTS)
    return tracks.without((tracks.weights < FAINTEST_HINT) & np.isin(tracks.names, HINTS))


def _with_head(tracks: Tracks) -> Tracks:
    """The head's centre is between the ears."""
    if "Head" in tracks.names:
        return tracks
    confidence = mean_seen(tracks.only(("LeftEar", "RightEar")).weights, 1)
    positions = np.concatenate([tracks.middle("Ear")[:, None], tracks.positions], 1)
    return Tracks(tracks.times, ("Head", *tracks.names), positions, np.column_stack([confidence, tracks.weights]))
