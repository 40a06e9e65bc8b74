"""Which three joints of a chain are a limb's root, middle and end, by the proportions that they would give it.

Costs are in squared standard deviations.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from motion.maths.arrays import EPSILON, Array, distance_to_segments, length, lerp
from motion.naming.deform_tree import DeformTree

TWIST_JOINT_COST = 0.25  # for a joint that is passed over and lies as a twist joint does
OTHER_JOINT_COST = 4.0  # for one that does not
TWIST_JOINT_SPAN = (0.25, 0.72)  # of the way along its bone, unless it is at either end
MAX_TWIST_JOINT_OFFSET = 0.03  # bone lengths from there


class LimbFit(NamedTuple):
    """A limb's three joints, and how unlike a limb they are."""

    cost: float
    joints: list[int]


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


def fit_arm(tree: DeformTree, chain: list[int], outward: Array) -> LimbFit:
    """Return the shoulder, elbow and wrist of a chain. `outward` (J,) is each joint's offset from the middle."""
    tip = tree.tails[chain[-1]]

    def cost(shoulder: int, wrist: int, reach: float) -> float:
        hand = float(length(tip - tree.positions[wrist]))
        return SHOULDER_OFFSET.cost(outward[shoulder] / reach) + HAND_LENGTH.cost(hand / reach)

    return _likeliest_limb(tree, chain, cost)


def fit_leg(tree: DeformTree, chain: list[int]) -> LimbFit:
    """Return the hip, knee and ankle of a chain."""
    heights = tree.positions[:, 1] - min(tree.positions[chain, 1].min(), tree.tails[chain[-1], 1])

    def cost(hip: int, ankle: int, reach: float) -> float:
        highest_over_hip = heights[chain].max() / (heights[hip] + EPSILON)
        return WHOLE_LEG.cost(highest_over_hip) + ANKLE_HEIGHT.cost(heights[ankle] / reach)

    return _likeliest_limb(tree, chain, cost)


def _likeliest_limb(tree: DeformTree, chain: list[int], cost_of_ends: Callable[[int, int, float], float]) -> LimbFit:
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

    best = min(combinations(range(len(chain)), 3), key=cost)
    return LimbFit(cost(best), [chain[place] for place in best])
