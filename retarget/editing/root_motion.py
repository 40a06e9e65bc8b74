"""Root motion: a clip's path across the floor, which can be taken out of it and put back."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.kinematics.posing import change_basis, parent_axes, rotations_from_rest, with_world_positions
from motion.maths.arrays import HORIZONTAL, Array, gaussian_smooth, length, normalise
from motion.maths.rotations import yaw_of
from motion.naming.humanoid_joints import find_joints
from motion.skeleton import Clip, rest_size
from motion.tracks import both_sides

MIN_CHANGE = 1e-6  # of a joint's key, or of 1 if that is smaller, for the joint to count as animated
MAX_SWAY = 0.15  # rig sizes; a root that strays further from a straight line is taking a curved path
SWAY_BLUR_SECONDS = 0.5  # tells a curved path from the sway about it


def root_joint(clip: Clip) -> int:
    """Return the joint that carries the body.

    That is the one with the most joints below it, among those that translate; unless none of them carries half as
    much as a joint that only rotates. Where several parts of a humanoid travel apart, it is the one in the pelvis.
    """
    largest = _largest_moving_subtree(clip)
    travelling = np.flatnonzero(is_animated(clip.translations))
    if all(largest in (joint, *clip.skeleton.ancestors(joint)) for joint in travelling.tolist()):
        return largest
    joints = find_joints(clip.skeleton)
    hips = [joints[name] for name in both_sides("UpLeg") if name in joints]
    if len(hips) < 2:
        return largest
    positions = clip.skeleton.rest_matrices[:, :3, 3]
    to_left_hip, to_right_hip = (length(positions[travelling] - positions[hip]) for hip in hips)
    return int(travelling[np.maximum(to_left_hip, to_right_hip).argmin()])


def root_path(clip: Clip) -> Array:
    """Return (T, 3): the point of the floor under the root."""
    return clip.joint_matrices(root_joint(clip))[:, :3, 3] * HORIZONTAL


def root_heading(clip: Clip) -> Array:
    """Return (T,): the radians by which the root has turned about Y from its rest."""
    return yaw_of(rotations_from_rest(clip)[root_joint(clip)])


def moving_joints(clip: Clip) -> set[int]:
    """Return the joint that carries the body, and every joint whose translation or rotation changes."""
    animated = is_animated(clip.translations) | is_animated(clip.rotations)
    return {root_joint(clip), *np.flatnonzero(animated).tolist()}


def move_clip(clip: Clip, shifts: Array, rotation: Rotation | None = None) -> Clip:
    """Return the clip with the whole body rotated about the origin, and then moved by `shifts`, (T, 3) or (3,)."""
    if rotation is None:
        rotation = Rotation.identity()
    moving = moving_joints(clip)
    topmost = [joint for joint in moving if moving.isdisjoint(clip.skeleton.ancestors(joint))]
    # The joints above those do not move, but the clip may hold them in a pose that is not their rest.
    first_pose = replace(clip.skeleton, rotations=clip.rotations[0], scales=clip.scales[0])
    rotations = clip.rotations.copy()
    for joint in topmost:
        in_parent = change_basis(parent_axes(first_pose, joint).T, rotation)
        rotations[:, joint] = (in_parent * Rotation.from_quat(rotations[:, joint])).as_quat()
    positions = {joint: rotation.apply(clip.joint_matrices(joint)[:, :3, 3]) + shifts for joint in topmost}
    return with_world_positions(replace(clip, rotations=rotations), positions)


def in_place(clip: Clip) -> Clip:
    """Return the clip at the origin, with its root motion taken out and kept as the velocity `travel`.

    The sway about the path stays, so that the feet do not slide when the clip is moved at that velocity.
    """
    clip = restore_root_motion(clip)
    path, elapsed = root_path(clip), clip.times - clip.times[0]
    velocity = (path[-1] - path[0]) / elapsed[-1]
    root_motion = elapsed[:, None] * velocity
    root_motion += (path - root_motion).mean(0)
    if length(path - root_motion).max() > MAX_SWAY * rest_size(clip.skeleton):
        root_motion += gaussian_smooth(path - root_motion, SWAY_BLUR_SECONDS, clip.step)
        path_length = length(np.diff(root_motion, axis=0)).sum()
        velocity = normalise(velocity) * path_length / elapsed[-1]
    return replace(move_clip(clip, -root_motion), travel=velocity)


def restore_root_motion(clip: Clip) -> Clip:
    """Return a clip that plays in place with its `travel` put back, and any other as it is."""
    if clip.travel is None:
        return clip
    elapsed = clip.times - clip.times[0]
    return replace(move_clip(clip, elapsed[:, None] * clip.travel), travel=None)


def travel_speed(clip: Clip) -> float:
    """Return the m/s that were taken out of a clip that plays in place, and 0 for any other."""
    return 0.0 if clip.travel is None else float(length(clip.travel))


def is_animated(keys: Array) -> Array:
    """Return a mask (J,) of the joints whose keys (T, J, D) change."""
    return np.ptp(keys, axis=0).max(1) > MIN_CHANGE * np.maximum(abs(keys[0]).max(1), 1)


def _largest_moving_subtree(clip: Clip) -> int:
    subtree_sizes = np.ones(len(clip.skeleton.names), int)
    for joint, parent in reversed(list(enumerate(clip.skeleton.parents))):
        if parent >= 0:
            subtree_sizes[parent] += subtree_sizes[joint]
    translates, rotates = is_animated(clip.translations), is_animated(clip.rotations)
    largest_animated = subtree_sizes[translates | rotates].max(initial=0)
    translating_sizes = np.where(translates, subtree_sizes, 0)
    if translating_sizes.max() > largest_animated / 2:
        return int(translating_sizes.argmax())
    return int(np.argmax(subtree_sizes == largest_animated))
