"""A character that would move wrongly gets a warning, and a sound one gets none."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motion.character import Part
from motion.errors import PentacapError
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from motion.maths.arrays import Y
from motion.skeleton import Clip, Skeleton
from retarget.characters.pipeline import prepare_character
from tests.support.helpers import SAMPLE, run
from tests.support.rig_kinds import KINDS, SIDES, Bone, character_of, nameless, plain, renamed, with_twist


def warning(character, **joint_map):
    joints = {name: character.skeleton.names.index(theirs) for name, theirs in joint_map.items()}
    return " ".join(note.text for note in prepare_character(character, "rig", joints)[1] if note.warning)


def on_both_sides(**joint_map):
    return {side + name: side + theirs for side in SIDES for name, theirs in joint_map.items()}


@pytest.mark.parametrize(
    ("joint_map", "words"),
    [
        (on_both_sides(ForeArm="ForeArmTwist"), 'LeftForeArm = "LeftForeArmTwist"'),
        ({"LeftHand": "LeftForeArmTwist"}, "differ from those of RightArm"),
        (on_both_sides(Arm="Shoulder", ForeArm="Arm", Hand="ForeArm"), "as collarbones do"),
        (on_both_sides(Foot="ToeBase"), "may be toes"),
        (on_both_sides(Leg="UpLegTwist", Foot="Leg"), "cm above the soles"),
        ({"Head": "Spine1"}, "far below the shoulders"),
        ({"LeftForeArm": "RightForeArm", "RightForeArm": "LeftForeArm"}, "stretches by"),
    ],
)
def test_wrong_joints_are_named(joint_map, words):
    assert words in warning(character_of(with_twist(plain())), **joint_map)


def test_sides_that_are_named_the_wrong_way_round_are_noticed():
    exchanged = renamed(plain(), lambda name: name.replace("Left", "_").replace("Right", "Left").replace("_", "Right"))
    assert "left and right may be exchanged" in warning(character_of(exchanged))


def test_a_shin_that_moves_no_skin_is_named():
    rig = plain() | {"shin": Bone("LeftUpLeg", 2 * Y, "LeftLeg")}
    rig["LeftLeg"] = rig["LeftLeg"]._replace(skin="")
    assert 'The skin at LeftLeg = "LeftLeg"' in warning(character_of(rig))


def test_a_few_vertices_on_a_far_joint_are_a_tear():
    character = character_of(plain())
    part, index = character.parts[0], character.skeleton.names.index
    joints = part.meshes[0].joints.copy()
    joints[np.flatnonzero(joints[:, 0] == index("LeftHand"))[:2]] = index("Hips")
    meshes = (replace(part.meshes[0], joints=joints), *part.meshes[1:])
    assert "stretches by" in warning(replace(character, parts=(replace(part, meshes=meshes),)))


def beside_the_skeleton(character, name, scale=(1, 1, 1), parent_of_root=False):
    """Return the character with one more root node, at the start of the skeleton."""
    old = character.skeleton
    parents = (-1, *(parent + 1 if parent >= 0 or parent_of_root else -1 for parent in old.parents))
    offsets = np.vstack([np.zeros(3), old.translations])
    skeleton = Skeleton.from_offsets((name, *old.names), parents, offsets, 0 * offsets)
    skeleton = replace(skeleton, scales=np.vstack([scale, old.scales]))
    parts = tuple(replace(part, skin=replace(part.skin, joints=part.skin.joints + 1)) for part in character.parts)
    return replace(character, skeleton=skeleton, parts=parts)


def test_a_hat_that_hangs_from_no_joint_is_named():
    character = beside_the_skeleton(character_of(plain()), "hat")
    hat = Part("hat", (replace(character.parts[0].meshes[-1], joints=None, weights=None),), joint=0)
    assert "The skin of hat stays behind" in warning(replace(character, parts=(*character.parts, hat)))


def test_an_armature_that_is_scaled_along_one_axis_is_noticed():
    assert "uneven scale" in warning(beside_the_skeleton(character_of(plain()), "armature", (1, 1.4, 1), True))


def test_one_leg_that_ends_short_of_the_floor_is_noticed():
    character = character_of(plain())
    part = character.parts[0]
    on_left = [(mesh.positions[:, :1] > 0) & (mesh.positions[:, 1:2] < 0.07) for mesh in part.meshes]
    meshes = [
        replace(mesh, positions=mesh.positions - 0.08 * Y * low) for mesh, low in zip(part.meshes, on_left, strict=True)
    ]
    assert 'RightFoot = "RightFoot" is 8 cm above' in warning(
        replace(character, parts=(replace(part, meshes=tuple(meshes)),))
    )


def test_the_take_is_then_not_called_trusted(tmp_path):
    (tmp_path / "rig.glb").write_bytes(encode_glb(character_of(plain())))
    (tmp_path / "map.toml").write_text('LeftFoot = "LeftToeBase"\nRightFoot = "RightToeBase"')
    options = "--character", tmp_path / "rig.glb", "--joint-map", tmp_path / "map.toml", "-o", tmp_path / "out"
    said = " ".join(run("retarget", SAMPLE / "truth.csv", *options).split())
    assert '"LeftToeBase"' in said and "--joint-map" in said and "trusted" not in said
    assert json.loads((tmp_path / "out/report.json").read_text())["trust"]["level"] == "poor"
    assert "LeftToeBase" in (tmp_path / "out/report.html").read_text().partition("<h3>The character</h3>")[2][:400]


@pytest.mark.parametrize(
    "name", ["mannequin.glb", "mannequiny.glb", "CesiumMan.glb", "Knight.glb", "RobotExpressive.glb", "avatar.vrm"]
)
def test_sound_characters_of_any_proportions_get_no_warning(data, name):
    assert not warning(read_gltf(data / "characters" / name, lambda clips: []))


@settings(max_examples=20)
@given(st.sampled_from(list(KINDS)), st.booleans(), st.integers(0, 2**32), st.integers(1, 12))
def test_a_damaged_rig_is_posed_or_refused_but_never_crashes(kind, is_named, seed, damage_count):
    rig, generator = KINDS[kind](), np.random.default_rng(seed)
    for _ in range(damage_count):
        name, other = generator.choice(list(rig), 2)
        damage = [{"parent": ""}, {"position": rig[other].position}, {"skin": rig[other].skin}][generator.integers(3)]
        rig[name] = rig[name]._replace(**damage)
    with suppress(PentacapError):
        target, _ = prepare_character(character_of(rig if is_named else nameless(rig)), "rig")
        posed = target.animate(Clip.at_rest(target.standard_skeleton, np.zeros(1)))
        assert np.isfinite(posed.vertices(posed.clips[0].world_matrices()[0])).all()
