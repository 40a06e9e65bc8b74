"""Bringing a humanoid mesh into our conventions: on the floor, with Y up, facing +Z, in metres."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.kinematics.bind_pose import transform_character
from motion.maths.arrays import HORIZONTAL, Y, length
from motion.naming.joint_names import LIMB_JOINTS
from motion.skeleton import Skeleton
from motion.tracks import SIDES
from motion.units import UNITS, nearest_axis
from rigging.fitting.orientation import find_humanoid, has_two_feet
from rigging.input_mesh import InputMesh

METRE_HEIGHTS = (0.3, 3.0)  # a humanoid whose height is between these numbers is in metres
OTHER_UNITS = (UNITS["cm"], UNITS["mm"], 0.1, UNITS["in"])  # m, in the order tried; MakeHuman uses decimetres
PERSON_HEIGHTS = (1.0, 2.3)  # m; one of the other units must give a height between these
DEFAULT_HEIGHT = 1.75  # m, if none does
MIN_OFFSET = 0.05  # of the height; along an axis on which it is nearer the origin than this, the mesh is not moved
MAX_ASYMMETRY = 0.04  # of the height, between a joint and its twin's mirror image


@dataclass(frozen=True, eq=False)
class StandingHumanoid:
    """A humanoid mesh in our conventions, the standard skeleton inside it, and what was done to the mesh."""

    mesh: InputMesh
    skeleton: Skeleton
    rotation: Rotation  # our world from the mesh's own; a multiple of quarter turns
    scale: float
    height: float  # m
    has_two_feet: bool  # if not, it may be no humanoid at all
    guessed_hands: tuple[str, ...]  # the sides on which the hand could not be told from the body
    stray_bones: tuple[str, ...]  # the joints of the limbs whose bones run largely outside the mesh

    @property
    def lopsided_joints(self) -> list[str]:
        """The limb joints, by their names with no side, that are not the mirror images of their twins."""
        hips, names = self.skeleton.rest("Hips"), [name for limb in LIMB_JOINTS for name in limb]
        left, right = ([self.skeleton.rest(side + name) - hips for name in names] for side in SIDES)
        gaps = length(np.multiply(left, [-1, 1, 1]) - right)
        return [name for name, gap in zip(names, gaps, strict=True) if gap > MAX_ASYMMETRY * self.height]

    @property
    def original_axes(self) -> tuple[str, str]:
        """The names of the axes that were up and forward before the rotation, such as ("z", "-y")."""
        _, up, forward = self.rotation.as_matrix()
        return nearest_axis(up), nearest_axis(forward)


def stand_humanoid(mesh: InputMesh, *, up_is_known: bool, unit_is_known: bool) -> StandingHumanoid:
    """Find the humanoid in a mesh, and stand it on the floor at the origin. Raise HumanoidNotFound if there is none.

    Unless they are known, the up axis may be Y or Z, and the unit is guessed from the height.
    """
    rotation, (skeleton, guessed_hands, stray_bones) = find_humanoid(
        mesh.surface, ("y",) if up_is_known else ("y", "z")
    )
    heights = rotation.apply(mesh.surface.points)[:, 1]
    height = float(np.ptp(heights))
    scale = 1.0 if unit_is_known else _guess_scale(height)

    below_hips = skeleton.rest("Hips") * HORIZONTAL + heights.min() * Y
    is_displaced = abs(below_hips) > MIN_OFFSET * height
    translation = -scale * below_hips * is_displaced
    offsets = skeleton.translations * scale
    offsets[0] += translation
    return StandingHumanoid(
        mesh=InputMesh(transform_character(mesh.original, rotation, scale, translation)),
        skeleton=replace(skeleton, translations=offsets, tips=skeleton.tips * scale),
        rotation=rotation,
        scale=scale,
        height=scale * height,
        has_two_feet=has_two_feet(mesh.surface, rotation),
        guessed_hands=guessed_hands,
        stray_bones=stray_bones,
    )


def _guess_scale(height: float) -> float:
    """Return the likely unit, in metres, of a humanoid whose height is this number."""
    if METRE_HEIGHTS[0] <= height <= METRE_HEIGHTS[1]:
        return 1.0
    unit = next((unit for unit in OTHER_UNITS if PERSON_HEIGHTS[0] <= height * unit <= PERSON_HEIGHTS[1]), None)
    return unit or DEFAULT_HEIGHT / height
