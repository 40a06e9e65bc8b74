"""Standing a humanoid mesh on the floor, from any axes and unit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pentacap
from motion.body import Body
from motion.formats.gltf.reader import read_gltf
from motion.maths.arrays import X, Y, Z
from tests.rigging.examples import LIMB_JOINTS, posed_mannequin
from tests.support.helpers import distance
from tests.support.shapes import at_rest, obj_text


@pytest.mark.parametrize(
    ("body", "drop", "rotation", "scale"),
    [
        (Body(), 0, [0, 0, 0], 1),
        (Body(), 0.8, [90, 0, 0], 100),
        (Body().scaled(0.7), 1.0, [0, 180, 0], 1),
        (replace(Body(), hip_drop=0.85, thigh=0.35, shin=0.36, shoulder_width=0.44), 0.5, [0, 90, 0], 1000),
        (Body(), 1.3, [0, 0, 0], 1),
        (Body(), 1.53, [0, 90, 0], 1),
    ],
    ids=["T pose", "A pose, Z up, cm", "a child facing away", "short legs, sideways, mm", "arms low", "arms hanging"],
)
def test_a_humanoid_skeleton_is_placed_where_the_joints_are(tmp_path, body, drop, rotation, scale):
    mesh, truth = posed_mannequin(body, drop)
    exported = replace(
        mesh, positions=Rotation.from_euler("xyz", rotation, degrees=True).apply(mesh.positions + X + Y) * scale
    )
    (tmp_path / "body.obj").write_text(obj_text(body=exported))
    pentacap.bind(tmp_path / "body.obj", tmp_path / "body.glb", skeleton="humanoid", parts="body")
    character = read_gltf(tmp_path / "body.glb")
    errors = distance(np.array([character.skeleton.rest(name) for name in LIMB_JOINTS]), truth)
    assert errors.mean() < 0.03 and errors.max() < 0.06
    assert distance(at_rest(character), mesh.positions).max() < 0.03


def test_joints_that_differ_between_the_sides_are_doubted(tmp_path):
    mesh, _ = posed_mannequin(Body(), 0)
    x = mesh.positions[:, :1]
    (tmp_path / "a.obj").write_text(
        obj_text(body=replace(mesh, positions=mesh.positions + 0.4 * (x - 0.3).clip(0) * Z))
    )
    notes = pentacap.bind(tmp_path / "a.obj", tmp_path / "a.glb", skeleton="humanoid", method="parts")
    assert any(note.warning and "between left and right at" in note.text and "Hand" in note.text for note in notes)


def ape(points, neck):
    return points * [1.5, 1, 1.5] - 0.5 * points[:, 1:2].clip(0, 0.9) * Y


def chibi(points, neck):
    """The head is over half of the height, and lies on the shoulders."""
    head = (points - neck * Y) * [2.6, 2.2, 2.6] + 0.34 * neck * Y
    return np.where(points[:, 1:2] > neck, head, points * [0.45, 0.35, 0.6])


@pytest.mark.parametrize("warp", [ape, chibi])
def test_so_it_is_in_a_figure_of_other_proportions(tmp_path, warp):
    mesh, truth = posed_mannequin(Body(), 0)
    neck = truth[:, 1].max() + 0.08
    (tmp_path / "a.obj").write_text(obj_text(body=replace(mesh, positions=warp(mesh.positions, neck))))
    notes = pentacap.bind(tmp_path / "a.obj", tmp_path / "a.glb", skeleton="humanoid", method="parts")
    skeleton = read_gltf(tmp_path / "a.glb").skeleton
    assert distance(np.array([skeleton.rest(name) for name in LIMB_JOINTS]), warp(truth, neck)).max() < 0.07
    assert not any("outside the mesh" in note.text for note in notes)


def test_bones_that_run_outside_the_mesh_are_doubted(tmp_path):
    mesh, _ = posed_mannequin(Body(), 0)
    bow = 0.12 * np.sin(np.pi * ((abs(mesh.positions[:, :1]) - 0.2) / 0.25).clip(0, 2))
    (tmp_path / "a.obj").write_text(obj_text(body=replace(mesh, positions=mesh.positions + bow * Z)))
    notes = pentacap.bind(tmp_path / "a.obj", tmp_path / "a.glb", skeleton="humanoid", method="parts")
    assert any(note.warning and "outside the mesh" in note.text and "Arm" in note.text for note in notes)
