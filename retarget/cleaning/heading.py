"""The heading: which way the actor faces, in radians about Y from +Z.

Each cue is a horizontal vector towards the actor's left, whose length is its weight, and their sum decides. A swing of
the arms and the opposite swing of the legs cancel in that sum. The tracks must be smooth, and of an adult's size.
"""

import numpy as np

from motion.maths.arrays import HORIZONTAL, Array, Y, dot, gaussian_smooth, length, normalise, smoothstep
from motion.maths.rotations import axis_angle
from motion.tracks import Tracks, both_sides
from retarget.cleaning.gaps import min_confidence
from retarget.models import Model

# The weights of the cues. That of the line from the right hand to the left is 1.
FEET_WEIGHT = 0.3  # the line from the right foot to the left
HANDS_AHEAD_WEIGHT = 0.35  # hands are usually ahead of the head
HEAD_AHEAD_WEIGHT = 0.35  # the head is usually ahead of the feet
TRAVEL_WEIGHT = 0.3  # s, times the head's velocity
NEIGHBOUR_WEIGHT = 0.3  # those cues a second either way, which carry the heading through a moment of crossed arms
AUXILIARY_WEIGHT = 30.0  # m, times the direction of the shoulders or hips, which all but decides

FIVE_POINT_BLUR_SECONDS = 0.2
TRAVEL_BLUR_SECONDS = 0.25
NEIGHBOUR_BLUR_SECONDS = 0.8
AUXILIARY_BLUR_SECONDS = 0.04
TURNING_BLUR_SECONDS = 0.2
FAST_TURN_RATE = 2.0  # rad/s; anything much slower is as likely to be a swing of the arms

MIN_STABLE_CUE_LENGTH = 0.3  # m; a shorter sum's direction is unstable, so it is blended with a slower heading
WEAK_CUES_BLUR_SECONDS = 0.1
SLOW_HEADING_BLUR_SECONDS = 0.25


def estimate_heading(tracks: Tracks, model: Model) -> Array:
    """Return a take's heading (T,), which is constant if the model does not turn with the actor."""
    if model.follows_heading:
        return smooth_heading(tracks)
    return np.full(len(tracks.times), mean_heading(tracks))


def frame_heading(tracks: Tracks) -> Array:
    """Return the heading (T,) of each frame from the cues of that frame alone, within half a turn of zero."""
    left = _five_point_cue(tracks)
    left += NEIGHBOUR_WEIGHT * left  # A frame stands in for its neighbours, which keeps the cues' balance.
    return _heading_from_left(left + AUXILIARY_WEIGHT * _auxiliary_cue(tracks))


def smooth_heading(tracks: Tracks) -> Array:
    """Return the heading (T,) from cues smoothed over time, and from travel. It has no jump at a full turn.

    In a fast turn the cues of nearby frames point different ways and cancel, so the heading lags and then snaps. It is
    therefore found twice, the second time with the cues smoothed in a frame that follows the first's fast turns.
    """
    cue = _five_point_cue(tracks)
    auxiliary = gaussian_smooth(_auxiliary_cue(tracks), AUXILIARY_BLUR_SECONDS, tracks.step)
    first = _heading_in_turning_frame(tracks, cue, auxiliary, np.zeros(len(cue)))
    turns = np.diff(gaussian_smooth(first, TURNING_BLUR_SECONDS, tracks.step), prepend=0)
    turning = np.cumsum(turns * smoothstep(abs(turns) / (FAST_TURN_RATE * tracks.step)))
    return _heading_in_turning_frame(tracks, cue, auxiliary, turning)


def mean_heading(tracks: Tracks) -> float:
    """Return the one heading that serves a whole take best."""
    return circular_mean(smooth_heading(tracks))


def circular_mean(angles: Array) -> float:
    """Return the direction of the sum of unit vectors at these angles."""
    return float(np.arctan2(np.sin(angles).sum(), np.cos(angles).sum()))


def _heading_in_turning_frame(tracks: Tracks, cue: Array, auxiliary: Array, turning: Array) -> Array:
    """Return the heading (T,) from the cues (T, 3). The five points' is smoothed in a frame at the angles `turning`."""
    step = tracks.step
    frame = axis_angle(Y, turning)

    def smooth(vectors: Array, seconds: float) -> Array:
        return frame.apply(gaussian_smooth(frame.apply(vectors, inverse=True), seconds, step))

    left = smooth(cue, FIVE_POINT_BLUR_SECONDS)
    if len(left) > 1:
        left += TRAVEL_WEIGHT * _travel_cue(tracks, left)
    left += NEIGHBOUR_WEIGHT * smooth(left, NEIGHBOUR_BLUR_SECONDS) + AUXILIARY_WEIGHT * auxiliary

    heading = np.unwrap(_heading_from_left(left))
    slow_heading = gaussian_smooth(heading, SLOW_HEADING_BLUR_SECONDS, step)
    confidence = gaussian_smooth(np.clip(length(left) / MIN_STABLE_CUE_LENGTH, 0, 1), WEAK_CUES_BLUR_SECONDS, step)
    return slow_heading + confidence * (heading - slow_heading)


def _five_point_cue(tracks: Tracks) -> Array:
    """Return the cue (T, 3) from where the hands and feet are, beside each other and about the head."""
    hands = min_confidence(tracks, *both_sides("Hand"))[:, None]
    feet = min_confidence(tracks, *both_sides("Foot"))[:, None]
    left = np.nan_to_num(hands * tracks.span("Hand")) + FEET_WEIGHT * np.nan_to_num(feet * tracks.span("Foot"))
    forward = HANDS_AHEAD_WEIGHT * np.nan_to_num(hands * (tracks.middle("Hand") - tracks["Head"]))
    forward += HEAD_AHEAD_WEIGHT * np.nan_to_num(feet * (tracks["Head"] - tracks.middle("Foot")))
    return left * HORIZONTAL + np.cross(Y, forward)


def _auxiliary_cue(tracks: Tracks) -> Array:
    """Return the cue (T, 3) from the line of the shoulders and that of the hips; zero where they are unseen."""
    cue = np.zeros((len(tracks.times), 3))
    for part in ("Shoulder", "Hip"):
        direction = np.nan_to_num(normalise(tracks.span(part)))
        cue += direction * min_confidence(tracks, *both_sides(part))[:, None] * HORIZONTAL
    return cue


def _travel_cue(tracks: Tracks, left: Array) -> Array:
    """Return the cue (T, 3) that people walk along the way they face. A sidestep says nothing.

    Whether they walk forwards or backwards is taken from the other cues, `left`.
    """
    velocity = np.nan_to_num(np.gradient(tracks["Head"], tracks.times, axis=0))
    left_if_forwards = np.cross(Y, gaussian_smooth(velocity, TRAVEL_BLUR_SECONDS, tracks.step))
    agreement = dot(normalise(left_if_forwards), normalise(left))
    return left_if_forwards * agreement[:, None] ** 3


def _heading_from_left(left: Array) -> Array:
    return np.arctan2(-left[:, 2], left[:, 0])
