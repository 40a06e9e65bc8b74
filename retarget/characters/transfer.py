"""Transferring a clip from one skeleton to another, by copying each joint's rotation from rest."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from motion.character import Character
from motion.errors import PentacapError, list_names
from motion.humanoid import JOINTS
from motion.io.text import normalise_name
from motion.kinematics.posing import pose_skeleton, rotations_from_rest, with_world_axes
from motion.maths.arrays import EPSILON, HORIZONTAL, Array, Y, dot, length, normalise
from motion.skeleton import Clip, Skeleton
from motion.tracks import both_sides
from retarget.characters.measuring import measure_rig
from retarget.characters.target_rig import TargetRig

SAME_RIG_SHARE = 0.8  # of the target's joints that must match by name, for names to be preferred
MIN_MATCHED_SHARE = 0.5  # the same, for names to be used at all
MIN_BONE_COSINE = 0.995  # between the directions of a bone in two rest poses that are alike
NEGLIGIBLE_BONE = 1e-4  # of the longest; a shorter one may point anywhere
STANDING_PERCENTILE = 20  # of the lower ankle's height


def transfer(source: Character, target: Character) -> Callable[[Clip], Clip]:
    """Return a function that puts a clip of `source` on `target`, whose joints must have the world's axes at rest.

    Joints are matched by name if the two rest poses are alike; else as humanoids; and failing that, by name anyway.
    """
    matches = _match_by_name(source.skeleton, target.skeleton)
    joint_count = len(target.skeleton.names)
    if len(matches) < SAME_RIG_SHARE * joint_count or not _rest_poses_agree(source.skeleton, target.skeleton, matches):
        with suppress(PentacapError):
            return partial(_transfer_between_humanoids, measure_rig(source), measure_rig(target))
    if len(matches) < MIN_MATCHED_SHARE * joint_count:
        raise PentacapError(
            f"The clip moves {list_names(source.skeleton.names, 8)}, and the rig has "
            f"{list_names(target.skeleton.names, 8)}. Expected two humanoids, or joints of the same names. "
            "Rename the rig's joints."
        )
    return partial(_transfer_by_name, target.skeleton, matches)


def _match_by_name(source: Skeleton, target: Skeleton) -> dict[int, int]:
    """Return, for each joint of the target whose name is unique there, the source's first joint of that name."""
    source_names = list(map(normalise_name, source.names))
    target_names = list(map(normalise_name, target.names))
    return {
        joint: source_names.index(name)
        for joint, name in enumerate(target_names)
        if name in source_names and target_names.count(name) == 1
    }


def _rest_poses_agree(source: Skeleton, target: Skeleton, matches: dict[int, int]) -> bool:
    """Return whether every bone between two matched joints is in both skeletons, and points the same way."""
    joints = [joint for joint in matches if target.parents[joint] in matches]
    parents = [target.parents[joint] for joint in joints]
    if any(matches[target.parents[joint]] not in source.ancestors(matches[joint]) for joint in joints):
        return False
    target_bones = _rest_positions(target, joints) - _rest_positions(target, parents)
    source_joints, source_parents = ([matches[joint] for joint in each] for each in (joints, parents))
    source_bones = _rest_positions(source, source_joints) - _rest_positions(source, source_parents)
    lengths = length(target_bones)
    min_projections = MIN_BONE_COSINE * lengths - NEGLIGIBLE_BONE * lengths.max(initial=0)
    return bool((dot(normalise(source_bones), target_bones) >= min_projections).all())


def _transfer_by_name(target: Skeleton, matches: dict[int, int], clip: Clip) -> Clip:
    """Copy the matched joints' rotations, and their translations from rest in proportion to the rigs' sizes."""
    source_joints = sorted(matches.values())
    reduced = with_world_axes(clip, source_joints)
    columns = {joint: source_joints.index(source_joint) for joint, source_joint in matches.items()}
    from_rest = rotations_from_rest(reduced)
    posed = pose_skeleton(target, clip.times, {joint: from_rest[column] for joint, column in columns.items()}, {})

    source_size = np.ptp(_rest_positions(clip.skeleton, source_joints), axis=0).max()
    target_size = np.ptp(_rest_positions(target, list(matches)), axis=0).max()
    ratio = target_size / source_size if source_size > EPSILON else 1.0
    displacements = reduced.translations - reduced.skeleton.translations
    translations = posed.translations.copy()
    translations[:, list(columns)] += ratio * displacements[:, list(columns.values())]
    travel = None if clip.travel is None else ratio * clip.travel
    return replace(posed, translations=translations, name=clip.name, travel=travel)


def _transfer_between_humanoids(source: TargetRig, target: TargetRig, clip: Clip) -> Clip:
    """Copy rotations by way of the standard skeleton, and the root motion in proportion to the legs' lengths."""
    from_rest, positions = rotations_from_rest(clip), clip.positions()
    rotations = {
        JOINTS.index(name): from_rest[joint] * source.to_t_pose[name].inv() for name, joint in source.joints.items()
    }
    ratio = source.unit * target.leg_length / source.leg_length
    hips = (ratio * positions[:, [source.joints[name] for name in both_sides("UpLeg")]]).mean(1)
    if not source.character.parts:  # A skeleton with no mesh has no known floor, and may start anywhere.
        ankles = ratio * positions[:, [source.joints[name] for name in both_sides("Foot")]]
        standing = np.percentile(ankles[..., 1].min(1), STANDING_PERCENTILE)
        hips += (target.standard_skeleton.rest("LeftFoot")[1] - standing) * Y - hips[0] * HORIZONTAL

    standard = pose_skeleton(target.standard_skeleton, clip.times, rotations, {0: hips})
    transferred = target.animate(standard).clips[0]
    travel = None if clip.travel is None else clip.travel * ratio / target.unit
    return replace(transferred, name=clip.name, travel=travel)


def _rest_positions(skeleton: Skeleton, joints: list[int]) -> Array:
    return skeleton.rest_matrices[joints, :3, 3]
