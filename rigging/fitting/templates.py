"""Templates: a humanoid and a quadruped rig to start editing from, fitted to a mesh."""

import numpy as np
from scipy.spatial.transform import Rotation

from motion.body import Body
from motion.humanoid import OUTWARD, humanoid
from motion.maths.arrays import Array, X, Y, Z, length, lerp, normalise, orthogonal_part
from motion.maths.rotations import axis_angle
from motion.skeleton import Skeleton
from rigging.editing.constraints import set_axes, set_kind, set_limits
from rigging.editing.hierarchy import add_joint, set_root_transform
from rigging.fitting.embedding import scale_to_bounds
from rigging.fitting.half_body import HumanoidNotFound
from rigging.fitting.orientation import find_humanoid, voxelise_rotated
from rigging.geometry.surface import Surface
from rigging.joint import NO_ID
from rigging.rig import Rig

MAX_FLEXION = np.radians(150)  # of an elbow or a knee

# The quadruped
SHIN_HEIGHT = 0.15  # of the body's height; all that is lower belongs to the legs
NECK_SHARES = {"Neck": 0.2, "Head": 0.5, "Nose": 0.95}  # of the way from the front legs to the front end
TAIL_SHARES = {"Tail1": 0.2, "Tail2": 0.45, "Tail3": 0.7, "Tail4": 0.95}  # from the hind legs to the back end
LEG_SHARES = {"UpLeg": 0.9, "Leg": 0.55, "Foot": 0.25, "Toe": 0.03}  # of the spine's height above the foot
# These three are in the distance from the midline to a leg.
MIN_LEG_OFFSET = 0.5  # from the midline, of the voxels that may belong to a leg
LEG_SLICE_HEIGHT = 0.3  # above and below a joint, of the voxels that it is centred in
LEG_SLICE_RADIUS = 2.5

_HINGED_LIMBS = ((("Arm", "ForeArm", "Hand"), Z), (("UpLeg", "Leg", "Foot"), -Z))  # and the way that each bends


def humanoid_template(surface: Surface) -> Rig:
    """Return the standard skeleton inside the humanoid; or, if the mesh is none, scaled to its bounding box."""
    try:
        rotation, fitted = find_humanoid(surface)
    except HumanoidNotFound:
        return scale_to_bounds(_hinged_rig(humanoid(Body())), surface)
    return _undo_rotation(_hinged_rig(fitted.skeleton), rotation)


def quadruped_template(surface: Surface) -> Rig:
    """Return a rig along the mesh's longer horizontal side, with its head at the higher end and a leg on each foot."""
    rotation = _quadruped_rotation(surface)
    grid = voxelise_rotated(surface, rotation)
    voxels = grid.origin + np.argwhere(grid.filled) * grid.voxel_size
    low, high = voxels.min(0), voxels.max(0)
    centre = (low + high) / 2
    sideways = (voxels - centre)[:, 0]
    on_midline = voxels[abs(sideways) <= abs(sideways).min() + 2 * grid.voxel_size]

    def spine_at(z: float) -> Array:
        distances = abs(on_midline[:, 2] - z)
        section = on_midline[distances <= distances.min() + grid.voxel_size]
        return orthogonal_part(section.mean(0), X) + centre * X

    shins = voxels[voxels[:, 1] <= lerp(low, high, SHIN_HEIGHT)[1]]
    is_front = shins[:, 2] >= (shins[:, 2].min() + shins[:, 2].max()) / 2
    front_shins, hind_shins = shins[is_front], shins[~is_front]
    front_z, hind_z = _centroid(front_shins, high)[2], _centroid(hind_shins, low)[2]

    trunk = {"Hips": hind_z, "Spine": (hind_z + front_z) / 2, "Chest": front_z}
    neck = {name: front_z + share * (high[2] - front_z) for name, share in NECK_SHARES.items()}
    tail = {name: hind_z + share * (low[2] - hind_z) for name, share in TAIL_SHARES.items()}
    rig = Rig()
    for parent, chain in (("", trunk), ("Chest", neck), ("Hips", tail)):
        rig = _add_chain(rig, parent, {name: spine_at(z) for name, z in chain.items()})

    for end, parent, pair, z in (("Front", "Chest", front_shins, front_z), ("Hind", "Hips", hind_shins, hind_z)):
        leg_offset = _centroid(abs(pair - centre), high - centre)[0]
        for side, outward in OUTWARD.items():
            sole = np.array([centre[0] + outward * leg_offset, low[1], z])
            this_side = voxels[outward * sideways >= MIN_LEG_OFFSET * leg_offset]
            leg = {}
            for name, share in LEG_SHARES.items():
                above_sole = sole + share * (spine_at(z) - sole) * Y
                leg[side + end + name] = _centre_in_leg(above_sole, this_side, leg_offset)
            rig = _add_chain(rig, parent, leg)
    return _undo_rotation(rig, rotation)


TEMPLATES = {"Humanoid": humanoid_template, "Four-legged": quadruped_template}


def _hinged_rig(skeleton: Skeleton) -> Rig:
    """Return a rig of a standard skeleton that faces +Z, with elbows that bend forward and knees that bend back."""
    rig = Rig.from_skeleton(skeleton)
    for side in OUTWARD:
        for names, bend_direction in _HINGED_LIMBS:
            upper, lower = normalise(np.diff([skeleton.rest(side + name) for name in names], axis=0))
            axis = normalise(np.cross(upper, bend_direction))
            bind_flexion = max(np.arcsin(np.cross(upper, lower) @ axis), 0)
            hinge_id = rig.ids[side + names[1]]
            rig = set_kind(rig, hinge_id, "revolute")
            rig = set_axes(rig, hinge_id, axis if axis.any() else X, upper)
            rig = set_limits(rig, hinge_id, [-bind_flexion], [MAX_FLEXION - bind_flexion])
    return rig


def _undo_rotation(rig: Rig, rotation: Rotation) -> Rig:
    """Take a rig that was fitted to the rotated mesh back to the mesh's own axes."""
    angles = rotation.inv().as_euler("xyz", suppress_warnings=True).round(12)
    return set_root_transform(rig, rotation.inv().apply(rig.positions[0]), angles, rig.scale)


def _quadruped_rotation(surface: Surface) -> Rotation:
    """Return the rotation about Y that lays the longer horizontal side along Z, with the highest point towards +Z."""
    rotation = axis_angle(Y, np.pi / 2 if surface.extents[0] > surface.extents[2] else 0.0)
    z = rotation.apply(surface.points)[:, 2]
    if z[surface.points[:, 1].argmax()] < (z.min() + z.max()) / 2:
        return axis_angle(Y, np.pi) * rotation
    return rotation


def _centre_in_leg(position: Array, voxels: Array, leg_offset: float) -> Array:
    """Move a position to the centroid of the voxels (N, 3) that lie near it at its own height."""
    offsets = voxels - position
    is_near = (abs(offsets[:, 1]) < LEG_SLICE_HEIGHT * leg_offset) & (length(offsets) < LEG_SLICE_RADIUS * leg_offset)
    return _centroid(voxels[is_near], position)


def _centroid(points: Array, default: Array) -> Array:
    return points.mean(0) if len(points) else default


def _add_chain(rig: Rig, parent: str, positions: dict[str, Array]) -> Rig:
    """Add joints by name, each the child of the one before."""
    for name, position in positions.items():
        rig = add_joint(rig, rig.ids.get(parent, NO_ID), position, name)
        parent = name
    return rig
