"""Finding the standard skeleton's joints inside a humanoid that stands with Y up, facing +Z.

The silhouette from the front gives the armpits, the crotch and the neck. Between those landmarks, joints lie at the
centres of cross-sections, in a person's usual proportions. Positions are in voxels until the end.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from motion.humanoid import BALL_DROP, OUTWARD, humanoid_from_positions
from motion.maths.arrays import HORIZONTAL, Array, X, Y, Z, interpolate, true_runs
from motion.naming.joint_names import LIMB_JOINTS
from motion.skeleton import Skeleton
from rigging.fitting.arms import hanging_arm_joints, outstretched_arm_joints
from rigging.fitting.half_body import HalfBody, HumanoidNotFound
from rigging.fitting.hanging_arms import HangingArm, find_hanging_arm
from rigging.geometry.sections import section_outlines
from rigging.geometry.surface import Surface
from rigging.geometry.voxels import VoxelGrid

RESOLUTION = 240  # voxels along the longest side
CLAVICLE_SHARE = 0.2  # of the way from the midline to the shoulder

# The check of the result
BONE_SAMPLES = 32
MIN_SHARE_INSIDE = 0.7  # of a bone's length; a robot has gaps at its joints

# Hips
DEFAULT_HIP_HEIGHT = 0.64  # of the shoulders' height
MIN_HIP_HEIGHT = 0.4  # of the shoulders' height; a crotch that seems lower is a skirt's hem
MAX_HIP_HEIGHT = 0.7  # of the shoulders' height
MIN_PELVIS_DEPTH = 0.6  # of the deepest part at the same height; a shallower midline is between the thighs
HIP_TO_CROTCH_HEIGHT = 1.1
HIP_TO_THIGH_WIDTH = 0.92  # the hip joint lies nearer the midline than the thigh's centre

# Legs
THIGH_HEIGHT = 0.85  # of the hips' height
KNEE_HEIGHT = 0.55  # of the hips' height
SHIN_HEIGHT = 0.14  # of the hips' height; the ankle lies below this cross-section, which is clear of the foot
ANKLE_HEIGHT = 0.095  # of the hips' height
MAX_ANKLE_OFFSET = 0.04  # of the hips' height, sideways from the foot; more means that a skirt hides the shin
MAX_HEEL_SHARE = 0.35  # of the foot's length that lies behind the ankle
TOES_PERCENTILE = 97  # of the foot's voxels, from back to front
MIN_TOES_REACH = 0.05  # of the hips' height, ahead of the ankle
BALL_WEIGHTS = (0.28, 0.72)  # of the ankle and the toes, in the position of the ball of the foot

# Spine and head
SPINE_SHARES = {"Hips": 0.04, "Spine": 0.22, "Spine1": 0.44, "Spine2": 0.68}  # of the way from hips to shoulders
SPINE_SETBACK = 0.08  # of the trunk's depth, behind its centre
MIN_HEAD_HEIGHT = 0.05  # of the body's height, above the shoulders
THROAT_RANGE = (0.1, 0.6)  # of the way from the shoulders to the top of the head
MAX_THROAT_WIDTH = 1.1  # times the narrowest row in that range; the throat is the lowest row this narrow
HEAD_SHARE = 0.2  # of the way from the throat to the top of the head


class FittedSkeleton(NamedTuple):
    """The standard skeleton inside a humanoid, in the mesh's units."""

    skeleton: Skeleton
    guessed_hands: tuple[str, ...]  # the sides on which the hand could not be told from the body
    stray_bones: tuple[str, ...]  # the joints of the limbs whose bones run largely outside the mesh


def fit_humanoid_skeleton(surface: Surface) -> FittedSkeleton:
    """Return the standard skeleton inside a humanoid. Raise HumanoidNotFound."""
    grid = VoxelGrid.from_surface(surface, RESOLUTION)
    floor, top = np.flatnonzero(grid.filled.any((0, 2)))[[0, -1]]
    voxels = grid.filled[:, floor : top + 1]
    below_arms = voxels[:, : 2 * voxels.shape[1] // 3]
    midline = round(float(np.median(np.nonzero(below_arms.any(2))[0])))
    silhouette = ndimage.binary_closing(np.pad(voxels.any(2), 2), np.ones((2, 2)))[2:-2, 2:-2]
    points = (surface.points - grid.origin) / grid.voxel_size - midline * X - floor * Y
    outlines = section_outlines(points, surface.triangles, np.arange(voxels.shape[1]))

    halves, arms, guessed_hands = {}, {}, []
    for side, outward in OUTWARD.items():
        mirrored = [np.sort(boxes * [outward, 1, 1], 0) for boxes in outlines]
        half = HalfBody(voxels[midline :: int(outward)], silhouette[midline :: int(outward)], mirrored)
        if hanging := find_hanging_arm(half):
            halves[side], arms[side] = _without_arm(half, hanging), hanging_arm_joints(hanging)
            guessed_hands += [side] * hanging.is_guessed
        else:
            halves[side], arms[side] = half, outstretched_arm_joints(half)

    shoulder_height = np.mean([arm["Arm"][1] for arm in arms.values()])
    hip_height = _hip_height(halves["Left"], shoulder_height)
    joints = _spine_joints(voxels, silhouette, midline, hip_height, shoulder_height)
    neck = joints["Neck"]
    for side, half in halves.items():
        clavicle = CLAVICLE_SHARE * arms[side]["Arm"] * X + (shoulder_height + neck[1]) / 2 * Y + neck * Z
        limbs = arms[side] | _leg_joints(half, hip_height) | {"Shoulder": clavicle}
        for name, position in limbs.items():
            joints[side + name] = midline * X + position * [OUTWARD[side], 1, 1]

    world = {name: grid.origin + (position + floor * Y) * grid.voxel_size for name, position in joints.items()}
    tips = {name: world[name + "Tip"] - world[name] for name in world if name + "Tip" in world}
    return FittedSkeleton(humanoid_from_positions(world, tips), tuple(guessed_hands), _stray_bones(grid, world))


def _stray_bones(grid: VoxelGrid, positions: dict[str, Array]) -> tuple[str, ...]:
    """Return the limbs' bones that run largely outside the mesh, by the joints at which they start."""
    bones = [(side + start, side + end) for side in OUTWARD for limb in LIMB_JOINTS for start, end in pairwise(limb)]
    starts, ends = (np.array([positions[name] for name in names]) for names in zip(*bones, strict=True))
    shares = grid.share_inside(starts, ends, BONE_SAMPLES)
    return tuple(start for (start, _), share in zip(bones, shares, strict=True) if share < MIN_SHARE_INSIDE)


def _without_arm(half: HalfBody, arm: HangingArm) -> HalfBody:
    """Return the half body without a hanging arm, whose hand would pass for a part of the thigh."""
    inner_edges = np.full(half.height, np.inf)
    inner_edges[arm.centres[:, 1].astype(int).clip(0, half.height - 1)] = (arm.centres - arm.half_sizes)[:, 0]
    is_kept = np.arange(len(half.silhouette))[:, None] < inner_edges
    return replace(half, voxels=half.voxels & is_kept[..., None], silhouette=half.silhouette & is_kept)


def _hip_height(half: HalfBody, shoulder_height: float) -> float:
    """Return the height of the hip joints, a little above the crotch.

    The crotch is where the midline grows as deep as the thighs, which may touch below it.
    """
    depths = half.voxels.sum(2)
    is_pelvis = depths[:2].min(0) >= MIN_PELVIS_DEPTH * depths.max(0).clip(1)
    crotch_height = np.flatnonzero(~is_pelvis[: round(MAX_HIP_HEIGHT * shoulder_height)]).max(initial=0)
    hip_height = HIP_TO_CROTCH_HEIGHT * crotch_height
    if hip_height < MIN_HIP_HEIGHT * shoulder_height:
        return DEFAULT_HIP_HEIGHT * shoulder_height
    return min(hip_height, MAX_HIP_HEIGHT * shoulder_height)


def _leg_joints(half: HalfBody, hip_height: float) -> dict[str, Array]:
    """Return the hip, knee, ankle, ball of the foot and toes."""
    ankle, knee, thigh = (_leg_centre(half, share * hip_height) for share in (SHIN_HEIGHT, KNEE_HEIGHT, THIGH_HEIGHT))
    hip = thigh * [HIP_TO_THIGH_WIDTH, 0, 1] + hip_height * Y

    ankle[1] = ANKLE_HEIGHT * hip_height
    foot = np.argwhere(half.voxels[:, : round(ankle[1]) + 1])
    if len(foot) < 2:
        raise HumanoidNotFound("it does not stand on two feet")
    foot_x, foot_z = foot[:, 0], foot[:, 2]
    if abs(ankle[0] - foot_x.mean()) >= MAX_ANKLE_OFFSET * hip_height:
        ankle[0] = foot_x.mean()
    ankle[2] = min(ankle[2], foot_z.min() + MAX_HEEL_SHARE * np.ptp(foot_z))

    front = foot[foot_z >= np.percentile(foot_z, TOES_PERCENTILE)]
    toes = front.mean(0) * HORIZONTAL + (1 - BALL_DROP) * ankle * Y
    toes[2] = max(toes[2], ankle[2] + MIN_TOES_REACH * hip_height)
    ball = (BALL_WEIGHTS[0] * ankle + BALL_WEIGHTS[1] * toes) * HORIZONTAL + toes * Y
    return {"UpLeg": hip, "Leg": knee, "Foot": ankle, "ToeBase": ball, "ToeBaseTip": toes}


def _leg_centre(half: HalfBody, height: float) -> Array:
    """Return the centre of the cross-section nearest the midline, which is a leg and not a hand beside it."""
    row = int(height)
    runs = true_runs(half.silhouette[:, row])
    if not len(runs):
        raise HumanoidNotFound("the body has a gap in it")
    innermost = runs[runs[:, 0] <= runs[0, 0] + 1]
    start, stop = max(innermost, key=lambda run: run[1] - run[0])
    xs, _, zs = np.nonzero(half.voxels[start:stop, max(row - 2, 0) : row + 3])
    if not len(xs):
        return np.zeros(3)
    depth = (zs.min() + zs.max()) / 4 + zs.mean() / 2  # halfway between the centroid and the middle of the extent
    return np.array([start + xs.mean(), height, depth])


def _spine_joints(
    voxels: Array, silhouette: Array, midline: int, hip_height: float, shoulder_height: float
) -> dict[str, Array]:
    """Return the joints from the hips to the head, and the top of the head."""
    top = silhouette.shape[1] - 1
    throat = _throat_height(silhouette, midline, shoulder_height)
    heights = {name: hip_height + share * (shoulder_height - hip_height) for name, share in SPINE_SHARES.items()}
    heights["Neck"] = (shoulder_height + 2 * throat) / 3
    heights["Head"] = throat + HEAD_SHARE * (top - throat)
    heights["HeadTip"] = top

    profile = np.asarray(voxels[max(midline - 2, 0) : midline + 3].any(0))  # (Y, Z) the midline, seen from the side
    backs, fronts = profile.argmax(1), profile.shape[1] - 1 - profile[:, ::-1].argmax(1)
    row_depths = np.where(profile.any(1), (backs + fronts) / 2 - SPINE_SETBACK * profile.sum(1), np.nan)
    # The head takes its depth from the top of the neck, where the face does not pull it forward.
    measured_at = np.minimum(list(heights.values()), (throat + heights["Head"]) / 2)
    depths = interpolate(measured_at, np.arange(top + 1), row_depths)
    if not np.isfinite(depths).all():
        raise HumanoidNotFound("it has no trunk")
    return {name: np.array([midline, y, z]) for (name, y), z in zip(heights.items(), depths, strict=True)}


def _throat_height(silhouette: Array, midline: int, shoulder_height: float) -> int:
    """Return the row at which the silhouette narrows to the neck."""
    top = silhouette.shape[1] - 1
    if top - shoulder_height < MIN_HEAD_HEIGHT * top:
        raise HumanoidNotFound("it has no head above its shoulders")
    first, last = (round(shoulder_height + share * (top - shoulder_height)) for share in THROAT_RANGE)
    rows = np.arange(first, last + 1)
    # On each side, the voxels from the midline to the first gap.
    widths = sum(np.cumprod(silhouette[midline::outward, rows], 0).sum(0) for outward in (1, -1))
    return rows[np.flatnonzero(widths <= MAX_THROAT_WIDTH * np.min(widths))[0]]
