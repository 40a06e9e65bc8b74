"""Finding a humanoid's limbs by the shape of its rest pose and of its skin, where names say nothing."""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import combinations, takewhile
from typing import NamedTuple

import numpy as np

from motion.maths.arrays import EPSILON, Array, X, Y, Z, distance_to_segments, length, lerp
from motion.naming.deform_tree import DeformTree
from motion.naming.joint_names import LIMB_JOINTS, parse_joint_name
from motion.tracks import SIDES

MIN_WIDTH_OVER_DEPTH = 0.5  # of a rig's extents along X and Z; one that is narrower has its sides along Z
MIN_SIDE_OFFSET = 0.02  # rig heights; a joint nearer than this to the middle is on neither side
SIDEWAYS_PENALTY = 3  # height that a joint loses for each unit off the middle, so that a raised hand is not the head
BACKWARD_TOE_COSINE = -0.2  # with glTF's forward direction; below this, the toes say that the rig faces the other way
MAX_CHAIN_LENGTH = 24  # joints of a limb that are considered, from the trunk outwards
TWIST_JOINT_COST = 0.25  # squared standard deviations, for a joint that is passed over and lies as a twist joint does
OTHER_JOINT_COST = 4.0  # likewise, for one that does not
TWIST_JOINT_SPAN = (0.25, 0.72)  # of the way along its bone, unless it is at either end
MAX_TWIST_JOINT_OFFSET = 0.03  # bone lengths from there


class Proportion(NamedTuple):
    """A ratio of two lengths in a humanoid, as a log-normal distribution that takes in cartoon figures."""

    usual: float
    spread: float  # the standard deviation of its logarithm
    least: float = EPSILON  # a smaller ratio costs no more than this one

    def cost(self, ratio: float) -> float:
        """Return the square of how many standard deviations a ratio is from the usual one."""
        return float(np.log(max(ratio, self.least) / self.usual) / self.spread) ** 2


UPPER_OVER_LOWER_BONE = Proportion(1.05, 0.25)
SHOULDER_OFFSET = Proportion(0.33, 0.5)  # arm lengths from the middle of the body
HAND_LENGTH = Proportion(0.35, 0.5, least=0.2)  # arm lengths; a rig may have no joint past the wrist
ANKLE_HEIGHT = Proportion(0.1, 0.7, least=0.05)  # leg lengths above the lowest end of the foot
WHOLE_LEG = Proportion(1.0, 0.15)  # the height of the leg's highest joint, over the hip's


def limbs_by_shape(tree: DeformTree) -> dict[str, int]:
    """Return the limbs' joints by their standard names; none if the rig has no humanoid's shape.

    The rig must stand with Y up. Then its legs reach lowest, and its arms furthest out.
    """
    joints = tree.deformers
    width, height, depth = np.ptp(tree.positions[joints], axis=0)
    across = X if width >= MIN_WIDTH_OVER_DEPTH * depth else Z
    areas = tree.surface.joint_areas[joints] if tree.surface else None
    middle = np.quantile(tree.positions[joints] @ across, 1 / 2, method="inverted_cdf", weights=areas)
    sideways = tree.positions @ across - middle
    heights = tree.centres[:, 1]
    crown = best_joint(joints, heights - SIDEWAYS_PENALTY * abs(sideways))
    parents = tree.hung_from(crown)

    arms, legs, toes = [], [], []  # Each has the side towards `across` first.
    for outward in (sideways, -sideways):
        is_on_side = outward > MIN_SIDE_OFFSET * height
        half = joints[is_on_side[joints]]
        leg = _limb_chain(tree, half, -heights, crown, is_on_side)
        upper_half = np.array([joint for joint in half if not _hangs_from(parents, joint, leg[:1])], int)
        arm = _limb_chain(tree, upper_half, outward, crown, is_on_side)
        if min(len(arm), len(leg)) < 3:
            return {}
        arms.append(_arm_joints(tree, arm, outward))
        legs.append(_leg_joints(tree, leg))
        toes.append(tree.tails[leg[-1]])

    hip, _, ankle = legs[0]
    first_is_left = _is_left_leg(tree.skeleton.names[hip], toes[0] - tree.positions[ankle], across)
    found: dict[str, int] = {}
    for names, pair in zip(LIMB_JOINTS, (arms, legs), strict=True):
        for side, limb in zip(SIDES, pair if first_is_left else pair[::-1], strict=True):
            found |= {side + name: joint for name, joint in zip(names, limb, strict=True)}
    return found


def best_joint(candidates: Array, scores: Array) -> int:
    """Return the candidate joint with the highest of `scores` (J,)."""
    return int(candidates[scores[candidates].argmax()])


def _hangs_from(parents: Mapping[int, int], joint: int, tops: list[int]) -> bool:
    """Return whether a joint is, or is below, any of `tops`."""
    while joint >= 0 and joint not in tops:
        joint = parents.get(joint, -1)
    return joint >= 0


def _limb_chain(tree: DeformTree, candidates: Array, scores: Array, crown: int, is_on_side: Array) -> list[int]:
    """Return the joints on one side that lead from the trunk to the candidate with the highest score, and past it."""
    if not len(candidates):
        return []
    inward = tree.path(best_joint(candidates, scores), crown)
    chain = list(takewhile(is_on_side.__getitem__, inward))[::-1]
    parents = tree.hung_from(crown)
    while chain:
        children = [joint for joint, parent in parents.items() if parent == chain[-1] and is_on_side[joint]]
        children = children or [joint for joint in tree.skeleton.children(chain[-1]) if joint not in parents]
        children = [joint for joint in children if joint in tree.usable]
        if not children:
            break
        chain.append(best_joint(np.array(children), length(tree.centres - tree.positions[chain[0]])))
    return [joint for joint in chain if joint in tree.usable][:MAX_CHAIN_LENGTH]


def _arm_joints(tree: DeformTree, chain: list[int], outward: Array) -> list[int]:
    """Return the shoulder, elbow and wrist of a chain. `outward` (J,) is each joint's offset from the middle."""
    tip = tree.tails[chain[-1]]

    def cost(shoulder: int, wrist: int, reach: float) -> float:
        hand = float(length(tip - tree.positions[wrist]))
        return SHOULDER_OFFSET.cost(outward[shoulder] / reach) + HAND_LENGTH.cost(hand / reach)

    return _likeliest_limb(tree, chain, cost)


def _leg_joints(tree: DeformTree, chain: list[int]) -> list[int]:
    """Return the hip, knee and ankle of a chain."""
    heights = tree.positions[:, 1] - min(tree.positions[chain, 1].min(), tree.tails[chain[-1], 1])

    def cost(hip: int, ankle: int, reach: float) -> float:
        highest_over_hip = heights[chain].max() / (heights[hip] + EPSILON)
        return WHOLE_LEG.cost(highest_over_hip) + ANKLE_HEIGHT.cost(heights[ankle] / reach)

    return _likeliest_limb(tree, chain, cost)


def _likeliest_limb(tree: DeformTree, chain: list[int], cost_of_ends: Callable[[int, int, float], float]) -> list[int]:
    """Return the three joints of a chain whose proportions are most like a limb's. Any between are twist joints.

    `cost_of_ends` is given a root, an end, and the length of the two bones together.
    """

    @cache
    def cost_of_passing_over(first: int, last: int) -> float:
        start, *between, end = tree.positions[chain[first : last + 1]]
        if not between:
            return 0.0
        span = (lerp(start, end, share) for share in TWIST_JOINT_SPAN)
        offsets = [distance_to_segments(np.array(between), *span), length(between - start), length(between - end)]
        is_twist = np.min(offsets, axis=0) <= MAX_TWIST_JOINT_OFFSET * length(end - start)
        return float(np.where(is_twist, TWIST_JOINT_COST, OTHER_JOINT_COST).sum())

    def cost(places: tuple[int, ...]) -> float:
        root, middle, end = (chain[place] for place in places)
        upper, lower = length(np.diff(tree.positions[[root, middle, end]], axis=0)) + EPSILON
        skipped = cost_of_passing_over(*places[:2]) + cost_of_passing_over(*places[1:])
        return UPPER_OVER_LOWER_BONE.cost(upper / lower) + cost_of_ends(root, end, upper + lower) + skipped

    return [chain[place] for place in min(combinations(range(len(chain)), 3), key=cost)]


def _is_left_leg(hip_name: str, ankle_to_toe: Array, outward: Array) -> bool:
    """Return whether the leg towards `outward` is the left: by its name, else by its toes, else as glTF has it."""
    side, _ = parse_joint_name(hip_name)
    if side:
        return side == "Left"
    forward_if_left = np.cross(outward, Y)
    return bool(ankle_to_toe @ forward_if_left >= BACKWARD_TOE_COSINE * length(ankle_to_toe))
