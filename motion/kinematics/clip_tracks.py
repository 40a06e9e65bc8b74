"""Tracks from a clip: the five points and the auxiliary points of its humanoid, by forward kinematics."""

from collections.abc import Mapping

import numpy as np

from motion.humanoid import JOINT_OF_POINT
from motion.kinematics.posed_rest import rests_in_motion
from motion.maths.arrays import Array, length, normalise, orthogonal_part
from motion.maths.rotations import SQUARE_ROTATIONS
from motion.naming.humanoid_joints import find_joints
from motion.naming.point_names import given_columns, require_five_points
from motion.skeleton import Clip
from motion.tracks import AUXILIARY_POINTS, FIVE_POINTS, SIDES, Tracks

HEAD_CENTRE_HEIGHT = 0.1  # leg lengths above the Head joint, for a head that has no tip
FACE_OFFSETS = {  # leg lengths to the left of, above and ahead of the head's centre
    "LeftEar": (0.09, 0, 0),
    "RightEar": (-0.09, 0, 0),
    "Nose": (0, -0.025, 0.12),
}

_JOINT_OF_POINT = JOINT_OF_POINT | {side + "Toe": side + "ToeBase" for side in SIDES} | {"Head": "Head"}


def tracks_from_clip(clip: Clip, source: str = "The clip", given: Mapping[str, str] | None = None) -> Tracks:
    """Return the tracks of a humanoid's clip. `source` names the clip in messages.

    `given` maps a point to the name of the joint that stands for it, or to several names joined by `+` to average.
    """
    skeleton = clip.skeleton
    joints = find_joints(skeleton)
    positions = clip.positions()
    points = {point: positions[:, joints[name]] for point, name in _JOINT_OF_POINT.items() if name in joints}
    if "Hips" in joints:  # which are found only if all four limbs and the head are
        points |= _head_points(clip, joints, positions)
    for point, columns in given_columns(skeleton.names, source, given or {}).items():
        points[point] = positions[:, columns].mean(1)
    require_five_points(points, skeleton.names, source)
    names = tuple(name for name in FIVE_POINTS + AUXILIARY_POINTS if name in points)
    return Tracks(clip.times, names, np.stack([points[name] for name in names], 1))


def _head_points(clip: Clip, joints: Mapping[str, int], positions: Array) -> dict[str, Array]:
    """Return the positions (T, 3) of the head's centre, and of ears and a nose fixed to it, which keep its rotation."""
    head = joints["Head"]
    axes = _body_axes_in_head_frame(clip.skeleton.rest_matrices, joints)
    if rests_in_motion(clip.skeleton, joints):
        axes = length(axes[1]) * _head_axes_from_motion(clip, joints, positions)
    tip = clip.skeleton.tips[head]
    centre = tip / 2 if tip.any() else HEAD_CENTRE_HEIGHT * axes[1]
    offsets = {"Head": centre} | {name: centre + np.array(offset) @ axes for name, offset in FACE_OFFSETS.items()}
    world_from_head = clip.joint_matrices(head)[:, :3, :3]
    return {name: positions[:, head] + world_from_head @ offset for name, offset in offsets.items()}


def _body_axes_in_head_frame(rest_matrices: Array, joints: Mapping[str, int]) -> Array:
    """Return the resting body's left, up and forward as rows (3, 3), each one leg long, in the Head joint's frame."""
    left_hip, right_hip, knee, ankle, head = (
        rest_matrices[joints[name], :3, 3] for name in ("LeftUpLeg", "RightUpLeg", "LeftLeg", "LeftFoot", "Head")
    )
    leg_length = length(left_hip - knee) + length(knee - ankle)
    left = normalise(left_hip - right_hip)
    up = normalise(orthogonal_part(head - left_hip, left))
    head_from_world = np.linalg.pinv(rest_matrices[joints["Head"], :3, :3])
    return leg_length * np.array([left, up, np.cross(left, up)]) @ head_from_world.T


def _head_axes_from_motion(clip: Clip, joints: Mapping[str, int], positions: Array) -> Array:
    """Return the head's left, up and forward as unit rows (3, 3) in its joint's frame, where no rest pose shows them.

    Riggers lay a head's axes along those, so they are the joint's own axes that keep nearest to the chest's.
    """
    left_arm, right_arm, head, hips = (positions[:, joints[name]] for name in ("LeftArm", "RightArm", "Head", "Hips"))
    up = normalise(head - hips)
    left = normalise(orthogonal_part(left_arm - right_arm, up))
    chest_axes = np.stack([left, up, np.cross(left, up)], 1)
    in_head_frame = (chest_axes @ clip.joint_matrices(joints["Head"])[:, :3, :3]).mean(0)
    candidates = np.concatenate([SQUARE_ROTATIONS, -SQUARE_ROTATIONS])  # A joint may be mirrored.
    return candidates[np.tensordot(candidates, in_head_frame).argmax()]
