"""Checking on the skin itself that a character moves as the standard skeleton does.

The character is put through two trial poses, and not through the take, so that a fault shows before a capture starts
and in live use too. What is measured does not depend on which joints were taken for which.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from motion.errors import list_names
from motion.humanoid import JOINTS, LEG
from motion.kinematics.posing import rotations_from_rest
from motion.maths.arrays import Array, Y, Z, length
from motion.maths.rotations import nearest_rotation
from motion.skeleton import Clip, Skeleton
from motion.tracks import SIDES
from retarget.body.body_model import LEGS, LIMBS
from retarget.characters.segments import STILL
from retarget.characters.target_rig import TargetRig

TRIAL_TRAVEL = 10.0  # leg lengths from the origin, so that what stays behind is far behind
MAX_STRETCH = 0.2  # leg lengths by which an edge may grow in the trial poses
MAX_LENGTH_CHANGE = 0.1  # of a bone's length in the trial poses
MAX_SKIN_ANGLE = np.radians(20)  # between the rotation of a bone and that of the skin nearest to it
SURFACE_SAMPLES = 20_000
SAMPLES_PER_OCTANT = 8  # around a bone, that are taken as its skin
END_BONE_LENGTH = 0.1  # leg lengths from an ankle to a point inside the foot; into the head, at least twice that
MAX_SOLE_GAP = 0.04  # leg lengths between a sole and the floor, standing
MAX_LEG_DEPTH = 0.1  # leg lengths that the body's skin may reach under the floor, standing
MAX_LISTED = 4  # joints or parts in a warning

# Rotation vectors in degrees, relative to the parent, for the left side: one stride and the other, with bent limbs.
_TRIAL_POSES = {
    "Hips": ([0, 90, 0], [0, -150, 0]),
    "Spine1": ([15, 15, 0], [0, -15, 10]),
    "Neck": ([0, -15, 0], [0, 15, 0]),
    "Head": ([0, -35, 0], [20, 30, 0]),
    "Arm": ([0, 0, -45], [0, -45, 0]),
    "ForeArm": ([0, -50, 0], [0, -50, 0]),
    "UpLeg": ([-45, 0, 0], [15, 0, 0]),
    "Leg": ([50, 0, 0], [50, 0, 0]),
    "Foot": ([-10, 0, 0], [40, 0, 0]),
}


def skin_faults(rig: TargetRig) -> Iterator[str]:
    """Yield a sentence for each way in which a character's skin does not follow the standard skeleton."""
    stays_behind = rig.surface.moved_by(rig.joints_of(STILL))
    if not rig.surface.triangle_areas[~stays_behind[rig.surface.triangles[:, 0]]].any():
        return
    trial = _trial_clip(rig.standard_skeleton, TRIAL_TRAVEL * rig.leg_length)
    poses = rig.animate(trial).clips[0].world_matrices()
    standing, *bent = (rig.character.vertices(pose) * rig.unit / rig.leg_length for pose in poses)

    growth, torn = _stretch(rig, standing, bent)
    if torn.any():
        yield f"The skin of {_named(rig, torn)} stretches by up to {100 * growth * rig.leg_length:.0f} cm."
    if sheared := _sheared_bones(rig, poses):
        yield f"The bones at {rig.describe(sheared[:MAX_LISTED])} change length: apply the armature's uneven scale."
    if angles := _stray_bones(rig, trial, poses, stays_behind):
        yield f"The skin at {rig.describe(list(angles)[:MAX_LISTED])} is up to {max(angles.values()):.0f} degrees off."
    yield from _floor_faults(rig, np.where(stays_behind, np.inf, standing[:, 1]))


def _trial_clip(skeleton: Skeleton, travel: float) -> Clip:
    """Return a clip that stands in the T-pose, and then takes the trial poses, `travel` metres along Z."""
    rotation_vectors = np.zeros((3, len(JOINTS), 3))
    for name, (first, second) in _TRIAL_POSES.items():
        if name in JOINTS:
            rotation_vectors[1:, JOINTS.index(name)] = first, second
        else:
            rotation_vectors[1:, JOINTS.index("Left" + name)] = first, second
            rotation_vectors[1:, JOINTS.index("Right" + name)] = np.array([second, first]) * [1, -1, -1]
    rotations = Rotation.from_rotvec(rotation_vectors.reshape(-1, 3), degrees=True).as_quat().reshape(3, -1, 4)
    clip = Clip.at_rest(skeleton, np.arange(3.0))
    translations = clip.translations.copy()
    translations[:, 0] += travel * Z
    return replace(clip, translations=translations, rotations=rotations)


def _stretch(rig: TargetRig, standing: Array, bent: list[Array]) -> tuple[float, Array]:
    """Return the most that any edge grows in any pose, in leg lengths, and a mask (V,) of the ends of torn edges."""
    surface, scale = rig.surface, rig.unit / rig.leg_length
    starts, ends = surface.triangles.ravel(), np.roll(surface.triangles, 1, 1).ravel()
    on_left, on_right = (surface.weights[:, rig.joints_of(*(side + name for name in LEG))].sum(1) > 0 for side in SIDES)
    lengths = np.max([length(vertices[starts] - vertices[ends]) for vertices in (standing, *bent)], axis=0)
    growth = lengths - scale * length(surface.vertices[starts] - surface.vertices[ends])
    is_skirt = (on_left[starts] | on_left[ends]) & (on_right[starts] | on_right[ends])
    growth[is_skirt] = 0  # A stride must stretch what hangs from both legs.
    torn = np.zeros(len(standing), bool)
    torn[starts[growth > MAX_STRETCH]] = torn[ends[growth > MAX_STRETCH]] = True
    return float(growth.max()), torn


def _sheared_bones(rig: TargetRig, poses: Array) -> list[str]:
    """Return the limbs' joints whose bones change length as they turn, as under a scale that differs by axis."""
    sheared = []
    for name, next_name in (bone for limb in LIMBS for bone in pairwise(limb.joints)):
        lengths = length(poses[:, rig.joints[next_name], :3, 3] - poses[:, rig.joints[name], :3, 3])
        if np.ptp(lengths) > MAX_LENGTH_CHANGE * lengths.max():
            sheared.append(name)
    return sheared


def _stray_bones(rig: TargetRig, trial: Clip, poses: Array, stays_behind: Array) -> dict[str, float]:
    """Return the standard joints that none of the skin around them rotates with, each with its error in degrees.

    Some of that skin may rightly be a skirt's, a shield's or the chest's. Of the head's, half must follow.
    """
    surface, generator = rig.surface, np.random.default_rng(0)
    areas = surface.triangle_areas * ~stays_behind[surface.triangles[:, 0]]
    shares = areas / areas.sum()
    corners = surface.triangles[generator.choice(len(shares), SURFACE_SAMPLES, p=shares)]
    barycentric = generator.dirichlet(np.ones(3), SURFACE_SAMPLES)
    samples = np.einsum("sc,sca->sa", barycentric, surface.vertices[corners])
    nearest_corners = corners[np.arange(SURFACE_SAMPLES), barycentric.argmax(1)]

    from_rest = poses[..., :3, :3] @ np.linalg.pinv(rig.character.skeleton.rest_matrices[:, :3, :3])
    wanted = dict(zip(JOINTS, rotations_from_rest(trial), strict=True))
    angles = {}
    for name, point in _points_in_bones(rig).items():
        near = _nearest_all_round(samples - point, 1 if name == "Head" else SAMPLES_PER_OCTANT)
        weights = surface.weights[nearest_corners[near]].toarray()
        skin_rotations = nearest_rotation(np.einsum("sj,pjab->spab", weights, from_rest))
        differences = skin_rotations @ (wanted[name] * rig.to_t_pose[name]).inv().as_matrix()
        errors = Rotation.from_matrix(differences.reshape(-1, 3, 3)).magnitude().reshape(len(weights), -1)
        angles[name] = float(np.median(errors.max(1)) if name == "Head" else errors.max(1).min())
    return {name: np.degrees(angle) for name, angle in angles.items() if angle > MAX_SKIN_ANGLE}


def _nearest_all_round(offsets: Array, count: int) -> Array:
    """Return the indices of the `count` shortest of the offsets (S, 3) in each octant."""
    by_length = length(offsets).argsort()
    octants = (offsets[by_length] > 0) @ [1, 2, 4]
    return np.concatenate([by_length[octants == octant][:count] for octant in range(8)])


def _points_in_bones(rig: TargetRig) -> dict[str, Array]:
    """Return a point (3,) at rest in the middle of each limb's two bones, and one inside each foot and the head."""
    rest = {name: rig.character.skeleton.rest_matrices[joint, :3, 3] for name, joint in rig.joints.items()}

    def beyond(name: str, leg_lengths: Array) -> Array:
        return rest[name] + rig.to_t_pose[name].inv().apply(leg_lengths) * rig.leg_length / rig.unit

    head = rig.surface.vertices[rig.surface.moved_by([rig.joints["Head"]])] - rest["Head"]
    head_height = rig.to_t_pose["Head"].apply(head)[:, 1].max(initial=0) * rig.unit / rig.leg_length
    points = {"Head": beyond("Head", max(head_height / 2, 2 * END_BONE_LENGTH) * Y)}
    for limb in LIMBS:
        root, middle, end = limb.joints
        points |= {root: (rest[root] + rest[middle]) / 2, middle: (rest[middle] + rest[end]) / 2}
    return points | {leg.end_joint: beyond(leg.end_joint, END_BONE_LENGTH * (Z - Y)) for leg in LEGS}


def _floor_faults(rig: TargetRig, heights: Array) -> Iterator[str]:
    """Yield what is wrong with how the character stands, given its vertices' heights (V,) in leg lengths."""
    for side in SIDES:
        foot = rig.surface.moved_by(rig.joints_of(side + "Foot", side + "ToeBase"))
        gap = heights[foot].min() if foot.any() else 0
        if abs(gap) > MAX_SOLE_GAP and np.isfinite(gap):
            centimetres, way = abs(100 * gap * rig.leg_length), "above" if gap > 0 else "under"
            yield f"Standing, the sole at {rig.describe([side + 'Foot'])} is {centimetres:.0f} cm {way} the floor."
    sunk = heights < -MAX_LEG_DEPTH
    if sunk.any():
        depth = -100 * heights.min() * rig.leg_length
        yield f"Standing, the skin of {_named(rig, sunk)} is up to {depth:.0f} cm under the floor."


def _named(rig: TargetRig, vertices: Array) -> str:
    """Return the names of the character's joints that have the most weight on a mask (V,) of vertices."""
    weights = vertices @ rig.surface.weights
    joints = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    return list_names([rig.character.skeleton.names[joint] for joint in joints], MAX_LISTED)
