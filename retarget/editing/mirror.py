"""Mirroring a clip: each joint takes the reflected motion of its counterpart.

A rest pose that is symmetric says how a joint's axes correspond to its counterpart's. Many files have none: each bone
lies along one of its own axes at rest. The clip's mean pose then stands in, and the bones' directions correct it.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.errors import PentacapError
from motion.kinematics.posing import pose_skeleton, rotations_from_rest
from motion.maths.arrays import EPSILON, Array, X, Y, length, normalise, spread_indices
from motion.maths.rotations import SQUARE_ROTATIONS, nearest_rotation
from motion.skeleton import Clip
from retarget.editing.symmetry import Symmetry, find_symmetry

MAX_REST_ASYMMETRY = 0.03  # pose sizes; a rest pose within this is taken to be symmetric
MIN_BONE_RATIO = 0.7  # of a bone's length to its counterpart's, for the two to match
MIN_MATCHING_SHARE = 0.7  # of the bones
MIN_TRANSLATION = 1e-5  # of a bone's length, or of 1 if that is shorter, for a joint to count as translated
MEAN_POSE_FRAMES = 200
MEAN_POSE_WEIGHT = 1e-3  # against a bone's direction; it settles only the twist about that bone
MAX_SNAPPED_BONE_ERROR = 0.02  # radians by which whole right angles between two joints' axes may misplace a bone

_SQUARE_REFLECTIONS = -SQUARE_ROTATIONS  # the 24 that take axes onto axes


def mirror_clip(clip: Clip) -> Clip:
    """Return the clip with left and right exchanged."""
    skeleton, rest = clip.skeleton, clip.skeleton.rest_matrices[:, :3, 3]
    at_rest, mean_pose = find_symmetry(skeleton, rest), _mean_pose(clip)
    in_motion = find_symmetry(skeleton, mean_pose.positions()[0])
    if at_rest.asymmetry <= MAX_REST_ASYMMETRY and at_rest.paired_count >= in_motion.paired_count:
        symmetry, onto_counterpart = at_rest, dict.fromkeys(at_rest.counterparts, at_rest.reflection)
    else:
        symmetry, onto_counterpart = in_motion, _bone_maps(mean_pose, in_motion)
    # Whatever lies across at rest, the world is mirrored in an upright plane.
    world = at_rest if abs(at_rest.normal @ Y) < EPSILON else replace(at_rest, normal=X)

    from_rest = rotations_from_rest(clip)
    displacement = abs(clip.translations - skeleton.translations).max((0, 2))
    translates = displacement > MIN_TRANSLATION * np.maximum(length(skeleton.translations), 1)
    rotations, positions, scales = {}, {}, clip.scales.copy()
    for joint, other in symmetry.counterparts.items():
        mirrored = world.reflection @ from_rest[other].as_matrix() @ onto_counterpart[joint]
        rotations[joint] = Rotation.from_matrix(mirrored)
        if translates[other]:
            # A joint keeps what sets it apart from its counterpart's image in a symmetric rest pose.
            own_offset = rest[joint] - world.image(rest[other]) if symmetry is world else 0
            positions[joint] = clip.joint_matrices(other)[:, :3, 3] @ world.reflection + own_offset
        rest_scale = skeleton.scales[other]
        stretch = np.divide(
            clip.scales[:, other], rest_scale, out=np.ones_like(scales[:, joint]), where=rest_scale != 0
        )
        scales[:, joint] = skeleton.scales[joint] * stretch

    travel = None if clip.travel is None else clip.travel @ world.reflection
    posed = pose_skeleton(skeleton, clip.times, rotations, positions)
    return replace(posed, scales=scales, name=clip.name, travel=travel)


def _mean_pose(clip: Clip) -> Clip:
    """Return one frame in which each joint has its mean rotation in its parent's frame."""
    sampled = clip.rotations[spread_indices(len(clip.times), MEAN_POSE_FRAMES)]
    means = [Rotation.from_quat(np.array(joint)).mean().as_quat() for joint in sampled.swapaxes(0, 1)]
    return replace(Clip.at_rest(clip.skeleton, clip.times[:1]), rotations=np.array([means]))


def _bone_maps(mean_pose: Clip, symmetry: Symmetry) -> dict[int, Array]:
    """Return, for each joint, the reflection (3, 3) that takes its bones at rest onto its counterpart's."""
    skeleton, counterparts = mean_pose.skeleton, symmetry.counterparts
    rest = skeleton.rest_matrices[:, :3, 3]
    bones = np.where(np.array(skeleton.parents)[:, None] >= 0, rest - rest[list(skeleton.parents)], 0)
    lengths = length(bones)
    matching = {
        joint
        for joint, other in counterparts.items()
        if min(lengths[[joint, other]]) >= MIN_BONE_RATIO * max(lengths[[joint, other]])
    }
    if len(matching) < MIN_MATCHING_SHARE * len(counterparts):
        raise PentacapError(
            "The skeleton's left and right have bones of different lengths, so it cannot be mirrored. If it is "
            "symmetric, name its joints by side, as in hand_l and hand_r."
        )

    posed = [rotation.as_matrix()[0] for rotation in rotations_from_rest(mean_pose)]
    maps = {}
    for joint, other in counterparts.items():
        children = [child for child in skeleton.children(joint) if child in matching]
        own, theirs = bones[children], bones[[counterparts[child] for child in children]]
        weights = length(own)[:, None] / max(length(own).max(initial=0), EPSILON)
        own, theirs = weights * normalise(own), weights * normalise(theirs)
        by_mean_pose = posed[other].T @ symmetry.reflection @ posed[joint]
        fitted = _nearest_reflection(theirs.T @ own + MEAN_POSE_WEIGHT * by_mean_pose)

        # Riggers relate two joints' axes by whole right angles; the mean pose is only roughly symmetric.
        own_axes, their_axes = (normalise(skeleton.rest_matrices[each, :3, :3].T).T for each in (joint, other))
        closeness = np.tensordot(_SQUARE_REFLECTIONS, their_axes.T @ fitted @ own_axes)
        snapped = their_axes @ _SQUARE_REFLECTIONS[closeness.argmax()] @ own_axes.T
        errors = [length(own @ each.T - theirs).max(initial=0) for each in (fitted, snapped)]
        maps[joint] = _nearest_reflection(snapped) if errors[1] < errors[0] + MAX_SNAPPED_BONE_ERROR else fitted
    return maps


def _nearest_reflection(matrix: Array) -> Array:
    """Return the orthogonal matrix of determinant -1 that is nearest to a matrix (3, 3), as in Procrustes."""
    return -nearest_rotation(-matrix)
