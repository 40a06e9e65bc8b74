"""Joining clips."""

from dataclasses import replace

import numpy as np
import pytest

import pentacap
from motion.formats.character_files import read_character
from motion.formats.clip_files import encode_clip
from motion.kinematics.posing import pose_skeleton
from motion.maths.arrays import X, Y, Z
from motion.maths.rotations import axis_angle, wrap_angles
from retarget.editing.join import join_clips
from retarget.editing.root_bone import with_root_bone
from retarget.editing.root_motion import root_heading, root_path
from tests.support.helpers import distance, joint
from tests.support.rigs import with_node
from tests.support.scenes import turned, walk, walk_clip


def test_a_joined_clip_goes_on_from_where_the_first_ends():
    elsewhere = pentacap.retarget(turned(walk(), 2.0), model="full", fps=24).clip
    both = join_clips(walk_clip(), elsewhere, blend=0.2)
    assert len(both.times) == 181 + 181 - 7
    assert distance(both.positions()[1:], both.positions()[:-1]).max() < 0.13
    assert (joint(both, "Hips")[-1] - joint(both, "Hips")[0]) == pytest.approx(4.5 * Z, abs=0.1)


TIMES = np.arange(85) / 30
SWING = np.radians(10) * np.sin(2 * np.pi * TIMES / 1.1)  # of the pelvis; it differs at the two ends


def hips_only(headings, path):
    return pose_skeleton(walk_clip().skeleton, TIMES, {0: axis_angle(Y, headings)}, {0: path + 0.9 * Y})


def last_course(clip):
    x, _, z = root_path(clip)[-1] - root_path(clip)[-34]
    return np.degrees(np.arctan2(x, z))


def test_a_straight_walk_goes_on_straight_whatever_the_pelvis_does():
    first = hips_only(SWING, np.outer(TIMES, Z) + np.outer(SWING, 0.1 * X))
    second = hips_only(SWING + np.radians(100), np.outer(TIMES, X))
    assert last_course(join_clips(first, first)) == pytest.approx(0, abs=1)
    assert last_course(join_clips(first, second)) == pytest.approx(0, abs=1)


def test_a_sidestep_stays_a_sidestep():
    both = join_clips(hips_only(SWING, np.outer(TIMES, Z)), hips_only(SWING, np.outer(TIMES, X)))
    assert last_course(both) == pytest.approx(90, abs=3)


@pytest.mark.parametrize("radius", [0, 1.5])
def test_a_clip_that_turns_goes_on_the_way_that_the_body_faces(radius):
    turning = hips_only(TIMES, axis_angle(Y, TIMES).apply(-radius * X))
    assert wrap_angles(np.diff(root_heading(join_clips(turning, turning)))) == pytest.approx(1 / 30, abs=1e-3)


def with_end_leaf(character):
    return with_node(character, "Head_end", character.skeleton.names.index("Head"), [0, 10, 0])


@pytest.mark.parametrize(
    ("suffix", "change"),
    [(".fbx", replace), (".bvh", replace), (".fbx", with_root_bone), (".glb", with_end_leaf)],
    ids=["another unit", "other axes", "a root bone", "an end leaf"],
)
def test_clips_of_one_body_join_whatever_file_each_came_through(on_awkward_rig, tmp_path, suffix, change):
    character = read_character(on_awkward_rig)
    character = replace(character, clips=(character.clips[0].cut(slice(20, 80)),))
    plain, other = tmp_path / "plain.glb", tmp_path / f"other{suffix}"
    plain.write_bytes(encode_clip(character, ".glb"))
    other.write_bytes(encode_clip(change(character), suffix))
    expected = join_clips(character.clips[0], character.clips[0], blend=0.2)
    for first, second in ((plain, other), (other, plain)):
        pentacap.edit(first, tmp_path / "both.glb", append=second, blend=0.2)
        (both,) = read_character(tmp_path / "both.glb").clips
        for name in ("Hips", "Head", "LeftHand", "RightFoot"):
            assert distance(joint(both, name), joint(expected, name)).max() < 0.002


def test_a_larger_body_is_refused():
    with pytest.raises(pentacap.PentacapError, match="other bone lengths"):
        join_clips(walk_clip(), walk_clip().scaled(1.2))
