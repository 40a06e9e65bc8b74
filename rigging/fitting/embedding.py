"""Skeleton embedding: placing a skeleton that was made for something else inside a mesh."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from motion.humanoid import PARENTS
from motion.maths.arrays import EPSILON, Array, length
from motion.maths.rotations import from_up_and_left, rotation_between
from motion.naming.humanoid_joints import ESSENTIAL_JOINTS, find_joints
from motion.skeleton import Skeleton
from motion.units import AXES, nearest_axis
from rigging.editing.hierarchy import transform_rig
from rigging.geometry.surface import Surface
from rigging.geometry.voxels import VoxelGrid
from rigging.rig import Rig

RESOLUTION = 64  # voxels along the mesh, to tell whether bones are inside it
BONE_SAMPLES = 16
MIN_SHARE_INSIDE = 0.8  # of the bones' total length, for a skeleton that fits
MIN_RELATIVE_SIZE = 0.6  # of the mesh's size, for a skeleton that fits
MIN_THICKNESS = 0.25  # of the mesh's; along an axis on which a skeleton is thinner, it has no size to scale by
MIN_UPRIGHT_COSINE = 0.5  # between a biped's leg and its trunk


def is_embedded(rig: Rig, surface: Surface) -> bool:
    """Return whether a skeleton lies inside the mesh already, and is of about its size."""
    parents = np.array(rig.skeleton.parents)
    starts, ends = rig.positions[parents[1:]], rig.positions[1:]
    lengths = length(ends - starts)
    shares_inside = VoxelGrid.from_surface(surface, RESOLUTION).share_inside(starts, ends, BONE_SAMPLES)
    is_inside = lengths @ shares_inside > MIN_SHARE_INSIDE * lengths.sum()
    is_large_enough = np.ptp(_joints_and_tips(rig), axis=0).max() > MIN_RELATIVE_SIZE * surface.extents.max()
    return bool(is_inside and is_large_enough)


def scale_to_bounds(rig: Rig, surface: Surface) -> Rig:
    """Scale and move a rig to the mesh's bounding box, axis by axis. This is the first step of Choi's binding.

    Along an axis on which the skeleton is flat, it takes the scale of its longest side.
    """
    points = _joints_and_tips(rig)
    extents = np.ptp(points, axis=0)
    overall_scale = surface.extents[extents.argmax()] / max(extents.max(), EPSILON) or 1.0
    has_thickness = extents * overall_scale > MIN_THICKNESS * surface.extents
    scales = np.where(has_thickness, surface.extents / extents.clip(EPSILON), overall_scale).clip(EPSILON)
    translation = surface.bounds.mean(0) - scales * (points.min(0) + points.max(0)) / 2
    return transform_rig(rig, np.diag(scales), translation)


def biped_joints(rig: Rig) -> dict[str, int]:
    """Return the indices of a rig's standard humanoid joints by name, or nothing unless it stands on two legs."""
    joints = find_joints(rig.skeleton)
    if not joints.keys() >= {*ESSENTIAL_JOINTS, "Hips"}:
        return {}
    foot, hip, shoulder = (rig.positions[joints[name]] for name in ("LeftFoot", "LeftUpLeg", "LeftArm"))
    leg, trunk = hip - foot, shoulder - hip
    return joints if leg @ trunk > MIN_UPRIGHT_COSINE * length(leg) * length(trunk) else {}


def match_humanoid(rig: Rig, standard_joints: dict[str, int], target: Skeleton, segments: Sequence[str] = ()) -> Rig:
    """Move a rig's standard joints, as `biped_joints` gives them, to where a standard skeleton has them.

    Each other joint, such as a finger, is rotated and scaled with the standard joint that `segments` names for
    it, or without those with the nearest one above it.
    """
    old = {name: rig.positions[index] for name, index in standard_joints.items()}
    rotations, scales = _bone_transforms(old, target)
    names = {index: name for name, index in standard_joints.items()}
    joints = []
    for index, joint in enumerate(rig.joints):
        candidates = [segments[index]] if segments else map(names.get, [index, *rig.skeleton.ancestors(index)])
        anchor = next((name for name in candidates if name and name in old), "")
        pivot = anchor or "Hips"
        rotation = rotations[anchor].as_matrix()
        linear = rotation * scales[anchor]
        position = target.rest(pivot) + linear @ (joint.position - old[pivot])
        joints.append(joint.with_transform(position, linear @ joint.tip, rotation))
    return rig.with_joints(*joints)


def _bone_transforms(old: dict[str, Array], target: Skeleton) -> tuple[dict[str, Rotation], dict[str, float]]:
    """Return the rotation and the scale that take each standard joint's bone from its old position to the target's.

    Those under the empty name are of the whole body. A joint with no bone to measure takes them too, but an elbow or a
    hand takes the rotation of the joint above it, since arms differ between a T and an A pose.
    """
    up = AXES[nearest_axis(old["Head"] - old["LeftFoot"])]
    left = AXES[nearest_axis(old["LeftArm"] - old["RightArm"])]
    body_scale = length(target.rest("Head") - target.rest("LeftFoot")) / length(old["Head"] - old["LeftFoot"])
    rotations = {"": from_up_and_left(up, left).inv()}
    scales = dict.fromkeys(["", *PARENTS], float(body_scale))
    for name, parent in PARENTS.items():
        rotations[name] = rotations[parent if parent.endswith("Arm") else ""]
        child = next((each for each, its_parent in PARENTS.items() if its_parent == name), "")
        if name in old and child in old and length(old[child] - old[name]) > EPSILON:
            bone = rotations[name].apply(old[child] - old[name])
            target_bone = target.rest(child) - target.rest(name)
            rotations[name] = rotation_between(bone, target_bone) * rotations[name]
            scales[name] = float(length(target_bone) / length(bone))
    return rotations, scales


def _joints_and_tips(rig: Rig) -> Array:
    return np.concatenate([rig.positions, rig.positions + rig.skeleton.tips])
