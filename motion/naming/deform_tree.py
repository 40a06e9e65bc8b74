"""How a rig's joints are linked in the body, which need not be how its file parents them.

A control rig hangs its deform joints from controls, and an exporter that drops the controls leaves limbs, fingers and
face with no parent. The skin shows what belongs together: neighbours in the body move the same triangles.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from motion.kinematics.skin_surface import SkinSurface
from motion.maths.arrays import EPSILON, Array, distance_to_segments, length
from motion.skeleton import Skeleton
from motion.tracks import both_sides

SAME_PLACE = 2e-3  # rig sizes; joints that are nearer to each other than this are in one place
MIN_PEAK_WEIGHT = 0.2  # a joint with no more than this on any triangle has stray weights, and no skin of its own

# The cost of a link between two deform joints, by the evidence for it. Each of the graded ones adds up to 1.
PARENTED_AND_SHARING_SKIN = 0
SHARING_SKIN = 1  # graded by the area that they share
PARENTED = 2.5
NEAR = 3  # graded by the distance from one's joint to the other's bone


@dataclass(frozen=True, eq=False)
class DeformTree:
    """The joints that move a skin, and those between them, as an undirected tree.

    With no skin to go by, it is the skeleton's own tree, and every usable joint counts as deforming.
    """

    skeleton: Skeleton
    usable: tuple[int, ...]  # the nodes that are joints, and not containers or props
    surface: SkinSurface | None = None

    @classmethod
    def bare(cls, skeleton: Skeleton) -> Self:
        """Return the tree of a skeleton that has no skin."""
        return cls(skeleton, tuple(range(len(skeleton.names))))

    @property
    def positions(self) -> Array:
        """Each joint's position (J, 3) at rest."""
        return self.skeleton.rest_matrices[:, :3, 3]

    @cached_property
    def deformers(self) -> Array:
        """The indices (D,) of the joints that have skin."""
        return np.array([joint for joint in self.usable if self.deforms(joint)], int)

    @cached_property
    def centres(self) -> Array:
        """The centroid (J, 3) of each joint's skin, or its own position if it has none."""
        if not self.surface:
            return self.positions
        return np.where(
            self.surface.peak_weights[:, None] > MIN_PEAK_WEIGHT, self.surface.joint_centres, self.positions
        )

    @cached_property
    def tails(self) -> Array:
        """Each bone's end (J, 3): its stated tip, or as far past the centre of its skin as its joint is before it."""
        tips = np.einsum("jab,jb->ja", self.skeleton.rest_matrices[:, :3, :3], self.skeleton.tips)
        return 2 * self.centres - self.positions + tips

    @cached_property
    def size(self) -> float:
        """The longest side of the box around the deform joints."""
        return max(float(np.ptp(self.positions[self.deformers], axis=0).max()), EPSILON)

    @cached_property
    def carriers(self) -> frozenset[int]:
        """The joints that move skin themselves, or by way of a joint below them."""
        carriers = set(self.deformers.tolist())
        for joint, parent in reversed(list(enumerate(self.skeleton.parents))):
            if joint in carriers and parent >= 0:
                carriers.add(parent)
        return frozenset(carriers)

    def deforms(self, joint: int) -> bool:
        """Return whether a joint has skin of its own."""
        return not self.surface or bool(self.surface.peak_weights[joint] > MIN_PEAK_WEIGHT)

    def between_sides(self, joints: Mapping[str, int], name: str) -> Array:
        """Return the point (3,) midway between the left and the right of a standard joint, such as "Arm"."""
        return self.positions[[joints[sided] for sided in both_sides(name)]].mean(0)

    def leg_length(self, joints: Mapping[str, int]) -> float:
        """Return the distance from between the hip joints to between the ankles."""
        return float(length(self.between_sides(joints, "UpLeg") - self.between_sides(joints, "Foot")))

    def in_place_of(self, joint: int, others: ArrayLike) -> list[int]:
        """Return those of `others` that rest where `joint` does."""
        indices = np.asarray(others, int)
        return indices[length(self.positions[indices] - self.positions[joint]) < SAME_PLACE * self.size].tolist()

    def deformer_for(self, joint: int) -> int:
        """Return the deform joint that copies a control, in its place but on another branch; else the joint itself."""
        copy = self._deformer_in_place_of(joint)
        return joint if joint in self.skeleton.ancestors(copy) else copy

    def hung_from(self, root: int) -> dict[int, int]:
        """Return each joint's parent if the tree hangs from `root`, whose own is -1. Parents come first."""
        parents = {self._nearest_member(root): -1}
        queue = list(parents)
        for joint in queue:
            children = [neighbour for neighbour in self._neighbours[joint] if neighbour not in parents]
            parents |= dict.fromkeys(children, joint)
            queue += children
        return parents

    def path(self, start: int, end: int) -> list[int]:
        """Return the joints from `start` to `end`, both included."""
        parents = self.hung_from(end)
        path = [self._nearest_member(start)]
        while parents[path[-1]] >= 0:
            path.append(parents[path[-1]])
        return list(dict.fromkeys([start, *path, end]))

    def _nearest_member(self, joint: int) -> int:
        if joint in self._neighbours:
            return joint
        members = list(self._neighbours)
        return members[length(self.positions[members] - self.positions[joint]).argmin()]

    @cached_property
    def _neighbours(self) -> dict[int, list[int]]:
        if self.surface:
            links = self._links_through(self.surface)
        else:  # Further roots are linked to the first.
            links = [(joint, max(parent, 0)) for joint, parent in enumerate(self.skeleton.parents)][1:]
        neighbours: dict[int, list[int]] = {joint: [] for joint in self.deformers.tolist()}
        for one, other in links:
            neighbours.setdefault(one, []).append(other)
            neighbours.setdefault(other, []).append(one)
        return neighbours

    def _links_through(self, surface: SkinSurface) -> list[tuple[int, int]]:
        """Return the links of the deform joints' minimum spanning tree, by Prim's algorithm.

        Where a link is the file's own, the joints without skin that lie along it are put back.
        """
        joints = self.deformers
        parents = np.array([self._deforming_parent(joint) for joint in joints.tolist()])
        shared_areas = surface.shared_areas[joints][:, joints]
        total_area = surface.joint_areas.sum()
        heads, tails = self.positions[joints], self.tails[joints]

        def link_costs(index: int) -> Array:
            shared = shared_areas[[index]].toarray()[0] / total_area
            is_parented = (parents == joints[index]) | (joints == parents[index])
            distances = np.minimum(
                distance_to_segments(heads, heads[index], tails[index]),
                distance_to_segments(heads[index], heads, tails),
            )
            with_skin = np.where(is_parented, PARENTED_AND_SHARING_SKIN, SHARING_SKIN + 1 - shared)
            without_skin = np.where(is_parented, PARENTED, NEAR + distances / (distances + self.size))
            return np.where(shared > 0, with_skin, without_skin)

        links: list[tuple[int, int]] = []
        costs, sources, is_linked = link_costs(0), np.zeros(len(joints), int), np.arange(len(joints)) == 0
        while not is_linked.all():
            index = int(np.where(is_linked, np.inf, costs).argmin())
            upper, lower = sorted(joints[[sources[index], index]].tolist())
            between = self.skeleton.chain(upper, lower)[:-1]
            links += pairwise([upper, *([] if any(map(self.deforms, between)) else between), lower])
            is_linked[index] = True
            new_costs = link_costs(index)
            sources = np.where(new_costs < costs, index, sources)
            costs = np.minimum(new_costs, costs)
        return links

    def _deforming_parent(self, joint: int) -> int:
        """Return the nearest deform joint above a joint, for which a control above it may stand; -1 if none is."""
        stand_ins = (self._stand_ins[ancestor] for ancestor in self.skeleton.ancestors(joint))
        return next((other for other in stand_ins if other != joint and self.deforms(other)), -1)

    @cached_property
    def _stand_ins(self) -> dict[int, int]:
        return {joint: self._deformer_in_place_of(joint) for joint in self.carriers}

    def _deformer_in_place_of(self, joint: int) -> int:
        """Return the joint with the most skin that rests where a control does, and is not above it; else the joint."""
        if not self.surface or self.deforms(joint):
            return joint
        above = self.skeleton.ancestors(joint)
        copies = [other for other in self.in_place_of(joint, self.deformers) if other not in above]
        return max(copies, key=self.surface.joint_areas.__getitem__, default=joint)
