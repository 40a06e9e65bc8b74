"""The built-in character: a mannequin of lofted tubes, made to measure for any standard skeleton.

The tables give cross-sections in metres for the default body. They are scaled by `size`, the skeleton's height over
that body's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from motion.body import Body
from motion.character import Appearance, Character, Mesh, Part, Skin, concatenate_meshes
from motion.humanoid import ARM, OUTWARD, SPINE, head_centre
from motion.kinematics.skin_weights import MAX_INFLUENCES
from motion.maths.arrays import HORIZONTAL, Array, X, Y, Z, smoothstep
from motion.skeleton import Skeleton
from rigging.loft import ellipsoid, loft

# The materials, in linear RGB.
_COLOURS = {"suit": (0.05, 0.24, 0.4), "shell": (0.82, 0.78, 0.7), "visor": (0.015, 0.02, 0.03)}
_ROUGHNESS = 0.6

# From the hips (0) to the shoulders (1) and on up the neck; half width; half depth; forward offset.
_TRUNK = [
    (-0.2, 0.04, 0.04, -0.005),
    (-0.13, 0.115, 0.08, -0.008),
    (0.0, 0.162, 0.105, -0.012),
    (0.14, 0.152, 0.1, -0.006),
    (0.34, 0.13, 0.09, 0.004),
    (0.56, 0.146, 0.106, 0.008),
    (0.77, 0.166, 0.118, 0.01),
    (0.95, 0.178, 0.096, 0.0),
    (1.06, 0.15, 0.068, -0.01),
    (1.13, 0.062, 0.054, -0.01),
    (1.22, 0.048, 0.05, -0.006),
    (1.36, 0.046, 0.048, -0.004),
]
_TRUNK_WIDTH_KNOTS = (0.2, 1.06, 1.13)  # along the trunk, where its width follows the hips, the shoulders and the size
_HIP_FLESH = 0.07  # m outside each hip joint

# Height above the head's centre; half width; half depth; forward offset.
_HEAD = [
    (-0.112, 0.022, 0.022, 0.052),
    (-0.09, 0.05, 0.058, 0.032),
    (-0.04, 0.07, 0.088, 0.01),
    (0.025, 0.078, 0.098, 0.002),
    (0.075, 0.064, 0.08, -0.002),
    (0.105, 0.032, 0.042, -0.004),
]
_VISOR_OFFSET = np.array([0.0, 0.012, 0.06])  # m from the head's centre
_VISOR_RADII = np.array([0.068, 0.03, 0.05])  # m

# From the limb's root (0) through its middle joint (1) to its end (2); half thickness; half depth.
_ARM = [
    (-0.4, 0.04, 0.045),
    (-0.15, 0.05, 0.058),
    (0.1, 0.052, 0.056),
    (0.5, 0.044, 0.046),
    (1.0, 0.035, 0.038),
    (1.3, 0.038, 0.042),
    (1.8, 0.024, 0.03),
    (2.0, 0.021, 0.027),
]
_LEG = [
    (-0.14, 0.045, 0.06),
    (0.08, 0.08, 0.09),
    (0.45, 0.072, 0.078),
    (1.0, 0.05, 0.054),
    (1.3, 0.054, 0.06),
    (1.8, 0.032, 0.036),
    (2.03, 0.03, 0.035),
]

# Distance beyond the wrist; half thickness; half width.
_PALM = [
    (-0.012, 0.023, 0.029),
    (0.04, 0.019, 0.041),
    (0.09, 0.015, 0.044),
    (0.145, 0.01, 0.036),
    (0.175, 0.006, 0.018),
]
# Distance beyond the wrist; forward offset; half thickness; half width.
_THUMB = [
    (0.015, 0.02, 0.016, 0.02),
    (0.055, 0.047, 0.012, 0.014),
    (0.1, 0.066, 0.008, 0.008),
]

# From the ankle (0) to the ball of the foot (1); half width; height, in heights of the ankle.
_SHOE = [
    (-0.45, 0.02, 0.6),
    (-0.3, 0.037, 1.15),
    (0.1, 0.041, 1.25),
    (0.55, 0.045, 0.85),
    (1.0, 0.049, 0.58),
    (1.3, 0.04, 0.45),
    (1.45, 0.018, 0.3),
]
_MIN_ANKLE_HEIGHT = 0.03  # m

# Metres on each side of a joint, over which the skin weights pass to it from its parent.
_BLEND_RADII = {
    "Spine": 0.09,
    "Spine1": 0.09,
    "Spine2": 0.09,
    "Neck": 0.025,
    "Head": 0.03,
    "Arm": 0.05,
    "ForeArm": 0.045,
    "Hand": 0.02,
    "UpLeg": 0.075,
    "Leg": 0.055,
    "Foot": 0.03,
    "ToeBase": 0.025,
}


class _Piece(NamedTuple):
    """One tube, and the chain of joints that it is skinned to."""

    mesh: Mesh
    material: str
    joints: Sequence[str]  # parents first
    direction: Array  # (3,) in which the joints follow one another


def mannequin(skeleton: Skeleton) -> Character:
    """Return a skinned mannequin for a standard skeleton in its T pose, with one mesh for each material."""
    size = head_centre(skeleton)[1] / Body().head_height
    pieces = [_trunk(skeleton, size), *_head(skeleton, size)]
    for side in OUTWARD:
        pieces += [*_arm(skeleton, side, size), *_leg(skeleton, side, size)]
    meshes = tuple(_skinned_mesh(pieces, material, skeleton, size) for material in _COLOURS)
    skin = Skin(np.arange(len(skeleton.names)), np.linalg.inv(skeleton.rest_matrices))
    appearance = Appearance(tuple(map(_gltf_material, _COLOURS)))
    return Character(skeleton, (Part("Mannequin", meshes, skin=skin),), appearance)


def _trunk(skeleton: Skeleton, size: float) -> _Piece:
    default = Body()
    hips, shoulders = skeleton.rest("Hips"), (skeleton.rest("LeftArm") + skeleton.rest("RightArm")) / 2
    hip_scale = (skeleton.rest("LeftUpLeg")[0] + _HIP_FLESH * size) / (default.hip_width / 2 + _HIP_FLESH)
    shoulder_scale = 2 * skeleton.rest("LeftArm")[0] / default.shoulder_width
    # Above the shoulders, a unit of the table is the default trunk's length, stretched as the neck is.
    neck = (head_centre(skeleton) - shoulders) * (default.hip_drop - default.shoulder_drop) / default.shoulder_drop
    sections = []
    for along, half_width, half_depth, forward in _TRUNK:
        centre = _along_two_segments(hips, shoulders - hips, neck, along) + forward * size * Z
        width_scale = np.interp(along, _TRUNK_WIDTH_KNOTS, [hip_scale, shoulder_scale, size])
        sections.append((centre, half_depth * size, half_width * width_scale))
    return _Piece(loft(sections, Z, X), "suit", SPINE, Y)


def _head(skeleton: Skeleton, size: float) -> Iterator[_Piece]:
    centre = head_centre(skeleton)
    sections = [
        (centre + size * (up * Y + forward * Z), half_depth * size, half_width * size)
        for up, half_width, half_depth, forward in _HEAD
    ]
    yield _Piece(loft(sections, Z, X), "shell", ["Head"], Y)
    yield _Piece(ellipsoid(centre + size * _VISOR_OFFSET, size * _VISOR_RADII), "visor", ["Head"], Y)


def _arm(skeleton: Skeleton, side: str, size: float) -> Iterator[_Piece]:
    joints = [side + name for name in ARM]
    outward = OUTWARD[side] * X
    wrist = skeleton.rest(side + "Hand")
    palm = [
        (wrist + along * size * outward, half_thickness * size, half_width * size)
        for along, half_thickness, half_width in _PALM
    ]
    thumb = [
        (wrist + size * (along * outward + forward * Z), half_thickness * size, half_width * size)
        for along, forward, half_thickness, half_width in _THUMB
    ]
    yield _Piece(loft(_limb_sections(skeleton, joints[1:], _ARM, size), Y, Z), "suit", joints, outward)
    yield _Piece(loft(palm, Y, Z), "shell", joints, outward)
    yield _Piece(loft(thumb, Y, Z), "shell", joints, outward)


def _leg(skeleton: Skeleton, side: str, size: float) -> Iterator[_Piece]:
    joints = [side + name for name in ("UpLeg", "Leg", "Foot")]
    yield _Piece(loft(_limb_sections(skeleton, joints, _LEG, size), X, Z), "suit", ["Hips", *joints], -Y)

    ankle, ball = skeleton.rest(side + "Foot"), skeleton.rest(side + "ToeBase")
    ankle_height = max(ankle[1], _MIN_ANKLE_HEIGHT * size)
    shoe = []
    for along, half_width, height in _SHOE:
        half_height = height * ankle_height / 2
        centre = ankle * HORIZONTAL + along * (ball - ankle)[2] * Z + half_height * Y
        shoe.append((centre, half_width * size, half_height))
    yield _Piece(loft(shoe, X, Y), "shell", [side + "Foot", side + "ToeBase"], Z)


def _limb_sections(
    skeleton: Skeleton, joints: Sequence[str], table: Sequence[tuple[float, float, float]], size: float
) -> list[tuple[Array, float, float]]:
    root, middle, end = map(skeleton.rest, joints)
    return [
        (_along_two_segments(root, middle - root, end - middle, along), half_thickness * size, half_depth * size)
        for along, half_thickness, half_depth in table
    ]


def _along_two_segments(start: Array, first: Array, second: Array, along: float) -> Array:
    """Return a point on a path that follows the `first` vector as `along` goes from 0 to 1, and then the `second`."""
    return start + min(along, 1) * first + max(along - 1, 0) * second


def _skinned_mesh(pieces: Sequence[_Piece], material: str, skeleton: Skeleton, size: float) -> Mesh:
    """Join the pieces of one material into one mesh, with skin weights and normals."""
    pieces = [piece for piece in pieces if piece.material == material]
    all_weights = np.concatenate([_skin_weights(piece, skeleton, size) for piece in pieces])
    joints = np.argsort(-all_weights, 1)[:, :MAX_INFLUENCES]
    weights = np.take_along_axis(all_weights, joints, 1)
    positions, triangles = concatenate_meshes([piece.mesh for piece in pieces])
    mesh = Mesh(positions, triangles, list(_COLOURS).index(material), joints, weights / weights.sum(1, keepdims=True))
    return replace(mesh, attributes={"NORMAL": mesh.normals()})


def _skin_weights(piece: _Piece, skeleton: Skeleton, size: float) -> Array:
    """Return weights (V, J) that pass smoothly from each of a piece's joints to the next."""
    distances = piece.mesh.positions @ piece.direction
    beyond = [np.ones(len(distances))]  # for each joint, the weight of it and all those after it
    for joint in piece.joints[1:]:
        radius = _BLEND_RADII[joint.removeprefix("Left").removeprefix("Right")] * size
        beyond.append(smoothstep(0.5 + (distances - skeleton.rest(joint) @ piece.direction) / (2 * radius)))
    beyond.append(np.zeros(len(distances)))
    weights = np.zeros((len(distances), len(skeleton.names)))
    columns = [skeleton.names.index(joint) for joint in piece.joints]
    weights[:, columns] = -np.diff(np.minimum.accumulate(beyond), axis=0).T
    return weights


def _gltf_material(name: str) -> dict[str, Any]:
    pbr = {"baseColorFactor": [*_COLOURS[name], 1], "metallicFactor": 0, "roughnessFactor": _ROUGHNESS}
    return {"name": name, "pbrMetallicRoughness": pbr}
