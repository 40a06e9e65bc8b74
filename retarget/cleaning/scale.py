"""Stage 2: head-height scaling, which measures the actor against the body.

The tracks stay at the actor's size, as the clean tracks must. The stages that need the body's size divide by the scale.
"""

from dataclasses import dataclass

import numpy as np

from motion.analysis.actor import MIN_HEIGHT_OVER_BONES, bone_scale, upright_height
from motion.body import Body
from motion.errors import PentacapError
from motion.tracks import Tracks
from retarget.settings import Settings

MIN_ACTOR_SIZE = 0.05  # times an adult's; outside these, the unit or the up axis is wrong
MAX_ACTOR_SIZE = 10.0


@dataclass(frozen=True)
class Scale:
    """The actor's size, as ratios of head heights."""

    factor: float  # what the tracks are divided by: the user's scale, or else `measured`
    measured: float  # the actor's head height over the body model's
    actor_size: float  # the actor's head height over a 1.75 m adult's


def measure_scale(tracks: Tracks, settings: Settings) -> Scale:
    """Measure the actor, and refuse tracks that have no head, or a size that nobody has."""
    if np.isfinite(tracks["Head"][:, 0]).sum() < 2:
        raise PentacapError("The head is never seen; expected it in at least two frames. Keep it in both views.")
    actor_size = head_scale(tracks, Body())
    if not MIN_ACTOR_SIZE <= actor_size <= MAX_ACTOR_SIZE:
        raise PentacapError(
            f"The actor's head is {actor_size * Body().head_height:.3g} m above the feet; expected about 1.6. "
            "Give the tracks in metres with Y up, or say what they are in with `unit=` and `up=`."
        )
    measured = head_scale(tracks, settings.body)
    return Scale(settings.scale or measured, measured, actor_size)


def head_scale(tracks: Tracks, body: Body) -> float:
    """Return the actor's head height over the body's, or 1 if the tracks do not show it.

    Height is taken above the lower ankle, which a jump does not change, and in upright frames, which leaves out
    crouches. With no upright frame, or no feet, the bones are measured instead.
    """
    lower_ankle = np.fmin(*tracks.pair("Foot")[..., 1].T)
    heights = tracks["Head"][:, 1] - lower_ankle
    by_height = upright_height(heights) / (body.head_height - body.ankle_height)
    by_bones = bone_scale(tracks, body)
    never_stands = by_height < MIN_HEIGHT_OVER_BONES * by_bones  # False if either is unknown, and so NaN
    if by_height > 0 and not never_stands:
        return by_height
    return by_bones if by_bones > 0 else 1.0
