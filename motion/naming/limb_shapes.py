"""Finding a humanoid's limbs by the shape of its rest pose and of its skin, where names say nothing.

Every chain that leaves the trunk sideways is a candidate, as wings, hair and coat tails reach as far as limbs do.
"""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum, minimum

from motion.maths.arrays import HORIZONTAL, Array, X, Y, Z, length
from motion.naming.deform_tree import SAME_PLACE, DeformTree
from motion.naming.joint_names import LIMB_JOINTS, is_named_as, parse_joint_name
from motion.naming.limb_proportions import LimbFit, Proportion, fit_arm, fit_leg
from motion.tracks import SIDES

MIN_WIDTH_OVER_DEPTH = 0.5  # of a rig's extents along X and Z; one that is narrower has its sides along Z
MIN_SIDE_OFFSET = 0.02  # rig heights; a joint nearer than this to the middle is on neither side
SIDEWAYS_PENALTY = 3  # height that a joint loses for each unit off the middle, so that a raised hand is not the head
BACKWARD_TOE_COSINE = -0.2  # with glTF's forward direction; below this, the toes say that the rig faces the other way
MIN_JOINTS = 8  # that have skin, in a humanoid
MAX_CHAIN_LENGTH = 24  # joints of a limb that are considered, from the trunk outwards
MAX_CHAINS = 8  # on each side, the longest first
MAX_FOOT_HEIGHT = 0.25  # rig heights above its lowest joint
MIN_ARM_HEIGHT = 0.15  # leg lengths above the hips, at which an arm's chain starts

# What else tells a limb from an appendage. Costs are in squared standard deviations.
ARM_OVER_LEG = Proportion(0.7, 0.4)
ROUNDNESS = Proportion(0.5, 0.7, least=0.05)  # of the skin of its bones; a rounder one costs nothing
DEPTH_SPREAD = 0.25  # limb lengths, of its middle joint ahead of or behind the trunk
FLOOR_SPREAD = 0.05  # rig heights, of a leg's end above the lowest joint
ABOVE_HEAD_COST = 9.0  # for an arm that starts as high as the head
NO_FINGERS_COST = 2.0
NO_FOOT_COST = 2.0  # for a leg that does not turn forward at its end
MIN_FOOT_LENGTH = 0.08  # leg lengths
NO_NAME_COST = 4.0  # for a limb with no joint that is named as a limb's
RIVAL_MARGIN = 2.0  # a chain that costs less than this more than the best may well be the limb


class _Side(NamedTuple):
    """The candidates for one side's limbs, the likeliest first."""

    arms: list[LimbFit]
    legs: list[LimbFit]


def limbs_by_shape(tree: DeformTree) -> dict[str, int]:
    """Return the limbs' joints by their standard names; none if the rig, with Y up, has no humanoid's shape."""
    return {name: joint for names, fits in _ranked(tree) for name, joint in zip(names, fits[0].joints, strict=True)}


def rival_limbs(tree: DeformTree) -> dict[str, int]:
    """Return the first joint of any other chain that is nearly as like a limb, by that limb's first standard name."""
    return {
        names[0]: fits[1].joints[0]
        for names, fits in _ranked(tree)
        if len(fits) > 1 and fits[1].cost < fits[0].cost + RIVAL_MARGIN
    }


def best_joint(candidates: Array, scores: Array) -> int:
    """Return the candidate joint with the highest of `scores` (J,)."""
    return int(candidates[scores[candidates].argmax()])


def _ranked(tree: DeformTree) -> Iterator[tuple[list[str], list[LimbFit]]]:
    """Yield each limb's three standard names with its candidates, or nothing unless all four have any."""
    if len(tree.deformers) < MIN_JOINTS:
        return
    width, _, depth = np.ptp(tree.positions[tree.deformers], axis=0)
    across = X if width >= MIN_WIDTH_OVER_DEPTH * depth else Z
    middle = _middle(tree, across)
    sides = [_side(tree, middle, outward) for outward in (across, -across)]
    if not all(side.arms for side in sides):
        return

    hip, _, ankle = sides[0].legs[0].joints
    if not _is_left_leg(tree.skeleton.names[hip], _foot(tree, hip, ankle), across):
        sides.reverse()
    for side_name, side in zip(SIDES, sides, strict=True):
        for names, fits in zip(LIMB_JOINTS, side, strict=True):
            yield [side_name + name for name in names], fits


def _middle(tree: DeformTree, across: Array) -> Array:
    """Return a point (3,) in the trunk: midway between joints that coincide from the side, as deep as most skin."""
    positions, forward = tree.positions[tree.deformers], np.cross(across, Y)
    side_view = positions @ np.column_stack([Y, forward])
    cells = np.unique((side_view / (SAME_PLACE * tree.size)).round(), axis=0, return_inverse=True)[1].ravel()
    middles = (maximum(positions @ across, cells, cells) + minimum(positions @ across, cells, cells)) / 2
    areas = tree.surface.joint_areas[tree.deformers] if tree.surface else None
    depth = np.quantile(side_view[:, 1], 0.5, method="inverted_cdf", weights=areas)
    return np.median(middles) * across + depth * forward


def _side(tree: DeformTree, middle: Array, outward: Array) -> _Side:
    """Return the candidates on the side towards `outward` of the trunk's `middle`. Without a leg there is no arm."""
    offsets, heights = (tree.positions - middle) @ outward, tree.positions[:, 1]
    depths = (tree.positions - middle) @ np.cross(outward, Y)
    floor, height = heights[tree.deformers].min(), np.ptp(heights[tree.deformers])
    crown = best_joint(tree.deformers, tree.centres[:, 1] - SIDEWAYS_PENALTY * (abs(offsets) + abs(depths)))
    chains = _chains(tree, crown, offsets > MIN_SIDE_OFFSET * height)

    def reach(fit: LimbFit) -> float:
        return float(length(np.diff(tree.positions[fit.joints], axis=0)).sum()) or tree.size

    def with_costs(fit: LimbFit, names: tuple[str, ...], more: float) -> LimbFit:
        named = any(is_named_as(tree.skeleton.names[joint], names) for joint in fit.joints)
        off_trunk = (depths[fit.joints[1]] / reach(fit) / DEPTH_SPREAD) ** 2
        return fit._replace(cost=fit.cost + more + off_trunk + _sheet_cost(tree, fit) + NO_NAME_COST * (not named))

    def as_leg(chain: list[int]) -> LimbFit:
        fit = fit_leg(tree, chain)
        hip, _, ankle = fit.joints
        has_foot = length(_foot(tree, hip, ankle) * HORIZONTAL) > MIN_FOOT_LENGTH * reach(fit)
        off_floor = ((heights[chain].min() - floor) / height / FLOOR_SPREAD) ** 2
        return with_costs(fit, LIMB_JOINTS[1], off_floor + NO_FOOT_COST * (not has_foot))

    def as_arm(chain: list[int]) -> LimbFit:
        fit = fit_arm(tree, chain, offsets)
        shoulder, _, wrist = fit.joints
        has_fingers = len(tree.skeleton.children(wrist)) > 1
        is_above_head = heights[shoulder] > tree.centres[crown, 1]
        off_length = ARM_OVER_LEG.cost(reach(fit) / reach(legs[0]))
        more = off_length + NO_FINGERS_COST * (not has_fingers) + ABOVE_HEAD_COST * is_above_head
        return with_costs(fit, LIMB_JOINTS[0], more)

    legs = sorted(as_leg(chain) for chain in chains if heights[chain].min() < floor + MAX_FOOT_HEIGHT * height)
    if not legs:
        return _Side([], [])
    hip, _, ankle = legs[0].joints
    waist = heights[hip] + (heights[hip] - heights[ankle]) * MIN_ARM_HEIGHT
    return _Side(sorted(as_arm(chain) for chain in chains if hip not in chain and heights[chain[0]] > waist), legs)


def _chains(tree: DeformTree, crown: int, is_on_side: Array) -> list[list[int]]:
    """Return the longest chain of each branch that leaves the trunk for one side, from the trunk outwards."""
    parents = tree.hung_from(crown)
    usable = set(tree.usable)
    lengths: dict[int, float] = {}  # from the top of its branch to the end of each leaf's bone
    tops: dict[int, int] = {}
    for joint, parent in parents.items():
        if is_on_side[joint] and joint in usable:
            tops[joint] = tops.get(parent, joint)
            lengths[joint] = float(length(tree.tails[joint] - tree.positions[tops[joint]]))
            lengths.pop(parent, None)
    ends = {tops[joint]: joint for joint in sorted(lengths, key=lengths.__getitem__)}

    chains = []
    for end in sorted(ends.values(), key=lengths.__getitem__, reverse=True):
        chain = list(takewhile(tops.__contains__, _upwards(parents, end)))[::-1]
        chain += [joint for joint in tree.skeleton.children(end) if joint not in parents and joint in usable][:1]
        if len(chain) >= 3:
            chains.append(chain[:MAX_CHAIN_LENGTH])
        if len(chains) == MAX_CHAINS:
            break
    return chains


def _upwards(parents: Mapping[int, int], joint: int) -> Iterator[int]:
    while joint >= 0:
        yield joint
        joint = parents[joint]


def _foot(tree: DeformTree, hip: int, ankle: int) -> Array:
    """Return (3,) from an ankle to the furthest end of its own bone, or of any that hangs from it."""
    parents = tree.hung_from(hip)
    below = [ankle, *(joint for joint in parents if ankle in _upwards(parents, joint))]
    offsets = tree.tails[below] - tree.positions[ankle]
    return offsets[length(offsets).argmax()]


def _sheet_cost(tree: DeformTree, fit: LimbFit) -> float:
    """Return the cost of a limb's skin being flat, as a wing's or a cape's is."""
    with_skin = [joint for joint in fit.joints[:2] if tree.deforms(joint)]
    if not (tree.surface and with_skin):
        return 0.0
    return ROUNDNESS.cost(min(tree.surface.joint_roundness[with_skin].max(), ROUNDNESS.usual))


def _is_left_leg(hip_name: str, ankle_to_toe: Array, outward: Array) -> bool:
    """Return whether the leg towards `outward` is the left: by its name, else by its toes, else as glTF has it."""
    side, _ = parse_joint_name(hip_name)
    if side:
        return side == "Left"
    forward_if_left = np.cross(outward, Y)
    return bool(ankle_to_toe @ forward_if_left >= BACKWARD_TOE_COSINE * length(ankle_to_toe))
