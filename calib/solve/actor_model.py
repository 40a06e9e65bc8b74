"""An actor as a calibration object: the keypoints that are matched, the bones between them, and the actor's height."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from motion.analysis.actor import ADULT_HEIGHT, MIN_HEIGHT_OVER_BONES, bone_scale, estimate_up, upright_height
from motion.body import Body
from motion.maths.arrays import Array, length, normalise
from motion.tracks import SIDES, Tracks, both_sides

KEYPOINTS = ("Nose", *both_sides("Ear", "Shoulder", "Elbow", "Hand", "Hip", "Knee", "Foot", "Heel", "Toe"))
TRUNK = [KEYPOINTS.index(name) for name in both_sides("Shoulder", "Hip")]
PROPORTION_SIGMA = 0.05  # as a share: how far a person's bone may differ from the typical one
HEIGHT_MEDIAN_FRAMES = 7  # of the filter that keeps stray keypoints out of the height

_ADULT = Body()
TRUNK_LENGTH = _ADULT.hip_drop - _ADULT.shoulder_drop  # m


class Bone(NamedTuple):
    """A distance between keypoints that stays the same through a take."""

    ends: list[tuple[str, ...]]  # the pairs of keypoints that are this far apart
    length: float  # m, in a typical adult
    sigma: float  # m by which it varies between frames, as the pose model sees it


def _on_each_side(start: str, end: str) -> list[tuple[str, ...]]:
    return [(side + start, side + end) for side in SIDES]


BONES = (
    Bone(_on_each_side("Shoulder", "Elbow"), _ADULT.upper_arm, sigma=0.02),
    Bone(_on_each_side("Elbow", "Hand"), _ADULT.forearm, sigma=0.02),
    Bone(_on_each_side("Hip", "Knee"), _ADULT.thigh, sigma=0.02),
    Bone(_on_each_side("Knee", "Foot"), _ADULT.shin, sigma=0.02),
    Bone(_on_each_side("Shoulder", "Hip"), 0.51, sigma=0.04),
    Bone([both_sides("Shoulder")], _ADULT.shoulder_width, sigma=0.03),
    Bone([both_sides("Hip")], 0.2, sigma=0.02),
)

# One row for each of the E pairs of ends.
_ENDS = np.array([[KEYPOINTS.index(name) for name in pair] for bone in BONES for pair in bone.ends])
_BONE = np.array([index for index, bone in enumerate(BONES) for _ in bone.ends])
_LENGTHS = np.array([bone.length for bone in BONES])[_BONE]
_SIGMAS = np.array([bone.sigma for bone in BONES])[_BONE]


def bone_weights(seen: Array) -> Array:
    """Return the weights (T, E) of `bone_errors`: one over the sigma, or 0 where `seen` (T, K) lacks an end."""
    return seen[:, _ENDS].all(2) / _SIGMAS


def bone_errors(points: Array, log_scales: Array) -> Array:
    """Return the metres (T, E) by which the bones of `points` (T, K, 3) are longer than this actor's.

    `log_scales` (T, bones) holds, for each of BONES, the logarithm of the actor's length over the typical one.
    """
    lengths = length(points[:, _ENDS[:, 0]] - points[:, _ENDS[:, 1]])
    return lengths * np.exp(-log_scales)[:, _BONE] - _LENGTHS


def bone_jacobians(points: Array, log_scales: Array) -> tuple[Array, Array]:
    """Return the derivatives of `bone_errors` by the `log_scales` (T, E, bones) and by the points (T, E, K, 3)."""
    vectors = (points[:, _ENDS[:, 0]] - points[:, _ENDS[:, 1]]) * np.exp(-log_scales)[:, _BONE, None]
    by_scales = -length(vectors)[..., None] * np.eye(len(BONES))[_BONE]
    by_start = normalise(vectors) * np.exp(-log_scales)[:, _BONE, None]
    signs = np.eye(len(KEYPOINTS))[_ENDS[:, 0]] - np.eye(len(KEYPOINTS))[_ENDS[:, 1]]
    return by_scales, signs[..., None] * by_start[:, :, None]


def height_by_bones(tracks: Tracks) -> float:
    """Return the height that the legs and the back add up to; NaN if the thighs or the shins are never seen."""
    legs = tracks.pair("Hip") + tracks.pair("Knee"), tracks.pair("Knee") + tracks.pair("Foot")
    if not all(np.isfinite(bone).any() for bone in legs):
        return np.nan
    return ADULT_HEIGHT * bone_scale(_with_head(tracks), _ADULT)


def standing_height(tracks: Tracks) -> float:
    """Return the height from the head's over the lower ankle in upright frames, as the report of a clip measures it.

    For somebody who never stands, or whose ears are not tracked, it is `height_by_bones`.
    """
    by_bones, tracks = height_by_bones(tracks), _with_head(tracks)
    up, _ = estimate_up(tracks)
    heights = np.fmax(*((tracks["Head"][:, None] - tracks.pair("Foot")) @ up).T)
    heights = median_filter(heights[np.isfinite(heights)], HEIGHT_MEDIAN_FRAMES)
    standing = ADULT_HEIGHT * upright_height(heights) / (_ADULT.head_height - _ADULT.ankle_height)
    return standing if standing >= MIN_HEIGHT_OVER_BONES * by_bones else by_bones


def _with_head(tracks: Tracks) -> Tracks:
    positions = np.hstack([tracks.middle("Ear")[:, None], tracks.positions])
    return Tracks(tracks.times, ("Head", *tracks.names), positions)
