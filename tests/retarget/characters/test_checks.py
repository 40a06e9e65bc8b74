"""A character that would move wrongly gets a warning, and a sound one gets none."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from motion.character import Mesh, Part, Skin
from motion.errors import PentacapError
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from motion.kinematics.bind_pose import transform_character
from motion.kinematics.scene import combine_characters
from motion.maths.arrays import X, Y
from motion.naming.humanoid_joints import ESSENTIAL_JOINTS
from motion.skeleton import Clip, Skeleton
from retarget.characters.pipeline import MIRRORED_NOTE, prepare_character
from retarget.characters.segments import STILL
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


def test_sides_that_are_named_the_wrong_way_round_are_exchanged_unless_the_user_named_them():
    rig = renamed(plain(), lambda name: name.replace("Left", "_").replace("Right", "Left").replace("_", "Right"))
    target, notes = prepare_character(character_of(rig), "rig")
    assert target.describe(["LeftFoot"]) == 'LeftFoot = "RightFoot"' and notes == (MIRRORED_NOTE,)
    assert "left and right may be exchanged" in warning(character_of(rig), LeftFoot="LeftFoot")


def test_joints_that_were_guessed_are_listed():
    rig = renamed(plain(), lambda name: name.replace("ForeArm", "Unterarm"))
    (note,) = prepare_character(character_of(rig), "rig")[1]
    assert 'LeftForeArm = "LeftUnterarm", RightForeArm = "RightUnterarm". A' in note.text and not note.warning


def with_chain(character, name, parent, points, across):
    """Return the character with a chain of joints, and a flat strip of skin along it."""
    old, count = character.skeleton, len(points)
    first, rest = len(old.names), old.rest(parent)
    offsets = np.vstack([old.translations, np.diff([rest, *points], axis=0)])
    parents = (*old.parents, old.names.index(parent), *range(first, first + count - 1))
    skeleton = Skeleton.from_offsets((*old.names, *(f"{name}{i}" for i in range(count))), parents, offsets, 0 * offsets)
    triangles = np.arange(2 * count - 2)[:, None] + [0, 1, 2]
    joints = np.tile(np.arange(first, first + count).repeat(2)[:, None], 4)
    positions = (np.array(points)[:, None] + [across, -across]).reshape(-1, 3)
    strip = Mesh(positions, triangles, None, joints, np.eye(4)[[0] * 2 * count])
    part = character.parts[0]
    part = replace(part, meshes=(*part.meshes, strip), skin=Skin.at_rest(skeleton, range(first + count)))
    return replace(character, skeleton=skeleton, parts=(part,))


def test_wings_a_coat_and_a_banner_are_not_taken_for_limbs_or_the_head():
    rig = nameless(plain())
    name_of = dict(zip(plain(), rig, strict=True))
    character = character_of(rig)
    for side, mirror in (("a", [1, 1, 1]), ("b", [-1, 1, 1])):
        wing = np.array([[0.05, 1.35, -0.15], [0.2, 1.5, -0.25], [0.6, 1.6, -0.3], [1, 1.6, -0.3], [1.3, 1.5, -0.3]])
        coat = np.array([[0.15, 0.9, -0.1], [0.2, 0.5, -0.15], [0.25, 0.1, -0.2], [0.27, 0, -0.22]])
        character = with_chain(character, f"wing {side}", name_of["Spine2"], wing * mirror, 0.15 * Y)
        character = with_chain(character, f"coat {side}", name_of["Hips"], coat * mirror, 0.1 * X)
    banner = np.array([[0, 1.3, -0.2], [0, 1.8, -0.22], [0, 2.3, -0.24]])
    target, notes = prepare_character(with_chain(character, "banner", name_of["Spine2"], banner, 0.15 * X), "rig")
    names = target.character.skeleton.names
    assert all(names[target.joints[name]] == name_of[name] for name in ESSENTIAL_JOINTS)
    assert not any(note.warning for note in notes)


def test_a_second_pair_of_nameless_arms_is_a_doubt():
    rig = plain()
    for side in SIDES:
        for name, parent in (("Arm", "Spine1"), ("ForeArm", side + "Arm2"), ("Hand", side + "ForeArm2")):
            rig[f"{side}{name}2"] = Bone(parent, rig[side + name].position - 0.05 * Y, side + name)
    assert "fits nearly as well" in warning(replace(character_of(nameless(rig)), parts=()))


def test_of_two_figures_in_a_file_the_larger_is_animated_and_the_other_named():
    one = character_of(plain())
    one = replace(one, clips=(Clip.at_rest(one.skeleton, np.arange(2.0)),))
    both = combine_characters(
        [transform_character(one, Rotation.identity(), 0.8, 2 * X), one], ["child", "adult"], [1, 1]
    )
    rig, notes = prepare_character(both, "rig")
    still = rig.surface.vertices[rig.surface.moved_by(rig.joints_of(STILL))]
    assert len(still) == len(rig.surface.vertices) / 2 and still[:, 0].min() > 1
    assert ["Only the figure" in note.text for note in notes] == [True] and not notes[0].warning


def test_a_skirt_may_stretch_between_the_legs():
    character = character_of(plain())
    part, index = character.parts[0], character.skeleton.names.index
    joints = np.tile([[index("LeftLeg")], [index("RightLeg")], [index("Hips")]], 4)
    hem = Mesh(
        np.array([[0.2, 0.1, 0.2], [-0.2, 0.1, 0.2], [0, 0.9, 0.1]]),
        np.array([[0, 1, 2]]),
        None,
        joints,
        np.eye(4)[[0, 0, 0]],
    )
    assert not warning(replace(character, parts=(replace(part, meshes=(*part.meshes, hem)),)))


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
    assert "leaves behind hat." in warning(replace(character, parts=(*character.parts, hat)))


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


def test_a_hand_with_no_wrist_joint_starts_at_a_palm_and_not_at_the_thumb(data):
    rig, _ = prepare_character(read_gltf(data / "characters/RobotExpressive.glb", lambda clips: []), "rig")
    assert rig.describe(["LeftHand", "RightHand"]).count('"Palm') == 2
