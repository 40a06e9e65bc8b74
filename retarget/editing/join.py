"""Joining two clips of one body, with a cross-fade."""

from typing import NamedTuple

import numpy as np

from motion.kinematics.posing import with_world_positions
from motion.maths.arrays import Array, Y, length, smoothstep
from motion.maths.rotations import axis_angle, wrap_angles
from motion.skeleton import Clip, rest_size
from retarget.cleaning.heading import circular_mean
from retarget.editing.root_motion import move_clip, restore_root_motion, root_heading, root_joint, root_path
from retarget.editing.same_body import on_skeleton_of
from retarget.editing.timing import at_speed, clip_curves, matching_signs, with_curves

BLEND_SECONDS = 0.25
COURSE_SECONDS = (2.5, 1.2)  # beside the join, in which a straight path is sought: two strides of a walk, or else one
MIN_COURSE_SPEED = 0.15  # rig sizes/s; the path of anything slower is mostly sway
MAX_COURSE_BEND = np.radians(12)  # between the two halves of a path that counts as straight
MAX_PELVIS_SWING = np.radians(25)  # from its mean heading; more is a turn
MAX_COURSE_MISMATCH = np.radians(30)  # between two clips' courses relative to their bodies; more is another gait


class _Direction(NamedTuple):
    """Where a clip is headed beside the join, in radians about Y."""

    heading: float  # of the body, from its rest
    course: float | None  # of its travel, if that is straight


def join_clips(first: Clip, second: Clip, blend: float = BLEND_SECONDS, *, any_rest_pose: bool = False) -> Clip:
    """Return one clip after the other, overlapping for `blend` seconds, at the first's frame rate.

    The second goes on from where the first ends: in the same line if both travel straight, and else the way that the
    body faces. `any_rest_pose` says that a skeleton may rest in a frame of its motion.
    """
    first = restore_root_motion(first)
    second = on_skeleton_of(restore_root_motion(second), first, any_rest_pose)
    second = at_speed(second, 1, fps=1 / first.step)
    overlap = int(np.clip(round(blend / first.step) + 1, 1, min(len(first.times), len(second.times))))

    rotation = axis_angle(Y, _angle_between(first, second, overlap))
    shift = (root_path(first)[-overlap:] - rotation.apply(root_path(second)[:overlap])).mean(0)
    second = move_clip(second, shift, rotation)
    before, after = clip_curves(first), clip_curves(second)
    after *= matching_signs(before[-overlap], after[0])
    curves = _cross_fade(before, after, overlap)
    joined = with_curves(first, np.arange(len(curves)) * first.step, curves)

    roots = {root_joint(first), root_joint(second)}
    if len(roots) == 1:
        return joined
    # Where the travel passes between a root bone and the hips, blending them apart would swing the body aside.
    paths = {root: [clip.joint_matrices(root)[:, :3, 3] for clip in (first, second)] for root in roots}
    return with_world_positions(joined, {root: _cross_fade(one, two, overlap) for root, (one, two) in paths.items()})


def _cross_fade(before: Array, after: Array, overlap: int) -> Array:
    """Return two sequences of frames (T, ...) as one, blended over `overlap` frames."""
    share = smoothstep(np.linspace(0, 1, overlap)).reshape(-1, *[1] * (before.ndim - 1))
    blended = before[-overlap:] * (1 - share) + after[:overlap] * share
    return np.concatenate([before[:-overlap], blended, after[overlap:]])


def _angle_between(first: Clip, second: Clip, overlap: int) -> float:
    """Return the radians about Y by which to rotate the second clip, so that it goes on from the first."""
    leaving, entering = _direction(first, overlap, at_end=True), _direction(second, overlap, at_end=False)
    by_heading = leaving.heading - entering.heading
    if leaving.course is None or entering.course is None:
        return by_heading
    by_course = leaving.course - entering.course
    return by_course if abs(wrap_angles(np.array(by_course - by_heading))) < MAX_COURSE_MISMATCH else by_heading


def _direction(clip: Clip, overlap: int, at_end: bool) -> _Direction:
    """Return a clip's direction at one end. On a straight path, the pelvis's swing at each step is averaged out."""
    headings, path = root_heading(clip), root_path(clip)
    min_speed = MIN_COURSE_SPEED * rest_size(clip.skeleton)

    def beside_join(frames: Array, count: int) -> Array:
        return frames[-count:] if at_end else frames[:count]

    for seconds in COURSE_SECONDS:
        count = max(round(seconds / clip.step), 2) + 1
        points, angles = beside_join(path, count), beside_join(headings, count)
        if len(points) < 3:
            break
        halves = np.diff(points[[0, len(points) // 2, -1]], axis=0)
        bend = wrap_angles(np.diff(np.arctan2(halves[:, 0], halves[:, 2])))[0]
        heading = float(circular_mean(angles))
        is_moving = length(halves).min() > min_speed * clip.step * (len(points) - 1) / 2
        if is_moving and abs(bend) < MAX_COURSE_BEND and abs(wrap_angles(angles - heading)).max() < MAX_PELVIS_SWING:
            x, _, z = points[-1] - points[0]
            return _Direction(heading, float(np.arctan2(x, z)))
    return _Direction(float(circular_mean(beside_join(headings, overlap))), None)
