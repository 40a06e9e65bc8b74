"""Clothes move with the skin under them."""

from dataclasses import replace

import numpy as np
import pytest

from motion.character import Mesh
from motion.maths.arrays import Y
from tests.rigging.examples import WORM, weights_of
from tests.support.shapes import tube

RADIUS = 0.06


def sleeve(radius, low=0.1, high=0.9):
    """Return a tube with open ends."""
    closed = tube(low * Y, high * Y, radius, 23)
    triangles = closed.triangles[(closed.triangles < len(closed.positions) - 2).all(1)]
    return Mesh(closed.positions[:-2], triangles)


def inside_out(mesh):
    return replace(mesh, triangles=mesh.triangles[:, ::-1])


@pytest.mark.parametrize(
    "clothes",
    [
        {"tight": sleeve(RADIUS + 0.005)},
        {"loose": sleeve(RADIUS + 0.04)},
        {"inside out": inside_out(sleeve(RADIUS + 0.04))},
        {"shirt": sleeve(RADIUS + 0.01), "lining": inside_out(sleeve(RADIUS + 0.03)), "coat": sleeve(RADIUS + 0.04)},
    ],
    ids=", ".join,
)
def test_clothes_take_the_weights_of_the_skin_and_leave_them_as_they_were(clothes):
    limb = tube(0 * Y, Y, RADIUS, 41)
    positions, bare = weights_of(WORM, limb=limb)["limb"]
    found = weights_of(WORM, limb=limb, **clothes)
    assert found.pop("limb")[1] == pytest.approx(bare, abs=1e-3)
    order = positions[:, 1].argsort()
    for points, weights in found.values():
        assert weights[:, 0] == pytest.approx(np.interp(points[:, 1], positions[order, 1], bare[order, 0]), abs=0.08)


@pytest.mark.parametrize("skin_from", [0.3, 0.8])
def test_where_the_skin_under_clothes_was_deleted_they_follow_the_bones(skin_from):
    positions, weights = weights_of(WORM, limb=tube(skin_from * Y, Y, RADIUS, 20), coat=sleeve(0.08, 0))["coat"]
    assert weights[positions[:, 1] < 0.25, 0].min() > 0.97 and weights[positions[:, 1] > 0.75, 0].max() < 0.03
