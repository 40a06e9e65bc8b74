"""Tracks from any kind of file: encodings, units, the up axis, and real files from other programs."""

import numpy as np
import pytest

import pentacap
from motion.formats.bvh.reader import read_bvh
from motion.formats.tracks_csv import encode_tracks
from motion.maths.arrays import Y, Z
from motion.tracks import Tracks
from tests.motion.formats.track_texts import BVH, CSV, FRAMES, TRC, assert_same_tracks, read_take, with_decimal_commas
from tests.support.helpers import aligned_distance, distance, joint, refusal, run
from tests.support.scenes import five, said

WAYS_TO_SAVE = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "upper case": str.upper,
    "title and blank rows": lambda text: ("Prise numéro 3\n\n" + text + "\n\n").encode("cp1252"),
    "decimal commas": lambda text: with_decimal_commas(text.replace(",", ";")),
    "stray spaces": lambda text: text.replace(",", " , ").replace("\n", "  \n"),
}


def read_positions(folder, positions):
    """Return the take that a CSV file of the five points at these positions gives."""
    return read_take(folder / "a.csv", encode_tracks(five().moved(positions)))


@pytest.mark.parametrize("save", WAYS_TO_SAVE.values(), ids=WAYS_TO_SAVE)
@pytest.mark.parametrize(("name", "text"), [("a.csv", CSV), ("a.TRC", TRC), ("a.bvh", BVH)], ids=["csv", "trc", "bvh"])
def test_a_file_as_people_save_it_reads_as_the_clean_one(name, text, save, tmp_path):
    tracks = assert_same_tracks(tmp_path / name, save(text), text)
    assert aligned_distance(five(tracks).positions, five().positions).max() < 1e-3


def test_a_table_in_millimetres_with_z_up_is_recognised(tmp_path):
    z_up = five().positions[..., [0, 2, 1]] * [1, -1, 1]
    take = read_positions(tmp_path, 1000 * z_up)
    assert take.tracks.positions == pytest.approx(five().positions, abs=1e-5)
    assert "in mm" in said(take)
    assert "along Z" in said(take)


def test_an_actor_measured_in_feet_gets_a_warning(tmp_path):
    assert "give its `unit=`" in said(read_positions(tmp_path, five().positions / 0.3048))


def test_zeros_for_a_lost_point_are_unseen(tmp_path):
    positions = five().positions.copy()
    positions[50:80, 3] = 0
    assert not read_positions(tmp_path, positions).tracks.seen[50:80, 3].any()


def test_somebody_who_lies_on_the_floor_is_not_stood_up(tmp_path):
    standing = five().positions[0] - five()["Head"][0] * Z
    lying = standing[:, [0, 2, 1]] * [1, 1, -1] + [2, 0.1, 3]
    positions = np.tile(lying, (FRAMES, 1, 1))
    assert read_positions(tmp_path, positions).tracks.positions == pytest.approx(positions, abs=1e-5)


def test_z_is_up_for_a_walker_whose_side_happens_to_be_at_y_zero(tmp_path):
    on_a_stage = five().positions[..., [2, 0, 1]] + [0, 0.33, 0.4]
    tracks = read_positions(tmp_path, on_a_stage).tracks
    assert tracks.positions[..., 1] == pytest.approx(on_a_stage[..., 2], abs=1e-4)

    hardly_walking = on_a_stage * [0.1, 1, 1]
    assert "give `up='z'`" in said(read_positions(tmp_path, hardly_walking))


def test_a_floor_far_from_zero_and_a_mirrored_world_get_warnings():
    assert "floor is at y = -1.0" in said(pentacap.retarget(five().moved(five().positions - Y)))
    assert "backwards" in said(pentacap.retarget(five().moved(five().positions * [-1, 1, 1])))


def test_a_mirrored_walk_gets_its_warning_though_cuts_put_the_actor_back():
    walk = five()
    mirrored = np.tile(walk.positions * [-1, 1, 1], (2, 1, 1))
    repeated = Tracks(np.arange(len(mirrored)) * walk.step, walk.names, mirrored)
    assert "backwards" in said(pentacap.retarget(repeated))
    assert "backwards" not in said(pentacap.retarget(repeated.moved(mirrored * [-1, 1, 1])))


def test_only_a_scale_that_does_not_fit_gets_a_warning():
    assert "crouch or float" in said(pentacap.retarget(five(), scale=1.75))
    assert "scale=" not in said(pentacap.retarget(five(), scale=1.05))


def test_every_real_file_converts_or_is_refused_with_what_it_lacks(data, tmp_path):
    for path in sorted((data / "motion/other").iterdir()):
        if path.name == "commas_mm.trc":
            assert "lacks Head, LeftHand" in refusal("retarget", path, "-o", tmp_path)
        elif path.suffix not in (".bvh", ".trc", ".c3d", ".csv", ".fbx"):
            assert "is not a CSV, TRC, C3D, BVH or FBX file" in refusal("retarget", path, "-o", tmp_path)
        else:
            run("retarget", path, "--model", "full", "-o", tmp_path)
            clip = read_bvh(tmp_path / "clip.bvh")
            heights = dict(zip(clip.skeleton.names, clip.positions()[..., 1].T, strict=True))
            assert 1.3 < heights["Head"].max() < 1.95, path.name
            assert 0.06 < min(heights["LeftFoot"].min(), heights["RightFoot"].min()) < 0.12, path.name


def test_an_added_t_pose_is_not_part_of_the_motion(data):
    take = pentacap.read_tracks(data / "motion/cmu/02_01.bvh")
    hand = joint(pentacap.retarget(take).clip, "LeftHand")
    assert distance(hand[0], hand[1]) < 0.03


def test_a_clip_that_cannot_follow_the_actor_gets_a_warning(data, tmp_path):
    assert "far out" in run("retarget", data / "motion/other/mass_cartwheel.bvh", "-o", tmp_path)
