"""Other programs' tables, C3D, the files that we export, and tilted worlds."""

from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pentacap
from motion.errors import PentacapError
from motion.formats.c3d_file import encode_c3d
from motion.formats.tracks_csv import encode_tracks
from motion.formats.trc import encode_trc
from motion.maths.arrays import Y, Z
from tests.conftest import need
from tests.motion.formats.track_texts import CSV, FRAMES, TRC, read_take, with_decimal_commas
from tests.support import track_tables
from tests.support.helpers import distance, refusal, run
from tests.support.scenes import five, hidden, walk


def ezc3d():
    need(find_spec("ezc3d"), "ezc3d has no wheel for this system")
    return import_module("ezc3d")


def assert_is_the_walk(tracks, limit=0.002):
    """But for where on the floor it is."""
    assert tracks.times - tracks.times[0] == pytest.approx(walk().times, abs=1e-5)
    offsets = five(tracks).positions - five().positions
    assert np.nanmax(distance(offsets, offsets[0, 0] * [1, 0, 1])) < limit


@pytest.mark.parametrize("form", track_tables.FORMS)
def test_another_programs_table_gives_the_walk_however_it_is_saved(form, tmp_path):
    name, text, options = form(FRAMES)
    clean = read_take(tmp_path / name, text, **options).tracks
    assert_is_the_walk(clean, limit=0.065)  # The floor is found to within its tolerance.
    assert np.ptp(five(clean).positions - five().positions, axis=(0, 1)).max() < 0.001

    resaved = with_decimal_commas(text.replace(",", ";")).replace("\n", "\r\n").encode("utf-16")
    assert np.array_equal(read_take(tmp_path / name, resaved, **options).tracks.positions, clean.positions)


def test_nexus_trajectories_are_found_below_a_long_section(tmp_path):
    name, text, _ = track_tables.nexus(FRAMES, device_rows=500)
    assert len(read_take(tmp_path / name, text).tracks.times) == FRAMES


def test_an_empty_row_is_a_frame_where_the_rows_are_the_only_clock(tmp_path):
    name, text, options = track_tables.freemocap(FRAMES)
    lines = text.splitlines()
    lines[50] = "," * lines[0].count(",")
    lines[70] += "\n "
    take = read_take(tmp_path / name, "\n".join(lines).upper(), **options)
    assert take.tracks.times[-1] == pytest.approx(6)
    assert any("1 row(s)" in note.text for note in take.notes)


def test_a_table_with_no_time_asks_for_the_rate(tmp_path):
    name, text, _ = track_tables.anipose(FRAMES)
    (tmp_path / name).write_text(text)
    assert "--input-fps 30" in refusal("retarget", tmp_path / name, "-o", tmp_path / "out")


def test_caliscopes_numbers_need_the_trackers_name(tmp_path):
    with pytest.raises(PentacapError, match="does not say by which tracker"):
        read_take(tmp_path / "walk.csv", track_tables.caliscope(5)[1])


@pytest.mark.parametrize(
    ("name", "content"), [("a.csv", CSV), ("a.trc", TRC), ("a.c3d", encode_c3d(walk()))], ids=range(3)
)
def test_a_given_rate_overrides_the_files(name, content, tmp_path):
    assert read_take(tmp_path / name, content, input_fps=60).tracks.times[-1] == pytest.approx(3)


@pytest.mark.parametrize("cell", ["#VALUE!", "#DIV/0!", "#N/A", "#¡VALOR!", "Err:502"])
def test_a_spreadsheets_error_in_place_of_a_time_costs_that_row_and_is_told(cell, tmp_path):
    take = read_take(tmp_path / "a.csv", CSV.replace("\n1.000000,", f"\n{cell},"))
    assert len(take.tracks.times) == FRAMES - 1
    assert [f"line 32, has {cell}" in note.text for note in take.notes] == [True]


def test_of_two_subjects_one_is_taken_and_both_are_named(tmp_path):
    names = tuple(f"{subject}:{name}" for subject in ("Ann", "Bo") for name in five().names)
    both = pentacap.Tracks(walk().times, names, np.hstack([five().positions, five().positions + 2 * Z]))
    take = read_take(tmp_path / "a.trc", encode_trc(both))
    assert distance(take.tracks.positions, five().positions).max() < 1e-4
    assert "subjects Ann, Bo; Ann was taken" in take.notes[0].text


def test_exported_files_hold_the_clean_tracks_by_another_reader(tmp_path):
    (tmp_path / "a.csv").write_bytes(encode_tracks(hidden(walk(), ["LeftElbow"], 2, 4)))
    run("retarget", tmp_path / "a.csv", "--export", "TRC,c3d", "-o", tmp_path)
    clean = pentacap.read_tracks(tmp_path / "clean.csv").tracks
    assert not clean.seen.all()
    for name in ("clean.trc", "clean.c3d"):
        assert pentacap.read_tracks(tmp_path / name).tracks.positions == pytest.approx(
            clean.positions, abs=1e-4, nan_ok=True
        )

    file = ezc3d().c3d(str(tmp_path / "clean.c3d"))
    point = file["parameters"]["POINT"]
    assert (tuple(point["LABELS"]["value"]), point["RATE"]["value"][0]) == (clean.names, pytest.approx(30))
    expected = 1000 * clean.positions @ track_tables.Z_UP
    assert pytest.approx(expected, abs=0.1, nan_ok=True) == file["data"]["points"][:3].T


def test_a_c3d_file_by_another_writer_with_analog_channels(tmp_path):
    names, positions = track_tables.points(FRAMES, track_tables.Z_UP, 1000)
    file = ezc3d().c3d()
    for group, key, value in [
        ("POINT", "RATE", [30]),
        ("POINT", "LABELS", names),
        ("POINT", "UNITS", ["mm"]),
        ("ANALOG", "RATE", [300]),
        ("ANALOG", "LABELS", ["Fx"]),
    ]:
        file["parameters"][group][key]["value"] = value
    file["data"]["points"] = np.vstack([positions.T, np.ones_like(positions.T[:1])])
    file["data"]["analogs"] = np.ones((1, 1, 10 * FRAMES))
    file.write(str(tmp_path / "a.c3d"))
    assert_is_the_walk(pentacap.read_tracks(tmp_path / "a.c3d").tracks)

    cut = read_take(tmp_path / "b.c3d", (tmp_path / "a.c3d").read_bytes()[:30_000])
    assert any(note.warning and "declares 181 frames" in note.text for note in cut.notes)


def tilted(tracks, degrees):
    return tracks.moved(tracks.positions @ Rotation.from_euler("x", degrees, degrees=True).as_matrix().T)


def test_a_tilted_world_is_levelled_by_the_actors_steps(tmp_path):
    take = read_take(tmp_path / "a.trc", encode_trc(tilted(walk(), 20)))
    assert "was levelled" in take.notes[0].text
    heights = take.tracks["Head"][:, 1] - walk()["Head"][:, 1]
    assert np.ptp(heights) < np.ptp(walk()["Head"][:, 2]) * np.tan(np.radians(2))


@pytest.mark.parametrize("is_ours", [True, False], ids=["our own table", "an actor who stays put"])
def test_a_tilt_that_may_not_or_cannot_be_corrected_is_told(is_ours, tmp_path):
    standing = walk().moved(walk().positions[[-1] * FRAMES])
    name, content = (
        ("a.csv", encode_tracks(tilted(walk(), 20))) if is_ours else ("a.trc", encode_trc(tilted(standing, 20)))
    )
    assert [note.warning for note in read_take(tmp_path / name, content).notes if "tilted" in note.text] == [True]


def test_a_walk_up_a_ramp_is_no_tilt(tmp_path):
    climbing = walk().moved(walk().positions + 0.2 * walk().positions[..., 2:] * Y)
    assert not any("tilted" in note.text for note in read_take(tmp_path / "a.trc", encode_trc(climbing)).notes)
