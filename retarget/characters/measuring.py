"""Measuring a user's character for the solver: its joints, axes, unit, floor and proportions."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from motion.body import Body
from motion.character import Character
from motion.errors import PentacapError, list_names
from motion.humanoid import JOINTS, LEG, SPINE, humanoid, humanoid_from_positions
from motion.kinematics.skin_surface import SkinSurface
from motion.maths.arrays import EPSILON, HORIZONTAL, Array, Y, length, normalise, orthogonal_part
from motion.maths.rotations import from_up_and_left, rotation_between
from motion.naming.deform_tree import DeformTree
from motion.naming.humanoid_joints import ESSENTIAL_JOINTS, find_joints
from motion.naming.joint_names import VRM_BONES
from motion.skeleton import Skeleton
from motion.tracks import SIDES, both_sides
from retarget.body.body_model import LEGS, LIMBS, BodyModel
from retarget.characters.body_joints import body_joints
from retarget.characters.segments import assign_segments
from retarget.characters.target_rig import USUAL_LEG, TargetRig

MIN_LEG_LENGTH = 0.03  # m; a character with shorter legs is not in metres, and is solved for at a person's size
MAX_LEG_LENGTH = 8.0  # m; likewise
MAX_TRUNK_ANGLE = np.radians(55)  # to the legs; more is a quadruped's
MAX_LEAN = np.radians(30)  # from the feet to the head, off an axis that is still taken as up
MAX_TURN = np.radians(10)  # of the shoulders and hips, off an axis that is still taken as left
MIN_BONE_SHARE = 1e-3  # of the distance from head to foot
CLAVICLE_SHARE = 0.25  # of the way from the middle of the shoulders to an arm, where a missing clavicle starts

# The ankle's height above the floor, in leg lengths.
MIN_ANKLE_HEIGHT = 0.02
USUAL_ANKLE_HEIGHT = 0.1
MAX_BARE_ANKLE_HEIGHT = 0.25  # at which a skeleton with no mesh is taken to stand on y = 0


def measure_rig(
    character: Character, source: str = "The character", joint_map: Mapping[str, int] | None = None
) -> TargetRig:
    """Find a humanoid's joints, axes, unit and proportions in its rest pose, or raise if it is not one.

    `source` names it in messages. `joint_map` overrides what is found, for any of the standard joints.
    """
    vrm_joints = {VRM_BONES[bone]: joint for bone, joint in character.vrm_bones.items() if bone in VRM_BONES}
    given = vrm_joints | dict(joint_map or {})
    surface = SkinSurface.of(character)
    is_skinned = character.skins and surface.triangle_areas.any()
    usable = tuple(body_joints(character, surface, list(given.values())))
    tree = DeformTree(character.skeleton, usable, surface if is_skinned else None)
    joints = find_joints(tree, given)
    rest = {name: tree.positions[joint] for name, joint in joints.items()}
    _require_humanoid(character, rest, source)
    segments = assign_segments(tree, joints)

    to_standard_axes = _body_axes(character, rest).inv()
    rest = {name: to_standard_axes.apply(position) for name, position in rest.items()}
    straightening, t_pose = _t_pose(rest)

    leg = t_pose["LeftUpLeg"][1] - t_pose["LeftFoot"][1]
    unit = 1.0 if MIN_LEG_LENGTH <= leg <= MAX_LEG_LENGTH else USUAL_LEG / leg
    foot_heights = to_standard_axes.apply(_foot_vertices(surface, segments))[:, 1]
    floor = _midpoint(t_pose, "Foot")[1] - _ankle_height(_midpoint(rest, "Foot")[1], foot_heights, leg)
    origin = _midpoint(t_pose, "UpLeg") * HORIZONTAL + floor * Y
    skeleton = _complete_skeleton({name: (position - origin) * unit for name, position in t_pose.items()}, leg * unit)
    to_t_pose = {name: rotation * to_standard_axes for name, rotation in straightening.items()}
    return TargetRig(character, surface, tree, joints, segments, skeleton, unit, to_t_pose)


def _require_humanoid(character: Character, rest: Mapping[str, Array], source: str) -> None:
    """Raise unless the character has every essential joint, limbs of some length, and stands on two legs."""
    if len(character.skeleton.names) < len(ESSENTIAL_JOINTS) and not character.skins:
        raise PentacapError(f"{source} has no skeleton; expected a rigged humanoid. `bind()` rigs a mesh.")
    if missing := [name for name in (*ESSENTIAL_JOINTS, "Hips") if name not in rest]:
        names = tuple(character.skeleton.names[joint] for joint in character.skin_joints)
        raise PentacapError(
            f"{source} is not a humanoid that can be recognised: no joint was found for {', '.join(missing)}. "
            f"It has {list_names(names)}. If it is one, name them in a `joint_map=` file, "
            f'as in {missing[0]} = "its name".'
        )
    min_bone = MIN_BONE_SHARE * length(rest["Head"] - rest["LeftFoot"]) + EPSILON
    for limb in LIMBS:
        for start, end in pairwise(limb.joints):
            if length(rest[start] - rest[end]) <= min_bone:
                raise PentacapError(f"{source} has {start} and {end} in one place. Name them in a `joint_map=` file.")
    legs = normalise(_midpoint(rest, "UpLeg") - _midpoint(rest, "Foot"))
    trunk = normalise(_midpoint(rest, "Arm") - _midpoint(rest, "UpLeg"))
    angle = np.arccos(np.clip(legs @ trunk, -1, 1))
    if angle > MAX_TRUNK_ANGLE:
        raise PentacapError(
            f"{source} is not a humanoid: its back lies at {np.degrees(angle):.0f} degrees to its legs, as on four "
            "legs. Expected a character that stands on two, in a T or an A pose. Choose another, or leave it out."
        )


def _body_axes(character: Character, rest: Mapping[str, Array]) -> Rotation:
    """Return the rotation from the standard axes to the character's: to the nearest that its world or meshes have."""
    frames = [np.eye(3)]
    for skin in character.skins:
        world_from_mesh = character.skeleton.rest_matrices[skin.joints[0]] @ skin.inverse_binds[0]
        frames.append(normalise(world_from_mesh[:3, :3].T))
    axes = np.concatenate([*frames, *map(np.negative, frames)])

    def snapped(direction: Array, max_angle: float) -> Array:
        nearest = axes[(axes @ direction).argmax()]
        return nearest if nearest @ direction > np.cos(max_angle) else direction

    up = snapped(normalise(rest["Head"] - _midpoint(rest, "Foot")), MAX_LEAN)
    across = rest["LeftArm"] - rest["RightArm"] + rest["LeftUpLeg"] - rest["RightUpLeg"]
    return from_up_and_left(up, snapped(normalise(orthogonal_part(across, up)), MAX_TURN))


def _t_pose(rest: Mapping[str, Array]) -> tuple[dict[str, Rotation], dict[str, Array]]:
    """Return the joints' rotations in the world that straighten the limbs, and their positions then. Feet stay flat."""
    rotations, positions = dict.fromkeys(rest, Rotation.identity()), dict(rest)
    for limb in LIMBS:
        rotation = Rotation.identity()
        for start, end in pairwise(limb.joints):
            bone = rest[end] - rest[start]
            rotation = rotation_between(rotation.apply(bone), limb.frame[:, 0]) * rotation
            rotations[start] = rotation
            positions[end] = positions[start] + rotation.apply(bone)
        if not limb.is_leg:
            rotations[limb.end_joint] = rotation
    for leg in LEGS:
        toe = leg.side + "ToeBase"
        if toe in rest:
            positions[toe] = positions[leg.end_joint] + rest[toe] - rest[leg.end_joint]
    positions["Hips"] = _midpoint(rest, "UpLeg")
    return rotations, positions


def _foot_vertices(surface: SkinSurface, segments: tuple[str, ...]) -> Array:
    """Return the vertices (V, 3) that the feet move, or else the legs. A cape or a sword may hang lower."""
    for names in (both_sides("Foot", "ToeBase"), both_sides(*LEG)):
        moved = surface.moved_by([joint for joint, segment in enumerate(segments) if segment in names])
        if moved.any():
            break
    return surface.vertices[moved]


def _ankle_height(ankle_y: float, foot_heights: Array, leg: float) -> float:
    """Return the ankle's height above the soles, or a guess at it for a skeleton that has none."""
    if len(foot_heights):
        return max(ankle_y - foot_heights.min(), MIN_ANKLE_HEIGHT * leg)
    return ankle_y if 0 < ankle_y <= MAX_BARE_ANKLE_HEIGHT * leg else USUAL_ANKLE_HEIGHT * leg


def _complete_skeleton(found: Mapping[str, Array], leg: float) -> Skeleton:
    """Return the standard skeleton with joints at these positions, and any that are missing where they usually are."""
    usual = BodyModel(humanoid(Body().scaled(leg / USUAL_LEG)))
    positions = dict(found)
    known = [index for index, name in enumerate(SPINE) if name in found]
    spine = np.array([found[SPINE[index]] for index in known])
    for index, name in enumerate(SPINE):
        positions.setdefault(name, np.array([np.interp(index, known, axis) for axis in spine.T]))
    for side in SIDES:
        clavicle = (1 - CLAVICLE_SHARE) * _midpoint(found, "Arm") + CLAVICLE_SHARE * found[side + "Arm"]
        positions.setdefault(side + "Shoulder", clavicle)
        positions.setdefault(side + "ToeBase", found[side + "Foot"] + usual.offset(side + "ToeBase"))
    return humanoid_from_positions(positions, dict(zip(JOINTS, usual.skeleton.tips, strict=True)))


def _midpoint(positions: Mapping[str, Array], joint: str) -> Array:
    return (positions["Left" + joint] + positions["Right" + joint]) / 2
