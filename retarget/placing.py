"""Where the clip stands in the world."""

import numpy as np

from motion.arrays import LEVEL, Array, Y, typical
from motion.rotations import about
from motion.tracks import Tracks
from retarget.figure import Figure
from retarget.heading import mean_facing, sureness

NEAR_THE_FLOOR = 0.08
"""Of the head's height. Soles this near to y = 0 were meant to be on it; the rest is shoes and the ankle's height."""


def floor_of(tracks: Tracks, planted: Array, figure: Figure) -> float:
    """The height of the figure's soles when its ankles are where the actor's stand lowest."""
    ankles = np.stack(
        [np.where(sureness(tracks, n) == 1, tracks[n][:, 1], np.nan) for n in ("LeftFoot", "RightFoot")], 1
    )
    standing = typical(np.where(planted, ankles, np.nan), typical(np.fmin(*ankles.T), percentile=5), percentile=5)
    if np.isnan(standing):
        return typical(tracks["Head"][:, 1], percentile=90) - figure.head_height
    return min(standing, typical(np.fmin(*ankles.T), percentile=10)) - figure.ankle_height


def on_the_floor(tracks: Tracks, floor: float, figure: Figure, always: bool) -> tuple[Tracks, float]:
    """The tracks, and their floor. A floor far from y = 0 is the user's world, and is kept."""
    if always or abs(floor) <= NEAR_THE_FLOOR * figure.head_height:
        return tracks.moved(tracks.positions - floor * Y), 0.0
    return tracks, floor


def from_origin(tracks: Tracks, heading: Array) -> tuple[Tracks, Array]:
    """The tracks and heading of a take that starts at the origin, facing +Z."""
    start = np.where(np.isfinite(tracks.middle("Hip")[0]), tracks.middle("Hip")[0], tracks["Head"][0]) * LEVEL
    facing = mean_facing(heading[:1])
    return tracks.moved((tracks.positions - start) @ about(Y, facing).as_matrix()), heading - facing
