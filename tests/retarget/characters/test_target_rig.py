"""Clips on users' rigs."""

import numpy as np
import pytest

import pentacap
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from motion.humanoid import JOINTS
from motion.maths.arrays import dot, normalise
from motion.naming.humanoid_joints import ESSENTIAL_JOINTS, find_joints
from motion.naming.joint_names import parse_joint_name
from rigging.mannequin import mannequin
from tests.support.helpers import SAMPLE, distance, joint, refusal, run
from tests.support.rig_kinds import LIMB_BONES
from tests.support.rigs import awkward
from tests.support.scenes import walk, walk_clip


def retargeted(path, folder, **options):
    """Return the character at `path` as it is written with the walk on it."""
    result = pentacap.retarget(walk(), model="full", character=path, **options)
    pentacap.save(result, folder)
    return read_gltf(folder / "clip.glb")


@pytest.mark.parametrize(
    ("names", "facing", "unit_size"),
    [
        (JOINTS, 0, 1),
        (JOINTS, np.pi, 100),
        *(([f"bone{i}" for i in range(22)], facing, 1) for facing in (0, np.pi, np.pi / 2)),
    ],
    ids=["named", "backwards in cm", "unnamed", "unnamed backwards", "unnamed sideways"],
)
def test_any_axes_pose_and_scale_move_the_skin_as_our_own_rig_does(names, facing, unit_size, tmp_path):
    (tmp_path / "rig.glb").write_bytes(encode_glb(awkward(names, facing, unit_size)))
    theirs, own = retargeted(tmp_path / "rig.glb", tmp_path), pentacap.retarget(walk(), model="full").clip
    for frame in (40, 140):
        skin = theirs.vertices(theirs.clips[0].world_matrices()[frame]) / unit_size
        assert distance(skin, mannequin(own.skeleton).vertices(own.world_matrices()[frame])).max() < 0.01


def test_a_joint_map_overrides_misleading_names(tmp_path):
    names = [name.replace("Left", "_").replace("Right", "Left").replace("_", "Right") for name in JOINTS]
    (tmp_path / "rig.glb").write_bytes(encode_glb(awkward(names)))
    lines = [f'{ours} = "{theirs}"' for ours, theirs in zip(JOINTS, names, strict=True) if ours in ESSENTIAL_JOINTS]
    (tmp_path / "map.toml").write_text("\n".join(["[joints]", *lines]), encoding="utf-16")
    clip = retargeted(tmp_path / "rig.glb", tmp_path, joint_map=tmp_path / "map.toml").clips[0]
    assert distance(joint(clip, "RightHand"), walk()["LeftHand"]).mean() < 0.02
    (tmp_path / "map.toml").write_text('Head = "skull"')
    options = "--character", tmp_path / "rig.glb", "--joint-map", tmp_path / "map.toml", "-o", tmp_path
    assert "names 'skull', but the character has rig, Hips" in refusal("retarget", SAMPLE / "truth.csv", *options)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mixamorig:LeftForeArm", ("Left", "forearm")),
        ("DEF-upper_arm.R.001", ("Right", "upperarm")),
        ("J_Bip_L_LowerLeg", ("Left", "lowerleg")),
        ("Bip01 R Calf", ("Right", "calf")),
        ("lShldrBend", ("Left", "shldr")),
        ("rfemur", ("Right", "femur")),
        ("左腕", ("Left", "upperarm")),
        ("ひざD.R", ("Right", "knee")),
        ("左腕捩", ("", "")),
        ("c_forearm_stretch.l", ("Left", "forearm")),
        ("LEFTFOOT", ("Left", "foot")),
        ("LeftHandIndex1", ("Left", "")),
        ("upperarm_twist_01_l", ("Left", "")),
        ("HeadTop_End", ("", "")),
    ],
)
def test_naming_schemes(name, expected):
    assert parse_joint_name(name) == expected


@pytest.mark.parametrize("name", ["mannequin.glb", "man.glb", "CesiumMan.glb", "Knight.glb", "avatar.vrm"])
def test_real_characters_walk_and_keep_their_appearance(data, name, tmp_path):
    source = read_gltf(data / "characters" / name, lambda clips: [])
    character = retargeted(data / "characters" / name, tmp_path)
    assert character.appearance.materials == source.appearance.materials
    assert [image.data for image in character.appearance.images] == [image.data for image in source.appearance.images]
    joints, positions = find_joints(character.skeleton), character.clips[0].positions()
    true_positions = walk_clip().positions()
    for start, end in LIMB_BONES:
        theirs = positions[:, joints[end]] - positions[:, joints[start]]
        ours = true_positions[:, JOINTS.index(end)] - true_positions[:, JOINTS.index(start)]
        assert np.degrees(np.arccos(dot(normalise(theirs), normalise(ours)).clip(-1, 1))).mean() < 9
    planted = distance(walk()["LeftFoot"][1:], walk()["LeftFoot"][:-1]) < 1e-4
    assert distance(positions[1:], positions[:-1])[planted, joints["LeftFoot"]].mean() * 30 < 0.005


@pytest.mark.parametrize(
    ("name", "words"), [("Fox.glb", "four legs"), ("rigged_simple.gltf", "no joint was found for Head")]
)
def test_what_is_no_humanoid_is_refused(data, name, words, tmp_path):
    assert words in refusal("retarget", SAMPLE / "truth.csv", "--character", data / "characters" / name, "-o", tmp_path)


def test_a_body_file_sets_the_bones(tmp_path):
    (tmp_path / "body.toml").write_text("thigh = 0.3\nShin = 0.3\nforearm = 0.4\n", encoding="utf-8-sig")
    run("retarget", SAMPLE / "truth.csv", "--body", tmp_path / "body.toml", "-o", tmp_path)
    rest = read_gltf(tmp_path / "clip.glb").skeleton.rest
    assert distance(rest("LeftLeg"), rest("LeftFoot")) == pytest.approx(0.3)
    assert distance(rest("LeftForeArm"), rest("LeftHand")) == pytest.approx(0.4)


def test_the_mannequin_is_closed_stands_on_the_floor_and_bends_smoothly():
    character = mannequin(walk_clip().skeleton)
    assert character.vertices(character.skeleton.rest_matrices)[:, 1].min() == pytest.approx(0, abs=0.003)
    suit = character.parts[0].meshes[0]
    edges = np.concatenate([suit.triangles[:, pair] for pair in ([0, 1], [1, 2], [2, 0])])
    assert set(map(tuple, edges)) == set(map(tuple, edges[:, ::-1]))
    waving = character.vertices(walk_clip().world_matrices()[140])
    assert (distance(*waving[edges.T]) / distance(*suit.positions[edges.T])).max() < 2.5
