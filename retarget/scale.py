"""Stage 2: head-height scaling."""

import numpy as np

from motion.arrays import Array, length, mean_seen, typical
from motion.body import Body
from motion.tracks import Tracks

NEARLY_TALLEST = 0.96
"""Frames in which the actor has this share of their greatest height count as upright."""
NEVER_UPRIGHT = 0.88
"""An actor who never reaches this share of their bones' length is measured by the bones."""


def head_scale(tracks: Tracks, body: Body) -> float:
    """The actor's head height over the body's; 1 if the tracks do not show it.

    Height is taken above the lower ankle, which a jump does not change, and in upright frames, which leaves out
    crouches. With no upright frame, or no feet, the bones are measured.
    """
    heights = tracks["Head"][:, 1] - np.fmin(*tracks.pair("Foot")[..., 1].T)
    upright = typical(heights[heights >= NEARLY_TALLEST * typical(heights, percentile=97)])
    standing, by_bones = upright / (body.head_height - body.ankle_height), _bone_scale(tracks, body)
    if standing > 0 and not standing < NEVER_UPRIGHT * by_bones:
        return standing
    return by_bones if by_bones > 0 else 1.0


def _bone_scale(tracks: Tracks, body: Body) -> float:
    def bones(start: str, end: str) -> Array:
        return mean_seen(length(tracks.pair(start) - tracks.pair(end)), 1)

    leg = [
        (length(tracks["Head"] - tracks.middle("Hip")), body.hip_drop),
        (bones("Hip", "Knee"), body.thigh),
        (bones("Knee", "Foot"), body.shin),
    ]
    arm = [
        (length(tracks.span("Shoulder")), body.shoulder_width),
        (bones("Shoulder", "Elbow"), body.upper_arm),
        (bones("Elbow", "Hand"), body.forearm),
    ]
    lengths = np.array([(typical(found), expected) for found, expected in leg + arm])
    known = lengths[:3] if np.isfinite(lengths[:3]).all() else lengths[np.isfinite(lengths[:, 0])]
    if len(known):
        return float(known[:, 0].sum() / known[:, 1].sum())
    stretched = typical(length(tracks.pair("Foot") - tracks["Head"][:, None]), percentile=90)
    return stretched / (body.head_height - body.ankle_height)
