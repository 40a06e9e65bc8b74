"""What an actor's tracks show of the world that they are in: its scale, its up axis, its floor and its handedness."""

import numpy as np
from scipy.ndimage import median_filter

from motion.analysis.contacts import foot_speed
from motion.body import Body
from motion.maths.arrays import (
    Array,
    dot,
    finite_mean,
    finite_median,
    finite_percentile,
    gaussian_smooth,
    length,
    normalise,
    orthogonal_part,
)
from motion.maths.rotations import perpendicular
from motion.tracks import Tracks

ADULT_HEIGHT = 1.75  # m; that of the default `Body`
UPRIGHT_PERCENTILE = 90  # of the head's height over the feet, at which the actor is taken to stand straight
MIN_STANDING_SHARE = 0.95  # of that height, in a frame that counts as standing
MIN_HEIGHT_OVER_BONES = 0.88  # of the height that the bones add up to; an actor who stays lower never stands
FULL_HEIGHT_PERCENTILE = 97  # of the head's height above the ankles
MIN_UPRIGHT_SHARE = 0.96  # of that height, for a frame to count as upright
GROUNDED_PERCENTILE = 15  # of the lower ankle's height, at which the foot is taken to be on the floor
FLOOR_TOLERANCE = 0.06  # m; a world whose zero is this near to the actor's soles has its floor there

MAX_PLANTED_SPEED = 0.2  # m/s
FOOT_MEDIAN_FRAMES = 5
FOOT_SMOOTHING_SECONDS = 0.04
MIN_FOOTPRINT_FRAMES = 10
PLANE_FIT_ITERATIONS = 10
PLANE_INLIER_DISTANCE = 0.01  # m; footprints further from the plane count for less
POSTURE_PRIOR_SPREAD = 0.2  # m; footprints that spread this far count as much as the actor's upright posture
MIN_DECISIVE_SPREAD = 0.3  # m in both directions, at which the footprints alone give the up axis
MAX_FLOOR_SLOPE = 0.25  # rise over run; a steeper plane is a stair or an error

# The angle by which an estimate of the up axis may be out, by what it came from.
UP_ERROR_FROM_FLOOR = np.radians(5)
UP_ERROR_FROM_POSTURE = np.radians(20)
UP_ERROR_FROM_TRUNK = np.radians(35)


def bone_scale(tracks: Tracks, body: Body) -> float:
    """Return the actor's size over the body's, in any pose and with any axis up; NaN if the tracks do not show it.

    The trunk and legs are used if all are tracked; else whatever bones are; else the distance from head to feet.
    """

    def bone_lengths(start: str, end: str) -> Array:
        return finite_mean(length(tracks.pair(start) - tracks.pair(end)), 1)

    trunk_and_legs = [
        (length(tracks["Head"] - tracks.middle("Hip")), body.hip_drop),
        (bone_lengths("Hip", "Knee"), body.thigh),
        (bone_lengths("Knee", "Foot"), body.shin),
    ]
    arms = [
        (length(tracks.span("Shoulder")), body.shoulder_width),
        (bone_lengths("Shoulder", "Elbow"), body.upper_arm),
        (bone_lengths("Elbow", "Hand"), body.forearm),
    ]
    lengths = np.array([(finite_median(measured), expected) for measured, expected in trunk_and_legs + arms])
    used = lengths[: len(trunk_and_legs)]
    if not np.isfinite(used).all():
        used = lengths[np.isfinite(lengths[:, 0])]
    if len(used):
        return float(used[:, 0].sum() / used[:, 1].sum())
    head_to_feet = length(tracks.pair("Foot") - tracks["Head"][:, None])
    return finite_percentile(head_to_feet, UPRIGHT_PERCENTILE) / (body.head_height - body.ankle_height)


def upright_height(heights: Array) -> float:
    """Return the usual one of the head's heights (T,) above the lower ankle, leaving out the frames of a crouch."""
    return finite_median(heights[heights >= MIN_UPRIGHT_SHARE * finite_percentile(heights, FULL_HEIGHT_PERCENTILE)])


def estimate_up(tracks: Tracks) -> tuple[Array, float]:
    """Return the up direction (3,), and the radians by which it may be out. It is NaN if the tracks do not show it."""
    standing = _standing_direction(tracks)
    if np.isfinite(standing).all():
        return _refine_up_from_footprints(tracks, standing)
    for part in ("Hip", "Shoulder", "Hand"):
        trunk = tracks["Head"] - tracks.middle(part)
        if np.isfinite(trunk).any():
            return _median_direction(trunk), UP_ERROR_FROM_TRUNK
    return np.full(3, np.nan), np.pi


def is_world_tilted(tracks: Tracks, axis: Array, up: Array) -> bool:
    """Return whether the actor's steps and their posture both show that `up` (3,) is vertical, and a world `axis` not.

    Steps alone also climb on a ramp or off a box, and posture alone also leans in a run.
    """
    footprints, standing = _planted_ankles(tracks, up), _standing_direction(tracks)
    if len(footprints) < MIN_FOOTPRINT_FRAMES or not standing @ up > standing @ axis:
        return False
    spread_uphill = (footprints @ normalise(orthogonal_part(axis, up))).std()
    return bool(spread_uphill > MIN_DECISIVE_SPREAD and (footprints @ up).std() < (footprints @ axis).std() / 2)


def floor_height(tracks: Tracks) -> float:
    """Return the floor's height under tracks in metres with Y up. With no feet in view, the actor is taken to stand."""
    adult = Body()
    size = np.nan_to_num(bone_scale(tracks, adult), nan=1.0)
    lower_ankle = np.fmin(*tracks.pair("Foot")[..., 1].T)
    floor = finite_percentile(lower_ankle, GROUNDED_PERCENTILE) - size * adult.ankle_height
    if np.isnan(floor):
        floor = finite_percentile(tracks["Head"][:, 1], UPRIGHT_PERCENTILE) - size * adult.head_height
    return 0.0 if abs(floor) <= FLOOR_TOLERANCE else float(floor)


def handedness(tracks: Tracks) -> float:
    """Return about 1 for a person, -1 for their reflection, whose nose and toes point behind, and 0 if unknown."""
    left = normalise(tracks.span("Shoulder")) + np.nan_to_num(normalise(tracks.span("Hip")))
    up = tracks.middle("Shoulder") - tracks.middle("Hip")
    ahead = np.nan_to_num(normalise(tracks["Nose"] - tracks.middle("Ear")))
    ahead += np.nan_to_num(normalise(tracks.middle("Toe") - tracks.middle("Heel")))
    return finite_median(dot(normalise(np.cross(left, up)), normalise(ahead)), 0.0)


def _standing_direction(tracks: Tracks) -> Array:
    """Return the direction (3,) from the feet to the head while the actor stands straight; NaN if no foot is seen."""
    feet_to_head = tracks["Head"] - finite_mean(tracks.pair("Foot"), 1)
    if not np.isfinite(feet_to_head).any():
        return np.full(3, np.nan)
    heights = length(feet_to_head)
    return _median_direction(
        feet_to_head[heights >= MIN_STANDING_SHARE * finite_percentile(heights, UPRIGHT_PERCENTILE)]
    )


def _median_direction(vectors: Array) -> Array:
    return normalise(np.nanmedian(normalise(vectors), 0))


def _refine_up_from_footprints(tracks: Tracks, up: Array) -> tuple[Array, float]:
    """Tilt `up` towards the normal of a plane fitted robustly to the footprints, as far as their spread allows."""
    footprints = _planted_ankles(tracks, up)
    if len(footprints) < MIN_FOOTPRINT_FRAMES:
        return up, UP_ERROR_FROM_POSTURE
    sideways = perpendicular(up)
    ground_axes = np.array([sideways, np.cross(up, sideways)])
    weights = np.ones(len(footprints))
    for _ in range(PLANE_FIT_ITERATIONS):
        centred = footprints - np.average(footprints, axis=0, weights=weights)
        positions, heights = centred @ ground_axes.T, centred @ up
        weighted = positions.T * (weights / weights.sum())
        covariance = weighted @ positions
        slope = np.linalg.solve(covariance + POSTURE_PRIOR_SPREAD**2 * np.eye(2), weighted @ heights)
        weights = 1 / np.maximum(abs(heights - positions @ slope), PLANE_INLIER_DISTANCE)
    if length(slope) > MAX_FLOOR_SLOPE:
        return up, UP_ERROR_FROM_POSTURE
    is_decisive = np.linalg.eigvalsh(covariance)[0] > MIN_DECISIVE_SPREAD**2
    return normalise(up - slope @ ground_axes), UP_ERROR_FROM_FLOOR if is_decisive else UP_ERROR_FROM_POSTURE


def _planted_ankles(tracks: Tracks, up: Array) -> Array:
    """Return the lower ankle (N, 3), at an adult's size, in the frames in which it holds still."""
    feet = tracks.pair("Foot") / bone_scale(tracks, Body())
    lower_side = np.nan_to_num(feet @ up, nan=np.inf).argmin(1)
    lower = feet[np.arange(len(feet)), lower_side]
    seen = np.isfinite(lower[:, 0])
    if seen.sum() < MIN_FOOTPRINT_FRAMES:
        return np.empty((0, 3))
    lower = gaussian_smooth(median_filter(lower[seen], (FOOT_MEDIAN_FRAMES, 1)), FOOT_SMOOTHING_SECONDS, tracks.step)
    return lower[foot_speed(tracks.times[seen], lower) < MAX_PLANTED_SPEED]
