"""Forward kinematics: from channels to a clip of the standard skeleton."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.humanoid import JOINTS
from motion.maths.arrays import Array
from motion.skeleton import IDENTITY_XYZW, Clip, Skeleton
from retarget.body.body_model import LIMBS, BodyModel, Limb, TorsoPose
from retarget.body.channels import (
    CHEST,
    HEAD,
    HEADING,
    NECK,
    PELVIS,
    Channels,
    foot_channels,
    limb_channels,
    swivel_channel,
)
from retarget.body.feet import foot_rotations, guess_foot_angles
from retarget.body.limbs import Axes, limb_rotations
from retarget.smoothing import Smoothing


def forward_kinematics(
    channels: Channels, body: BodyModel, contacts: Mapping[Limb, Array], floor: float, smoothing: Smoothing
) -> Clip:
    """Return the clip in which `body` follows the channels, with its feet above the height `floor`.

    A model with no channels for its feet gets a guess, which holds each flat and still through its `contacts` (T,).
    """
    model = channels.model
    torso = _torso_pose(channels, body)
    hips = channels[HEAD] - torso.offsets["Head"]
    rotations = dict(torso.joint_rotations)
    for limb in LIMBS:
        root, middle, end = limb.joints
        swivel = channels[swivel_channel(limb)][:, 0] if model.extra_channels else None
        upper, lower = bone_rotations(torso, limb, model.axes(limb), channels[limb_channels(limb)], swivel)
        rotations |= {root: upper, middle: lower, end: lower}
        if not limb.is_leg:
            continue
        if model.extra_channels:
            foot_angles = channels[foot_channels(limb)] + channels[HEADING] * [1, 0]
        else:
            foot_angles = guess_foot_angles(lower, contacts[limb], smoothing)
        knee = hips + torso.offsets[limb.root_point] + upper.apply(body.offset(middle))
        ankle = knee + lower.apply(body.offset(end))
        rotations[end], rotations[limb.side + "ToeBase"] = foot_rotations(foot_angles, ankle, body, limb, floor)
    return _clip_from_world(body.skeleton, channels.times, hips, rotations)


def bone_rotations(
    torso: TorsoPose, limb: Limb, axes: Axes, angles: Array, swivel: Array | None
) -> tuple[Rotation, Rotation]:
    """Return the rotations in the world of a limb's upper and lower bone, for its angles (T, 3) and swivel (T,)."""
    upper, lower = limb_rotations(axes, angles, torso.body.bones(limb), swivel)
    parent = torso.parent_rotation(limb)
    return parent * limb.to_torso_frame(upper), parent * limb.to_torso_frame(lower)


def _torso_pose(channels: Channels, body: BodyModel) -> TorsoPose:
    pelvis = Rotation.from_euler("YXZ", np.hstack([channels[HEADING], channels[PELVIS]]))
    if not channels.model.extra_channels:
        return TorsoPose(body, pelvis, pelvis, pelvis)
    chest = pelvis * Rotation.from_rotvec(channels[CHEST])
    return TorsoPose(body, pelvis, chest, chest * Rotation.from_rotvec(channels[NECK]))


def _clip_from_world(skeleton: Skeleton, times: Array, hips: Array, rotations: Mapping[str, Rotation]) -> Clip:
    """Return the clip whose root is at `hips` (T, 3), and whose joints have these rotations in the world."""
    world = np.stack([rotations[joint].as_quat() for joint in JOINTS], 1)
    is_root = np.array(skeleton.parents)[:, None] < 0
    of_parents = np.where(is_root, IDENTITY_XYZW, world[:, skeleton.parents])
    rest = Clip.at_rest(skeleton, times)
    translations = np.concatenate([hips[:, None], rest.translations[:, 1:]], 1)
    return replace(rest, translations=translations, rotations=_relative_quaternions(of_parents, world))


def _relative_quaternions(parents: Array, children: Array) -> Array:
    """Return the unit quaternions (..., 4), as xyzw, of `children` within `parents`. SciPy is slower."""
    (x, y, z, w), (a, b, c, d) = np.moveaxis(parents, -1, 0), np.moveaxis(children, -1, 0)
    vector = [w * a - x * d - y * c + z * b, w * b - y * d - z * a + x * c, w * c - z * d - x * b + y * a]
    return np.stack([*vector, w * d + x * a + y * b + z * c], -1)
