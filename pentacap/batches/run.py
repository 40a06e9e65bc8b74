"""From a folder of takes to a folder of clips: find the jobs, run those that are out of date, and write the index."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from motion.errors import PentacapError
from motion.io.files import write_files
from motion.runtime.progress import Progress, silent
from pentacap.batches.jobs import INDEX_FILE, Job, find_jobs
from pentacap.batches.outcome import Batch, Outcome
from pentacap.batches.settings import BatchSettings
from pentacap.batches.steps import (
    Fingerprints,
    finished_steps,
    left_over_exports,
    remove_partial_files,
    run_job,
    step_fingerprints,
)
from pentacap.outputs import left_over_notes
from pentacap.report.batch_index import index_page
from pentacap.takes import AnyPath

CORES_FOR_FOOTAGE = 2  # one for each view
CORES_FOR_TRACKS = 1

_RESULTS_NOT_VISIBLE = "The worker's results cannot be seen from here; expected shared storage, at the same path."


def batch(
    folder: AnyPath,
    output: AnyPath,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    loop: bool = False,
    in_place: bool = False,
    levels: bool = False,
    progress: Progress = silent,
    **options: Any,
) -> Batch:
    """Make a clip of every take folder and track file under `folder`, skipping those that are up to date in `output`.

    `options` are the keywords of `capture`, `read_tracks`, `retarget` and `save`. `loop` adds each clip's best cycle,
    without its root motion if `in_place`, and `levels` adds levels of detail. A take that fails raises nothing: see the
    result's `failed`.

    The work goes to the Dask `scheduler` at that address, or else to `workers` new processes, so a script must call
    this under `if __name__ == "__main__":`.
    """
    if not find_spec("distributed"):
        raise PentacapError(
            "A batch needs Dask, which is not installed. Install the extra `batch`, or run: pip install distributed"
        )
    if workers is not None and (scheduler or workers < 1):
        raise PentacapError(f"`workers=` is {workers}; expected 1 or more, and no `scheduler=`, which has its own.")

    # Find the jobs.
    character = Path(options["character"]) if options.get("character") else None
    jobs, notes = find_jobs(Path(folder), Path(output), character)
    settings = BatchSettings.from_options(options, loop=loop, in_place=in_place, levels=levels)
    fingerprints = {job: step_fingerprints(job, settings) for job in jobs}
    finished = {job: finished_steps(job, fingerprints[job]) for job in jobs}

    # Run those that are out of date. The files on the disk decide whether one succeeded, and not its worker's word.
    pending = {job: steps for job, steps in fingerprints.items() if finished[job] != list(steps)}
    errors = _run_jobs(pending, settings, scheduler, workers, progress) if pending else {}
    faults = {}
    for job, steps in pending.items():
        finished[job] = finished_steps(job, steps)
        if finished[job] != list(steps):
            faults[job] = errors[job] or _RESULTS_NOT_VISIBLE

    # Write the index.
    outcomes = tuple(Outcome(job.name, job.output, job not in pending, faults.get(job, "")) for job in jobs)
    left_over = [path for job in jobs for path in left_over_exports(job, settings)]
    result = Batch(outcomes, Path(output) / INDEX_FILE, (*notes, *left_over_notes(Path(output), left_over)))
    page = index_page(Path(folder).resolve().name, result, [finished[job] for job in jobs])
    write_files({result.index: page.encode(errors="replace")})
    return result


def _run_jobs(
    pending: Mapping[Job, Fingerprints],
    settings: BatchSettings,
    scheduler: str | None,
    workers: int | None,
    progress: Progress,
) -> dict[Job, str]:
    """Run the jobs on Dask, and return each one's error message, which is "" if it succeeded."""
    from pentacap.batches import cluster  # Dask is optional, and slow to import.

    stage = "Making 1 take" if len(pending) == 1 else f"Making {len(pending):,} takes"
    progress(stage, 0)
    # Long takes go first, so that no worker is left alone with one at the end.
    largest_first = sorted(pending, key=_input_bytes, reverse=True)
    groups = [largest_first] if scheduler else _split_by_kind(largest_first)
    errors: dict[Job, str] = {}
    try:
        for jobs in groups:
            if scheduler:
                connection = cluster.remote_client(scheduler, progress)
            else:
                cores = CORES_FOR_FOOTAGE if jobs[0].is_footage else CORES_FOR_TRACKS
                count = workers or cluster.default_worker_count(len(jobs), cores)
                connection = cluster.local_client(min(count, len(jobs)))
            with connection as client:
                calls = [(job, pending[job], settings) for job in jobs]
                for index, error in cluster.run_calls(client, run_job, calls):
                    errors[jobs[index]] = error
                    progress(stage, len(errors) / len(pending))
    finally:
        if not scheduler:  # Local workers have ended by now; a scheduler's may still be writing.
            for job in pending:
                if errors.get(job) != "":
                    remove_partial_files(job)
    return errors


def _split_by_kind(jobs: Sequence[Job]) -> list[list[Job]]:
    """Return the track files and then the take folders, where there are any: they need different local clusters."""
    tracks = [job for job in jobs if not job.is_footage]
    footage = [job for job in jobs if job.is_footage]
    return [group for group in (tracks, footage) if group]


def _input_bytes(job: Job) -> int:
    """Return the size of a job's input, or 0 if it cannot be read."""
    try:
        files = job.source.iterdir() if job.is_footage else [job.source]
        return sum(file.stat().st_size for file in files)
    except OSError:
        return 0
