"""The root bone on the floor."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pentacap
from motion.formats.character_files import read_character
from motion.maths.arrays import HORIZONTAL
from motion.maths.rotations import wrap_angles, yaw_of
from retarget.characters.measuring import measure_rig
from retarget.editing.root_bone import with_root_bone
from retarget.editing.root_motion import root_heading
from tests.support.helpers import distance, run
from tests.support.rigs import awkward
from tests.support.scenes import turned, walk


@pytest.fixture(scope="module")
def spin():
    return pentacap.retarget(turned(walk(), np.linspace(0, 7, 181)), model="full")


def vertices(character):
    poses = [character.skeleton.rest_matrices, *character.clips[0].world_matrices(slice(None, None, 45))]
    return np.array([character.vertices(pose) for pose in poses])


def assert_has_root(before, after, name):
    skeleton, (clip,) = after.skeleton, after.clips
    assert [skeleton.names[joint] for joint in skeleton.children(-1)] == [name]
    assert all(0 in part.skin.joints for part in after.parts if part.skin)
    assert distance(vertices(before), vertices(after)).max() < 1e-5
    hips = clip.joint_matrices(measure_rig(after).joints["Hips"])[:, :3, 3]
    assert clip.translations[:, 0] == pytest.approx(hips * HORIZONTAL, abs=1e-6)
    turn = Rotation.from_quat(clip.rotations[:, 0]) * Rotation.from_quat(skeleton.rotations[0]).inv()
    assert turn.as_rotvec() * HORIZONTAL == pytest.approx(0, abs=1e-6)
    assert np.ptp(np.unwrap(yaw_of(turn))) == pytest.approx(7, abs=0.2)


def test_the_root_carries_the_travel_and_the_heading_and_the_skin_moves_as_before(spin):
    rooted = with_root_bone(spin._character)
    assert_has_root(spin._character, rooted, "Root")
    assert abs(wrap_angles(root_heading(rooted.clips[0]) - root_heading(spin.clip))).max() < np.radians(12)
    again = with_root_bone(rooted)
    assert again.skeleton.names == rooted.skeleton.names
    assert again.clips[0].positions() == pytest.approx(rooted.clips[0].positions())


def test_a_scaled_and_rotated_armature_above_the_hips_is_removed(spin):
    character = measure_rig(awkward(facing=2.0)).animate(spin.clip)
    rooted = with_root_bone(character)
    assert_has_root(character, rooted, "Root")
    assert rooted.skeleton.names[:2] == ("Root", "Hips")


@pytest.mark.parametrize(("name", "root"), [("man.fbx", "root"), ("mannequin.glb", "root"), ("CesiumMan.glb", "Root")])
def test_a_character_keeps_any_root_of_its_own(data, name, root):
    spin = turned(walk(), np.linspace(0, 7, 181))
    character = pentacap.retarget(spin, character=data / "characters" / name)._character
    rooted = with_root_bone(character)
    assert_has_root(character, rooted, root)
    assert rooted.skeleton.parents[measure_rig(rooted).joints["Hips"]] == 0


def test_a_loop_with_a_root_closes_relative_to_that_root(tmp_path):
    pentacap.save(pentacap.retarget(walk(), model="full"), tmp_path, export=["fbx"], root_bone=True)
    assert read_character(tmp_path / "clip.glb").skeleton.names[0] == "Root"
    run("edit", tmp_path / "clip.fbx", "--trim", "1:4", "--loop", "--root-bone", "-o", tmp_path / "loop.fbx")
    (clip,) = read_character(tmp_path / "loop.fbx").clips
    assert distance(clip.translations[0, 0], clip.translations[-1, 0]) > 0.5
    held = replace(clip, translations=clip.translations.copy(), rotations=clip.rotations.copy())
    held.translations[:, 0], held.rotations[:, 0] = 0, [0, 0, 0, 1]
    assert distance(held.positions()[0], held.positions()[-1]).max() < 1e-4
