"""Limbs that lie against the body keep their own skin."""

import numpy as np
import pytest

import pentacap
from motion.body import Body
from motion.character import Mesh
from motion.formats.gltf.reader import read_gltf
from motion.maths.arrays import X, Y, Z
from rigging.rig_file import encode_rig
from tests.rigging.examples import posed_mannequin, weights_of
from tests.support.shapes import box, meshes_of, obj_text, rig_of, tube


def figure(hand_x, fingers=0):
    """Return a rig whose first three joints are a trunk and a leg, with an arm that hangs beside them."""
    wrist = hand_x * X + 0.8 * Y
    return rig_of(
        ("chest", "", 1.5 * Y),
        ("thigh", "chest", Y),
        ("knee", "thigh", 0.1 * Y),
        ("arm", "chest", 0.2 * X + 1.5 * Y),
        ("hand", "arm", wrist),
        *((f"finger{i}", "hand", wrist - 0.1 * Y + (i - fingers / 2) * 0.002 * Z) for i in range(fingers)),
    )


@pytest.mark.parametrize("hand_x", [0.13, 0.1, 0.08], ids=["apart", "touching", "sunk in"])
def test_a_thigh_ignores_any_number_of_fingers(hand_x):
    hand = tube(hand_x * X + 0.62 * Y, hand_x * X + 0.8 * Y, 0.02)
    arm = tube(hand_x * X + 0.8 * Y, 0.2 * X + 1.5 * Y, 0.03)
    found = weights_of(figure(hand_x, fingers=15), body=tube(0 * Y, 1.6 * Y, 0.09, 50), hand=hand, arm=arm)
    positions, weights = found["body"]
    assert weights[positions[:, 1] < 1, 3:].max() < 0.01 and found["hand"][1][:, :3].max() < 0.01


def test_a_finger_with_no_bone_goes_with_the_hand_that_it_touches():
    thumb = tube([0.14, 0.72, 0.01], [0.08, 0.66, 0.09], 0.008)
    hand, arm = tube([0.14, 0.62, 0], [0.14, 0.8, 0], 0.02), tube([0.14, 0.8, 0], [0.2, 1.5, 0], 0.03)
    found = weights_of(figure(0.14, 1), body=tube(0 * Y, 1.6 * Y, 0.09, 50), hand=hand, arm=arm, thumb=thumb)
    assert found["thumb"][1][:, :3].max() < 0.01


def test_a_foot_whose_joint_hangs_from_a_distant_one_keeps_its_skin():
    rig = rig_of(
        ("pelvis", "", 1.2 * Y),
        ("tail", "pelvis", 1.2 * Y + X),
        ("tip", "tail", 1.2 * Y + 1.3 * X),
        ("thigh", "pelvis", Y),
        ("shin", "thigh", 0.6 * Y),
        ("ankle", "shin", 0.25 * Y),
        ("foot", "tail", 0.2 * Y),
        ("toe", "foot", 0 * Y),
    )
    tail = tube(1.2 * Y + 0.9 * X, 1.2 * Y + 1.4 * X, 0.05)
    positions, weights = weights_of(rig, body=tube(0 * Y, 1.3 * Y, 0.05, 50), tail=tail)["body"]
    assert weights[positions[:, 1] < 0.1][:, np.isin(rig.skeleton.names, ["foot", "toe"])].sum(1).min() > 0.95


def test_hanging_hands_of_a_bare_mesh_follow_their_arms_and_nothing_is_doubted(tmp_path):
    mesh, truth = posed_mannequin(Body(), np.radians(86))
    (tmp_path / "body.obj").write_text(obj_text(body=mesh))
    notes = pentacap.bind(tmp_path / "body.obj", tmp_path / "body.glb", skeleton="humanoid")
    character = read_gltf(tmp_path / "body.glb")
    (bound,), names = meshes_of(character), np.array(character.skeleton.names)[character.parts[0].skin.joints]
    on_arm = (bound.weights * np.isin(names, ["LeftForeArm", "LeftHand"])[bound.joints]).sum(1)
    below_wrist = (bound.positions[:, 1] < truth[2, 1]) & (bound.positions[:, 0] > 0)
    is_hand = bound.positions[:, 0] > truth[2, 0] - 0.025
    assert (
        on_arm[below_wrist & is_hand].min() > 0.99 and on_arm[below_wrist & (bound.positions[:, 0] < 0.16)].max() < 0.01
    )
    assert not any(note.warning for note in notes)


def test_skin_that_joins_a_hand_to_a_thigh_is_named_in_a_warning(tmp_path):
    slab = box([-0.05, 0, -0.04], [0.25, 1.6, 0.04], 30)
    (tmp_path / "slab.obj").write_text(obj_text(slab=Mesh(slab.positions * [0.5, 1, 1], slab.triangles)))
    (tmp_path / "a.rig.toml").write_bytes(encode_rig(figure(0.11, 1), None, tmp_path))
    notes = pentacap.bind(tmp_path / "slab.obj", tmp_path / "a.glb", skeleton=tmp_path / "a.rig.toml", fit="none")
    assert any(note.warning and "joins thigh to" in note.text for note in notes)
