"""A rig as other programs export them."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.body import Body
from motion.character import Skin
from motion.humanoid import JOINTS, humanoid
from motion.kinematics.posing import pose_skeleton
from motion.maths.arrays import X, Y, Z
from motion.maths.rotations import axis_angle
from rigging.mannequin import mannequin


def awkward(names=JOINTS, facing=0.0, unit_size=1.0):
    """Return the mannequin in an A pose, with random bone axes, under a scaled and rotated parent."""
    standard = humanoid(Body())
    character = mannequin(standard)
    arms = {JOINTS.index(side + "Arm"): axis_angle(Z, [sign * 0.8]) for side, sign in (("Left", -1), ("Right", 1))}
    heading = axis_angle(Y, [facing])
    pose = pose_skeleton(standard, np.zeros(1), {0: heading} | {arm: heading * arms[arm] for arm in arms}, {})
    axes, parent = np.tile(np.eye(4), (len(JOINTS), 1, 1)), np.eye(4)
    axes[:, :3, :3] = 0.01 * Rotation.random(len(JOINTS), rng=1).as_matrix()
    parent[:3, :3] = 0.01 * unit_size * axis_angle(X, 1.0).as_matrix()
    world = np.concatenate([[parent], np.diag([unit_size] * 3 + [1]) @ pose.world_matrices()[0] @ axes])
    parents = (-1, *(index + 1 for index in standard.parents))
    local = np.concatenate([[parent], np.linalg.inv(world[list(parents[1:])]) @ world[1:]])
    scales = np.linalg.norm(local[:, :3, :3], axis=1)
    rotations = Rotation.from_matrix(local[:, :3, :3] / scales[:, None]).as_quat()
    skeleton = replace(
        standard,
        names=("rig", *names),
        parents=parents,
        translations=local[:, :3, 3],
        rotations=rotations,
        scales=scales,
        tips=0 * scales,
    )
    skin = Skin(np.arange(1, len(parents)), np.linalg.inv(standard.rest_matrices @ axes))
    return replace(character, skeleton=skeleton, parts=(replace(character.parts[0], skin=skin),))


def mirrored(character):
    """Return a character with its topmost node mirrored in X, stated as Blender does: a half turn and a scale of -1."""

    def mirror(source):
        rotations, scales = source.rotations.copy(), source.scales.copy()
        half_turned = axis_angle(X, np.pi) * Rotation.from_quat(rotations[..., 0, :])
        rotations[..., 0, :], scales[..., 0, :] = half_turned.as_quat(), -scales[..., 0, :]
        return replace(source, rotations=rotations, scales=scales)

    return replace(character, clips=tuple(map(mirror, character.clips))).with_rest_pose(mirror(character.skeleton))


def with_node(character, name, parent, offset):
    """Return a character with one more joint, which no clip moves."""
    old = character.skeleton
    values = {"translations": offset, "rotations": [0, 0, 0, 1], "scales": [1, 1, 1]}

    def extended(source):
        return {key: np.insert(getattr(source, key), len(old.names), each, axis=-2) for key, each in values.items()}

    skeleton = replace(
        old,
        names=(*old.names, name),
        parents=(*old.parents, parent),
        tips=np.vstack([old.tips, 0 * X]),
        **extended(old),
    )
    clips = tuple(replace(clip, skeleton=skeleton, **extended(clip)) for clip in character.clips)
    return replace(character, skeleton=skeleton, clips=clips)
