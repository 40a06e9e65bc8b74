"""Contacts: where skin that follows one limb meets skin that follows a distant one, as a hand meets a thigh."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree, shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from motion.character import Character
from motion.kinematics.bind_pose import to_bind_pose
from motion.maths.arrays import EPSILON, Array, length
from motion.skeleton import Skeleton
from rigging.geometry.surface import Surface
from rigging.skinning.deforming_bones import drawn_bones, parents_among

MIN_DETOUR = 0.2  # of the longest path through the skeleton; a person's two hips are nearer, and their two knees not
MIN_DETOUR_RATIO = 4.0  # times the edge's length, since one edge of a coarse mesh may span several bones

MAX_STRAY_SHARE = 0.25  # of its island's area
MIN_STRAY_FLATNESS = 0.5  # the length of a patch's mean normal; a hemisphere's is this
MIN_SOLID_ANGLE = 2.0  # sr, from its bones, of a patch that is large enough to say which limb it is on
BRIDGE_NEIGHBOURS = 12  # nearest points, among which those of an island that touches are sought
BRIDGE_PENALTY = 100.0  # times the length of a step from one island to another


class Limbs:
    """How far apart joints are along a skeleton. It is given the joints (N,) that move skin, which may repeat."""

    def __init__(self, skeleton: Skeleton, joints: Array) -> None:
        self._joints = np.unique(joints)
        gaps, longest_path = _bone_gaps(skeleton, self._joints)
        self._detours = gaps * (gaps > MIN_DETOUR * longest_path)

    def are_distant(self, first: Array, second: Array, apart: Array | float = 0.0) -> Array:
        """Return whether joints are on distant limbs, pair by pair, for skin that is this far `apart`."""
        detours = self._detours[np.searchsorted(self._joints, first), np.searchsorted(self._joints, second)]
        return detours > MIN_DETOUR_RATIO * apart

    def contact_edges(self, surface: Surface, point_joints: Array) -> Array:
        """Return (E,) whether the joints (P,) at the two ends of each edge are on distant limbs."""
        starts, ends = surface.edges
        return self.are_distant(point_joints[starts], point_joints[ends], surface.edge_lengths)


def find_strays(surface: Surface, limbs: Limbs, point_joints: Array, distances: Array) -> Array:
    """Return (P,) whether each point's nearest joint (P,), this far off (P,), may be of a limb that only lies near.

    That is so on a small patch that is ringed by contacts, as the part of a thigh under a hand is. It is so too on an
    island that is small for its distance from the bones, as a finger is that has no bone of its own.
    """
    patches = surface.patches(~limbs.contact_edges(surface, point_joints))
    patch_areas, island_areas = surface.total_areas(patches), surface.total_areas(surface.islands)
    solid_angles = np.bincount(patches, surface.point_areas / distances**2)[patches]
    is_small = patch_areas < MAX_STRAY_SHARE * island_areas
    # A foot whose joint hangs from the pelvis is ringed by contacts too, but it wraps its bones, which have
    # no other skin.
    normal_sums = np.column_stack([np.bincount(patches, surface.point_areas * each) for each in surface.normals.T])
    is_one_sided = length(normal_sums)[patches] > MIN_STRAY_FLATNESS * patch_areas
    has_skin_elsewhere = np.isin(patches, patches[np.isin(point_joints, point_joints[~is_small])])
    is_stray = (is_small & (is_one_sided | has_skin_elsewhere)) | (solid_angles < MIN_SOLID_ANGLE)
    return is_stray & ~is_stray.all()


def nearest_over_skin(surface: Surface, is_stray: Array) -> Array:
    """Return for each stray point the nearest (S,) that is not, by a way over the skin and the islands that touch."""
    points, islands = surface.points, surface.islands
    sources = np.flatnonzero(~is_stray)
    unreached = np.flatnonzero(~np.isin(islands, islands[sources]))
    neighbours = KDTree(points).query(points[unreached], min(BRIDGE_NEIGHBOURS, len(points)))[1]
    nearest_sources = sources[KDTree(points[sources]).query(points[unreached])[1]]
    across = np.column_stack([neighbours, nearest_sources])
    rows, columns = np.nonzero(islands[across] != islands[unreached, None])
    bridges = np.unique([across[rows, columns], unreached[rows]], axis=1)

    costs = np.concatenate([surface.edge_lengths, BRIDGE_PENALTY * length(points[bridges[0]] - points[bridges[1]])])
    graph = csr_array((costs + EPSILON, tuple(np.hstack([surface.edges, bridges]))), (len(points), len(points)))
    return dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)[2][is_stray]


def fused_joints(character: Character) -> list[tuple[str, str]]:
    """Return the pairs of joints on distant limbs whose skin is joined, and so stretches, the longest seam first."""
    used, joint_pairs, edge_lengths = [], [], []
    character = to_bind_pose(character)
    for part in character.parts:
        for mesh in part.meshes if part.skin else ():
            skin, slots, weights = part.binding(mesh)
            heaviest = skin.joints[slots[np.arange(len(slots)), weights.argmax(1)]]
            edges = np.array([mesh.triangles.ravel(), np.roll(mesh.triangles, 1, 1).ravel()])
            edges = edges[:, heaviest[edges[0]] != heaviest[edges[1]]]
            used.append(part.weighted_joints(mesh))
            joint_pairs.append(np.sort(heaviest[edges], 0))
            edge_lengths.append(length(np.subtract(*mesh.positions[edges])))
    pairs, lengths = np.hstack(joint_pairs), np.concatenate(edge_lengths)
    is_fused = Limbs(character.skeleton, np.concatenate(used)).are_distant(pairs[0], pairs[1], lengths)
    fused, seams = np.unique(pairs[:, is_fused], axis=1, return_inverse=True)
    order = np.argsort(-np.bincount(seams.ravel(), lengths[is_fused]))
    return [(character.skeleton.names[first], character.skeleton.names[second]) for first, second in fused.T[order]]


def _bone_gaps(skeleton: Skeleton, joints: Array) -> tuple[Array, float]:
    """Return the paths (N, N) along the skeleton between the nearer ends of these joints' bones, and its longest."""
    positions = skeleton.rest_matrices[joints, :3, 3]
    distances = cdist(positions, positions) + EPSILON
    parents = parents_among(skeleton, joints.tolist())
    children, owners = np.searchsorted(joints, np.array([list(parents), list(parents.values())], int))

    # Where the tree is broken, each root hangs from the nearest bone that keeps it a tree.
    bones = drawn_bones(skeleton, joints.tolist())
    to_bones = np.concatenate([each for _, each in bones.batched_distances(positions)])
    costs = np.full(distances.shape, np.inf)
    np.minimum.at(costs.T, np.searchsorted(joints, bones.joints), to_bones.T + EPSILON)
    costs[children] = 0  # no link
    costs[children, owners] = EPSILON / 2
    is_linked = minimum_spanning_tree(csr_array(costs)).toarray() > 0
    is_linked[np.ix_(children, children)] |= owners[:, None] == owners  # Siblings, such as fingers, are neighbours.
    paths, predecessors = shortest_path(csr_array(distances * is_linked), directed=False, return_predecessors=True)

    # A path that arrives at a joint from one of its children has run along that joint's own bone.
    parent_indices = np.full(len(joints), -1)
    parent_indices[children] = owners
    arrivals, columns = predecessors.clip(0), np.arange(len(joints))
    own_lengths = np.where(parent_indices[arrivals] == columns, distances[arrivals, columns], 0) * (predecessors >= 0)
    return paths - own_lengths - own_lengths.T, float(paths.max())
