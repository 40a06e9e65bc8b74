"""Layers: clothes, hair and buttons, which lie over other skin and must move as it does."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from motion.maths.arrays import Array, length
from rigging.geometry.surface import Surface
from rigging.skinning.contacts import Limbs
from rigging.skinning.nearest_bones import NearestBones

MIN_SOLID_ANGLE = 4 * np.pi  # sr, from its bones, of a patch that wraps a limb; a shell's end over a joint has less
MAX_HIDDEN_SHARE = 0.8  # of an island's area; one with more hidden from its bones is a layer, however small
GARMENT_SHARE = 0.5  # of an island's area; one with more in such patches is a garment
MIN_UNCOVERED_SHARE = 0.1  # of a garment's area, for a patch with no skin under it; a smaller one has sunk in

SKIN_SAMPLES = 100_000  # some 4 mm apart on a person
NORMAL_LENGTH = 0.0075  # of the mesh's size; the length that normals have when they are compared along with positions
SEARCH_TOLERANCE = 0.1  # the skin found may be this share further than the nearest, which makes the search faster
LINK_COEFFICIENT = 10.0  # c in a link's conductance, c / gap²; weights are smoothed over gap / √c
MIN_GAP = 1e-3  # of the mesh's size


def find_layers(surface: Surface, nearest: NearestBones) -> Array:
    """Return (P,) whether each point is on a layer.

    A layer is a large patch, or nearly a whole island, that other skin hides from the bones. It includes the small
    patches at which it sinks into that skin.
    """
    (starts, ends), is_visible = surface.edges, nearest.is_visible
    patches = surface.patches(is_visible[starts] == is_visible[ends])
    patch_areas, island_areas = surface.total_areas(patches), surface.total_areas(surface.islands)
    is_large = (np.bincount(patches, surface.point_areas / nearest.distances**2) > MIN_SOLID_ANGLE)[patches]
    is_layer = is_large & ~is_visible

    def island_shares(mask: Array) -> Array:
        return np.bincount(surface.islands, surface.point_areas * mask)[surface.islands] / island_areas

    is_garment = (island_shares(~is_visible) > MAX_HIDDEN_SHARE) | (island_shares(is_layer) > GARMENT_SHARE)
    is_uncovered = is_visible & is_large & (patch_areas > MIN_UNCOVERED_SHARE * island_areas)
    is_layer |= is_garment & ~is_uncovered
    return is_layer & (~is_layer[surface.triangles]).all(1).any()  # A layer needs some skin to lie on.


def link_layers(surface: Surface, is_layer: Array, limbs: Limbs, point_joints: Array) -> csr_array:
    """Return conductances (P, P) by which each point of a layer takes its heat from the skin under it.

    That is the nearest skin that faces the same way. There is no link if its joint (P,) is on a distant limb, so a
    shirt's side does not follow the arm that hangs against it. The links go one way, so a layer does not cool
    the skin.
    """
    shape = surface.cotangent_weights.shape
    if not is_layer.any():
        return csr_array(shape)
    corners, shares = _sample_skin(surface, ~is_layer)
    features = np.hstack([surface.points, NORMAL_LENGTH * surface.size * surface.normals])
    samples = np.einsum("nk,nkd->nd", shares, features[corners])
    layer = np.flatnonzero(is_layer)
    under = KDTree(samples, compact_nodes=False, balanced_tree=False).query(features[layer], eps=SEARCH_TOLERANCE)[1]
    gaps = length(samples[under, :3] - surface.points[layer]).clip(MIN_GAP * surface.size)
    conductances = (LINK_COEFFICIENT * surface.point_areas[layer] / gaps**2)[:, None] * shares[under]
    conductances *= ~limbs.are_distant(point_joints[layer, None], point_joints[corners[under]])
    return coo_array((conductances.ravel(), (layer.repeat(3), corners[under].ravel())), shape).tocsr()


def _sample_skin(surface: Surface, is_skin: Array) -> tuple[Array, Array]:
    """Return the skin's points, and others spread over its triangles, as corners (N, 3) and their shares (N, 3)."""
    cumulative_areas = np.cumsum(surface.triangle_areas * is_skin[surface.triangles].all(1))
    steps = (np.arange(SKIN_SAMPLES) + 0.5) / SKIN_SAMPLES * cumulative_areas[-1]
    triangles = surface.triangles[np.searchsorted(cumulative_areas, steps)]
    corners = np.concatenate([triangles, np.flatnonzero(is_skin)[:, None].repeat(3, 1)])
    return corners, np.random.default_rng(0).dirichlet(np.ones(3), len(corners))
