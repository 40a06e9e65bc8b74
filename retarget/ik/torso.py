"""The torso's pose and position: from the auxiliary points where they are seen, and else guessed from the five."""

import numpy as np
from scipy.spatial.transform import Rotation

from motion.maths.arrays import (
    EPSILON,
    HORIZONTAL,
    Array,
    X,
    Y,
    Z,
    dot,
    length,
    lerp,
    normalise,
    orthogonal_part,
    smoothstep,
)
from motion.maths.rotations import axis_angle, from_up_and_left, rotation_between, slerp
from motion.tracks import Tracks, both_sides
from retarget.body.body_model import CHEST_LIMITS, NECK_LIMITS, BodyModel, TorsoPose
from retarget.cleaning.gaps import min_confidence
from retarget.models import Model
from retarget.smoothing import Smoothing

# From five points, the hips are guessed to lie behind the head by these shares of three distances.
OVER_FEET_SHARE = 0.35  # of the way back to the feet
CROUCH_SHARE = 0.15  # of the depth of a crouch
HANDS_SHARE = -0.18  # of how far the hands reach forward

BOWING_DEPTH = 0.25  # head heights; a head that has sunk so far has the hips right over the feet, for balance
MAX_CROUCH_DEPTH = 0.4  # head heights
LYING_BLEND_HEIGHT = 0.25  # head heights over which crouching gives way to lying or tumbling
LYING_BLEND_START = 1.5  # times that: the height of the head above the feet at which it starts to
MIN_UPRIGHTNESS = 0.05  # the squared cosine of a guessed lean
FEET_BLUR_SECONDS = 0.15  # so that the guess does not rock with each step
LEAN_BLUR_SECONDS = 0.09  # a foot that is tucked up looks like a crouch, but a trunk cannot tip that fast
EARS_TO_NOSE_PITCH = np.radians(12)  # the nose lies this far below the ears when the head is level


def estimate_torso(tracks: Tracks, heading: Array, body: BodyModel, smoothing: Smoothing) -> tuple[TorsoPose, Array]:
    """Return the pose of the actor's torso, and the position (T, 3) of its root joint."""
    facing = axis_angle(Y, heading)
    hips, shoulders = _trunk_ends(tracks, body, facing.apply(Z), smoothing)
    up, left = normalise(shoulders - hips), facing.apply(X)
    pelvis = _girdle_rotation(tracks, "Hip", up, left)
    chest = _clamp_rotation(_girdle_rotation(tracks, "Shoulder", up, left), pelvis, CHEST_LIMITS)

    # A bent spine takes the shoulders off the pelvis's up axis, so the whole trunk is rotated to put them back.
    posed_hips, posed_shoulders = _posed_trunk_ends(TorsoPose(body, pelvis, chest, chest))
    alignment = rotation_between(posed_shoulders - posed_hips, up)
    pelvis, chest = alignment * pelvis, alignment * chest

    head = _clamp_rotation(_head_rotation(tracks, chest, shoulders), chest, NECK_LIMITS)
    torso = TorsoPose(body, pelvis, chest, head)
    return torso, (hips + shoulders) / 2 - _trunk_centre(torso)


def fit_to_model(torso: TorsoPose, hips: Array, heading: Array, head: Array, model: Model) -> tuple[TorsoPose, Array]:
    """Return the nearest pose that a model's torso can take, and the position (T, 3) of its root joint.

    Without extra channels the torso is rigid and upright, about the same centre. Without soft constraints it hangs
    from the tracked `head` (T, 3), as published.
    """
    if not model.extra_channels:
        facing = axis_angle(Y, heading)
        upright = TorsoPose(torso.body, facing, facing, facing)
        hips = hips + _trunk_centre(torso) - _trunk_centre(upright)
        torso = upright
    if not model.soft_constraints:
        hips = head - torso.offsets["Head"]
    return torso, hips


def lean_angle(torso: TorsoPose) -> Array:
    """Return (T,): the radians by which the torso leans from upright."""
    up = normalise(torso.pelvis.apply(Y) + torso.chest.apply(Y))
    return np.arccos(up[:, 1].clip(-1, 1))


def _trunk_ends(tracks: Tracks, body: BodyModel, forward: Array, smoothing: Smoothing) -> tuple[Array, Array]:
    """Return the midpoints (T, 3) of the actor's hips and of their shoulders."""
    head = tracks["Head"]
    hip_drop = body.head_height - body.skeleton.rest("LeftUpLeg")[1]
    shoulder_drop = body.head_height - body.skeleton.rest("LeftArm")[1]
    hip_confidence = min_confidence(tracks, *both_sides("Hip"))
    shoulder_confidence = min_confidence(tracks, *both_sides("Shoulder"))

    guessed_up = _guess_up(tracks, body, forward, hip_drop, smoothing)
    up = normalise(lerp(guessed_up, normalise(head - tracks.middle("Hip")), hip_confidence))
    shoulders = lerp(head - shoulder_drop * up, tracks.middle("Shoulder"), shoulder_confidence)
    hips = lerp(shoulders - (hip_drop - shoulder_drop) * up, tracks.middle("Hip"), hip_confidence)
    return hips, shoulders


def _guess_up(tracks: Tracks, body: BodyModel, forward: Array, hip_drop: float, smoothing: Smoothing) -> Array:
    """Return the direction (T, 3) from the hips to the head, from the five points.

    The hips lie partway back over the feet: further as the head sinks, and less far as the hands reach forward.
    """
    head = tracks["Head"]
    feet_confidence = min_confidence(tracks, *both_sides("Foot"))
    hands_confidence = min_confidence(tracks, *both_sides("Hand"))
    feet_to_head = smoothing.blur(head - tracks.middle("Foot"), FEET_BLUR_SECONDS)
    feet_to_head = feet_confidence[:, None] * np.nan_to_num(feet_to_head)
    height = np.nan_to_num(head[:, 1] - tracks.pair("Foot")[..., 1].min(1))
    standing_height = body.head_height - body.ankle_height
    crouch = feet_confidence * np.clip(standing_height - height, 0, MAX_CROUCH_DEPTH * body.head_height)
    hands_ahead = hands_confidence * np.nan_to_num(dot(tracks.middle("Hand") - head, forward))

    behind = CROUCH_SHARE * crouch + HANDS_SHARE * hands_ahead
    over_feet = OVER_FEET_SHARE + (1 - OVER_FEET_SHARE) * smoothstep(crouch / (BOWING_DEPTH * body.head_height))
    horizontal = (over_feet[:, None] * feet_to_head * HORIZONTAL + behind[:, None] * forward) / hip_drop
    vertical = np.sqrt(np.maximum(1 - dot(horizontal, horizontal), MIN_UPRIGHTNESS))
    on_feet = normalise(horizontal + vertical[:, None] * Y)

    # With the head no higher than the feet, the actor lies or tumbles, and is taken to be straight.
    lying = feet_confidence * np.clip(LYING_BLEND_START - height / (LYING_BLEND_HEIGHT * body.head_height), 0, 1)
    up = normalise(lerp(on_feet, normalise(feet_to_head), lying))
    return normalise(smoothing.blur(up, LEAN_BLUR_SECONDS) + EPSILON * Y)


def _girdle_rotation(tracks: Tracks, part: str, up: Array, left: Array) -> Rotation:
    """Return the rotation of the pelvis or the chest. It twists and tips with the line of the tracked `part`."""
    guessed_left = normalise(orthogonal_part(left, up))
    tracked_left = normalise(tracks.span(part))
    left = normalise(lerp(guessed_left, tracked_left, min_confidence(tracks, *both_sides(part))))
    return from_up_and_left(normalise(orthogonal_part(up, left)), left)


def _head_rotation(tracks: Tracks, chest: Rotation, shoulders: Array) -> Rotation:
    """Return the head's rotation from the nose and ears; without them, the chest's, tipped along the neck."""
    chest_up = chest.apply(Y)
    neck = tracks["Head"] - shoulders
    guessed = rotation_between(chest_up, np.where(length(neck)[:, None] > EPSILON, neck, chest_up)) * chest
    confidence = min_confidence(tracks, "Nose", *both_sides("Ear"))
    if not confidence.any():
        return guessed
    left = normalise(tracks.span("Ear"))
    up = np.cross(tracks["Nose"] - tracks.middle("Ear"), left)
    tracked = from_up_and_left(up, left) * axis_angle(X, -EARS_TO_NOSE_PITCH)
    return slerp(guessed, tracked, confidence)


def _clamp_rotation(rotation: Rotation, parent: Rotation, limits: Array) -> Rotation:
    """Return a rotation whose rotation vector from its parent's is within `limits` (3,), either way.

    This cannot be left to the fit of the angles: once the legs are solved, it would move the hips and so the feet.
    """
    relative = (parent.inv() * rotation).as_rotvec()
    return parent * Rotation.from_rotvec(relative.clip(-limits, limits))


def _posed_trunk_ends(torso: TorsoPose) -> tuple[Array, Array]:
    """Return (T, 3) from a torso's root joint to the midpoint of its hips, and to that of its shoulders."""
    offsets = torso.offsets
    return (offsets["LeftHip"] + offsets["RightHip"]) / 2, (offsets["LeftShoulder"] + offsets["RightShoulder"]) / 2


def _trunk_centre(torso: TorsoPose) -> Array:
    """Return (T, 3) from a torso's root joint to halfway between its hips and its shoulders."""
    hips, shoulders = _posed_trunk_ends(torso)
    return (hips + shoulders) / 2
