"""Smooth skin weights."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motion.character import Character, Mesh
from motion.maths.arrays import X, Y
from motion.maths.rotations import axis_angle
from rigging.skinning.binding import bind_parts
from rigging.skinning.contacts import fused_joints
from tests.rigging.examples import WORM, weights_of
from tests.support.shapes import box, parts_of, rig_of, tube


def damage(mesh, how):
    """Return a closed mesh with one of the faults that real ones have."""
    triangles, random = mesh.triangles, np.random.default_rng(0)
    return {
        "whole": mesh,
        "open": replace(mesh, triangles=triangles[(triangles < len(mesh.positions) - 2).all(1)]),
        "holed": replace(mesh, triangles=triangles[random.random(len(triangles)) > 0.1]),
        "inside out": replace(mesh, triangles=triangles[:, ::-1]),
        "wound anyhow": replace(mesh, triangles=random.permuted(triangles, axis=1)),
        "doubled": replace(mesh, triangles=np.concatenate([triangles, triangles[::3], [[0, 0, 1], [5, 5, 5]]])),
        "unwelded": Mesh(mesh.positions[triangles.ravel()], np.arange(triangles.size).reshape(-1, 3)),
    }[how]


@pytest.mark.parametrize("how", ["whole", "open", "holed", "inside out", "wound anyhow", "doubled", "unwelded"])
def test_skin_passes_smoothly_from_bone_to_bone_however_poor_the_mesh(how):
    positions, weights = weights_of(WORM, worm=damage(tube(0 * Y, Y, 0.08, 16), how))["worm"]
    heights = positions[:, 1]
    assert weights[heights < 0.3, 0].min() > 0.97 and weights[heights > 0.7, 0].max() < 0.03
    assert abs(weights[abs(heights - 0.5) < 0.02, 0] - 0.5).max() < 0.3


@pytest.mark.parametrize("angle", [0, 0.7])
def test_a_hand_two_centimetres_from_a_thigh_and_the_thigh_leave_each_other_alone(angle):
    out = axis_angle(Y, angle).apply(X)
    hand = 0.13 * out  # The thigh's skin is 4 cm from the hand's bone, and 9 cm from its own.
    rig = rig_of(
        ("chest", "", 1.75 * Y),
        ("thigh", "chest", Y),
        ("knee", "thigh", 0 * Y),
        ("hand", "chest", hand + 0.8 * Y),
        ("tip", "hand", hand + 0.5 * Y),
    )
    arm, leg = tube(hand + 0.5 * Y, hand + 0.8 * Y, 0.02), tube(0 * Y, 1.75 * Y, 0.09, 30)
    bridge = tube(hand + 0.8 * Y, 1.75 * Y, 0.02)
    both = Mesh(
        np.concatenate([arm.positions, leg.positions]),
        np.concatenate([arm.triangles, leg.triangles + len(arm.positions)]),
    )
    weights, hands = weights_of(rig, both=both, bridge=bridge)["both"][1], len(arm.positions)
    assert weights[:hands, 1:3].max() < 0.01 and weights[hands:, 3:].max() < 0.01


def test_loose_islands_follow_the_skin_nearest_to_them():
    button, sheet = (
        box([0.1, 0.79, 0], [0.12, 0.81, 0.02]),
        Mesh(np.array([[0, 0.1, -0.2], [0.1, 0.1, -0.2], [0, 0.2, -0.2]]), np.array([[0, 1, 2]])),
    )
    found = weights_of(WORM, worm=tube(0 * Y, Y, 0.08), button=button, sheet=sheet, sleeve=tube(0.6 * Y, 0.9 * Y, 0.1))
    assert found["button"][1][:, 1].min() > 0.95 and found["sheet"][1][:, 0].min() > 0.95
    assert np.median(found["sleeve"][1][:, 1]) > 0.95


@pytest.mark.parametrize("off", [0, 0.02])
def test_a_sheet_follows_its_own_bones_and_not_the_body_beside_it(off):
    rig = rig_of(
        ("pole", "", 0.5 * X + Y),
        ("foot", "pole", 0.5 * X),
        ("low", "foot", 0 * Y),
        ("high", "low", 0.5 * Y),
        ("end", "high", Y),
    )
    found = weights_of(rig, flag=box([-0.1, 0, off], [0.1, 1, off], 10), pole=tube(0.5 * X, 0.5 * X + Y, 0.05))
    positions, weights = found["flag"]
    assert (
        weights[positions[:, 1] < 0.35, 1:3].sum(1).min() > 0.8
        and weights[positions[:, 1] > 0.7, 3:].sum(1).min() > 0.9
    )


lattice_points = st.tuples(st.integers(0, 40), st.integers(0, 2), st.integers(0, 2))


@given(
    st.lists(lattice_points, min_size=8, max_size=8),
    st.lists(st.tuples(*[st.integers(0, 7)] * 3), min_size=1, max_size=12),
    st.lists(st.tuples(lattice_points, st.integers(0, 9)), min_size=1, max_size=6),
)
def test_any_triangles_on_any_skeleton_get_weights_that_sum_to_one(points, triangles, joints):
    rig = rig_of(*((f"j{i}", f"j{up % i}" if i else "", np.array(at, float)) for i, (at, up) in enumerate(joints)))
    parts = bind_parts(parts_of(soup=Mesh(np.array(points, float), np.array(triangles))), rig.skeleton, "smooth")
    weights = parts[0].meshes[0].weights
    assert weights.sum(1) == pytest.approx(1) and weights.min() >= 0
    assert all(first != second for first, second in fused_joints(Character(rig.skeleton, parts)))
