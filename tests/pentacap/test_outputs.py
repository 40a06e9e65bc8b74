"""Files of an earlier run in the output folder."""

from pentacap.batches.jobs import find_jobs
from pentacap.batches.settings import BatchSettings
from pentacap.batches.steps import left_over_exports
from tests.pentacap.batches.takes import write_junk, write_tracks
from tests.support.helpers import run


def test_results_that_a_run_does_not_renew_are_named_and_kept(tmp_path):
    tracks, out = write_tracks(tmp_path / "walk.csv"), tmp_path / "out"
    assert "earlier run" not in run("retarget", tracks, "--export", "fbx,trc", "-o", out)
    write_junk(out, "person_2/clip.glb", "notes.txt")
    before = (out / "clip.fbx").read_bytes()
    assert "holds clip.fbx, person_2/clip.glb from an earlier run" in run(
        "retarget", tracks, "--export", "trc", "-o", out
    )
    assert (out / "clip.fbx").read_bytes() == before


def test_a_batch_finds_the_exports_that_it_was_not_asked_for(tmp_path):
    write_tracks(tmp_path / "takes/walk.csv")
    (job,), _ = find_jobs(tmp_path / "takes", tmp_path / "out", None)
    write_junk(job.output, "clip.fbx", "loop.fbx", "clean.trc")
    settings = BatchSettings.from_options({"export": ["trc"]}, loop=True, in_place=False, levels=False)
    assert [path.name for path in left_over_exports(job, settings)] == ["clip.fbx", "loop.fbx"]
