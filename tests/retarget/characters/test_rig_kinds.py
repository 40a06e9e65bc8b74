"""Rigs that do not have the standard tree, judged by their skin against the mannequin's."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import pentacap
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from motion.kinematics.bind_pose import to_bind_pose, transform_character
from motion.maths.arrays import X, Y, Z
from motion.maths.rotations import axis_angle
from pentacap.studio.document import Document
from retarget.characters.measuring import measure_rig
from retarget.characters.pipeline import BIND_POSE_NOTE, prepare_character
from retarget.characters.transfer import transfer
from retarget.editing.root_motion import root_heading, root_path
from tests.support.helpers import distance
from tests.support.rig_kinds import KINDS, MANNEQUIN, Bone, character_of, nameless, plain, saved_in_a_pose
from tests.support.scenes import walk

FRAMES = np.array([40, 140])  # in a stride, and waving


@cache
def clip():
    return pentacap.retarget(walk(), model="full").clip.cut(FRAMES)


def skin(character, played=None):
    return np.array([character.vertices(pose) for pose in (played or character.clips[0]).world_matrices()])


def error_and_notes(character):
    rig, notes = prepare_character(character, "rig")
    return distance(skin(rig.animate(clip())), skin(MANNEQUIN, clip())).max(), notes


@pytest.mark.parametrize("named", [True, False], ids=["named", "nameless"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_skin_moves_as_on_the_standard_skeleton(kind, named):
    rig = KINDS[kind]()
    error, notes = error_and_notes(character_of(rig if named else nameless(rig)))
    assert error < 0.003 and not any(note.warning for note in notes)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_a_saved_pose_is_undone(seed, kind):
    error, notes = error_and_notes(saved_in_a_pose(character_of(KINDS[kind]()), seed))
    assert error < 0.003 and BIND_POSE_NOTE in notes and not any(note.warning for note in notes)


@pytest.mark.parametrize(("axis", "degrees"), [(X, 12), (Y, 30), (Z, 45), (X, 90)])
def test_a_character_that_is_tilted_as_a_whole_stands_upright(axis, degrees):
    tilted = transform_character(character_of(plain()), axis_angle(axis, np.radians(degrees)), 1, X)
    assert error_and_notes(tilted)[0] < 0.003


def test_the_bind_pose_stands_upright_whatever_the_saved_pose():
    character = to_bind_pose(saved_in_a_pose(character_of(plain())))
    found, truth = (each.vertices(each.skeleton.rest_matrices) for each in (character, MANNEQUIN))
    assert distance(found, truth).max() < 1e-6


def test_a_head_that_was_enlarged_on_purpose_stays_so():
    character = saved_in_a_pose(character_of(plain()))
    head, scales = character.skeleton.names.index("Head"), character.skeleton.scales.copy()
    scales[head] = 1.5
    rig, _ = prepare_character(character.with_rest_pose(replace(character.skeleton, scales=scales)), "rig")
    assert rig.animate(clip()).clips[0].scales[0, head] == pytest.approx(1.5)


def test_the_saved_pose_serves_where_the_meshes_are_not_modelled_in_any_pose():
    """Each vertex is in its own joint's space, as old games keep them, so all the bind matrices are the same."""
    character = character_of(plain())
    part, positions = character.parts[0], character.skeleton.rest_matrices[:, :3, 3]
    meshes = [mesh.with_skin_weights(mesh.joints, 0 * mesh.weights + [1, 0, 0, 0]) for mesh in part.meshes]
    meshes = tuple(replace(mesh, positions=mesh.positions - positions[mesh.joints[:, 0]]) for mesh in meshes)
    identities = replace(part.skin, inverse_binds=np.tile(np.eye(4), (len(positions), 1, 1)))
    error, notes = error_and_notes(replace(character, parts=(replace(part, meshes=meshes, skin=identities),)))
    assert error < 0.08 and not notes


def test_a_root_stays_on_the_floor_and_goes_along_only_if_it_has_weights():
    character = character_of(plain())
    assert not measure_rig(character).animate(clip()).clips[0].positions()[:, 0].any()

    part = character.parts[0]
    stray = [
        mesh.with_skin_weights(mesh.joints * [1, 1, 1, 0], 0.95 * mesh.weights + [0, 0, 0, 0.05])
        for mesh in part.meshes
    ]
    rig = measure_rig(replace(character, parts=(replace(part, meshes=tuple(stray)),)))
    root = rig.animate(clip()).clips[0].positions()[:, 0]
    assert root == pytest.approx(clip().translations[:, 0] * [1, 0, 1], abs=1e-6)


def test_a_joint_with_neither_skin_nor_parent_goes_along_if_it_lies_in_the_trunk():
    character = character_of(plain() | {"breast": Bone("", plain()["Spine2"].position + 0.1 * X)})
    positions, index = measure_rig(character).animate(clip()).clips[0].positions(), character.skeleton.names.index
    assert distance(positions[:, index("breast")], positions[:, index("Spine2")]) == pytest.approx(0.1)


def test_an_ik_handle_follows_its_foot_and_a_pole_target_does_not():
    rig = plain() | {"handle": Bone("root", plain()["LeftFoot"].position), "pole": Bone("root", Y / 2 + Z)}
    character = character_of(rig)
    positions, index = measure_rig(character).animate(clip()).clips[0].positions(), character.skeleton.names.index
    assert positions[:, index("handle")] == pytest.approx(positions[:, index("LeftFoot")])
    assert positions[-1, index("pole")] == pytest.approx(Y / 2 + Z)


@pytest.mark.parametrize("kind", ["biped", "flat"])
def test_a_clip_on_such_a_rig_goes_to_another_with_the_same_names(kind):
    source, target = measure_rig(character_of(KINDS[kind]())).animate(clip()), character_of(plain())
    assert distance(skin(target, transfer(source, target)(source.clips[0])), skin(source)).max() < 0.003


def test_the_studio_plays_a_clip_on_deform_joints_that_have_no_parents(tmp_path):
    (tmp_path / "rig.glb").write_bytes(encode_glb(character_of(KINDS["rigify deform"]())))
    (tmp_path / "clip.glb").write_bytes(encode_glb(replace(MANNEQUIN, clips=(clip(),))))
    document = Document(tmp_path / "rig.glb")
    document.load_clips(tmp_path / "clip.glb")
    document.export(tmp_path / "out.glb")
    assert distance(skin(read_gltf(tmp_path / "out.glb"))[[0, -1]], skin(MANNEQUIN, clip())).max() < 0.003


@pytest.mark.parametrize("name", ["man_rigify.glb", "man_rigify_deform.glb"])
def test_blenders_rigify_moves_as_the_plain_rig_of_the_same_body(data, name):
    (rigify, notes), (truth, _) = (
        prepare_character(read_gltf(data / "characters" / file), file) for file in (name, "man.glb")
    )
    rest, true_rest = rigify.surface.vertices, truth.surface.vertices
    same = distance(rest[::7, None], true_rest).argmin(1)
    found, wanted = (skin(rig.animate(clip())) for rig in (rigify, truth))
    assert distance(found[:, ::7], wanted[:, same]).max() < 0.01 and not any(note.warning for note in notes)


@pytest.mark.parametrize("kind", ["rigify", "rigify deform", "flat"])
def test_root_motion_is_the_pelvis_although_it_does_not_carry_the_limbs(kind):
    played = measure_rig(character_of(KINDS[kind]())).animate(clip()).clips[0]
    assert root_path(played) == pytest.approx(root_path(clip()), abs=1e-3)
    assert np.cos(root_heading(played) - root_heading(clip())) == pytest.approx(1)


def test_a_control_rig_and_its_clip_are_fitted_to_another_mesh(tmp_path):
    (tmp_path / "rig.glb").write_bytes(encode_glb(measure_rig(character_of(KINDS["rigify"]())).animate(clip())))
    (tmp_path / "mesh.glb").write_bytes(encode_glb(transform_character(MANNEQUIN, axis_angle(Y, 0), 0.8)))
    pentacap.bind(tmp_path / "mesh.glb", tmp_path / "out.glb", skeleton=tmp_path / "rig.glb")
    found = skin(read_gltf(tmp_path / "out.glb"))[[0, -1]] / 0.8
    assert np.percentile(distance(found, skin(MANNEQUIN, clip())), 99) < 0.1
