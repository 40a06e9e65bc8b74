"""The steps of one job: its clip, its loop and its levels of detail. Workers run this; it knows nothing of Dask."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from capture.take_folder import KEYPOINTS_FOLDER
from motion.errors import PentacapError
from motion.io.files import remove_temporary_files, write_files
from pentacap.batches.fingerprints import fingerprint
from pentacap.batches.jobs import REPORT_FILE, Job
from pentacap.batches.manifest import Manifest
from pentacap.batches.settings import Arguments, BatchSettings
from pentacap.clips import Plan, plan
from pentacap.edits import edit
from pentacap.flags import with_flags
from pentacap.footage import capture
from pentacap.outputs import export_names, save
from pentacap.report.poses import poses_svg
from pentacap.takes import read_tracks

THUMBNAIL_FILE = "poses.svg"
LOOP_FILES = ("loop.glb", "loop.bvh")
LEVELS_FOLDER = "levels"

Fingerprints = dict[str, str]  # by the name of a step, in the order in which the steps run


def step_fingerprints(job: Job, settings: BatchSettings) -> Fingerprints:
    """Return, for each step that the settings ask for, the fingerprint of all that goes into it."""
    reading = settings.capture if job.is_footage else settings.read_tracks
    # These count only where they are set, so that the batches of earlier releases stay up to date.
    saving = [*settings.export, *(["root_bone"] if settings.root_bone else [])]
    fingerprints = {"clip": fingerprint(job.source, reading.fingerprint, settings.retarget.fingerprint, *saving)}
    if settings.loop:
        fingerprints["loop"] = fingerprint(fingerprints["clip"], settings.in_place)
    if settings.levels:
        fingerprints["levels"] = fingerprint(*fingerprints.values())
    return fingerprints


def finished_steps(job: Job, fingerprints: Fingerprints) -> list[str]:
    """Return the steps whose results in the job's folder are up to date."""
    manifest = Manifest(job.output)
    return [step for step, inputs in fingerprints.items() if manifest.is_up_to_date(step, inputs)]


def run_job(job: Job, fingerprints: Fingerprints, settings: BatchSettings) -> str:
    """Run the steps that are not up to date. Return why one failed, or "" if none did."""
    try:
        remove_partial_files(job)
        manifest = Manifest(job.output)
        for step, inputs in fingerprints.items():
            if not manifest.is_up_to_date(step, inputs):
                written = _STEPS[step](job, settings)
                manifest.record(step, inputs, written)
    except PentacapError as error:
        return with_flags(str(error))
    except OSError as error:
        return f"{error.filename or job.source} cannot be read ({error.strerror}). Check that the worker can reach it."
    except Exception as error:
        return f"A fault in pentacap itself ({error!r:.200}). Run this take alone to see where."
    return ""


def left_over_exports(job: Job, settings: BatchSettings) -> list[Path]:
    """Return the files in the job's folder that only a run with another `export` can have written."""
    names = [*export_names(without=settings.export), *([] if "fbx" in settings.export else ["loop.fbx"])]
    return [job.output / name for name in names if (job.output / name).exists()]


def remove_partial_files(job: Job) -> None:
    """Remove what a worker left half written when it was killed."""
    for folder in (job.output, job.output / KEYPOINTS_FOLDER, job.output / LEVELS_FOLDER):
        remove_temporary_files(folder)


def _write_clip(job: Job, settings: BatchSettings) -> list[Path]:
    """Write what `replay` or `retarget` would, and a thumbnail for the index page."""
    if job.is_footage and not job.source.is_dir():
        raise PentacapError(f"{job.source} is not there for the worker; expected shared storage, at the same path.")
    if (job.output / "tracks.csv").exists() and not (job.output / REPORT_FILE).exists():
        raise PentacapError(
            f"{job.output} holds a tracks.csv that is no earlier result. Move it, or change the output."
        )
    retargeting = _cached_plan(settings.retarget)
    if job.is_footage:
        take = capture(job.source, **settings.capture.values)
    else:
        take = read_tracks(job.source, **settings.read_tracks.values)
    result = retargeting.run(take)
    written = save(result, job.output, export=settings.export, root_bone=settings.root_bone)
    thumbnail = job.output / THUMBNAIL_FILE
    write_files({thumbnail: poses_svg(result.clip).encode()})
    return [*written, thumbnail]


def _write_loops(job: Job, settings: BatchSettings) -> list[Path]:
    """Write the clip's best cycle, in each of the clip's formats."""
    loops = [job.output / name for name in (*LOOP_FILES, *(["loop.fbx"] if "fbx" in settings.export else []))]
    for loop in loops:
        root_bone = settings.root_bone and loop.suffix != ".bvh"
        edit(loop.with_stem("clip"), loop, loop=True, in_place=settings.in_place, root_bone=root_bone)
    return loops


def _write_levels(job: Job, settings: BatchSettings) -> list[Path]:
    """Write the levels of detail of the loop, or of the clip if no loop was asked for."""
    from pentacap.level_files import files_of, lod

    character = job.output / ("loop.glb" if settings.loop else "clip.glb")
    folder = job.output / LEVELS_FOLDER
    index = lod(character, folder, export=[name for name in settings.export if name == "fbx"])
    return [folder / name for name in files_of(index)]


# Each returns the files that it wrote. The names are stored in batch.json.
_STEPS: dict[str, Callable[[Job, BatchSettings], list[Path]]] = {
    "clip": _write_clip,
    "loop": _write_loops,
    "levels": _write_levels,
}


@lru_cache(maxsize=1)
def _cached_plan(arguments: Arguments) -> Plan:
    """Return the retargeting plan, so that a worker reads the character once for all of its jobs."""
    return plan(**arguments.values)
