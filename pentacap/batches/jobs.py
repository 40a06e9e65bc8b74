"""Finding the takes under a folder, and choosing where each one's results go."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from capture.take_folder import KEYPOINTS_FOLDER, VIDEO_SUFFIXES, has_both_videos, is_take, named_views
from motion.errors import PentacapError, list_names
from motion.formats.track_files import holds_tracks
from motion.io.files import require_folder, same_file
from motion.notes import Note

INDEX_FILE = "index.html"
REPORT_FILE = "report.json"  # marks a folder of earlier results
DERIVED_FILES = (
    "clean.csv",
    "clean.trc",
    "clean.c3d",
    "angles.csv",
    "clip.bvh",
    "clip.fbx",
    "loop.bvh",
    "loop.fbx",
)  # in such a folder, made from its tracks.csv
IGNORED_PREFIXES = (".", "~$", "__MACOSX")  # hidden files, Office's lock files, and what macOS adds to an archive
MAX_LISTED_VIDEOS = 5


@dataclass(frozen=True)
class Job:
    """One take to process."""

    name: str  # its path within the input folder, and within the output folder
    source: Path  # a take folder, or a track file
    output: Path  # the folder of its results
    is_footage: bool  # whether the source is a take folder


def find_jobs(root: Path, output: Path, character: Path | None = None) -> tuple[list[Job], list[Note]]:
    """Return a job for each take folder and track file under `root`, in order of name, and notes on ignored files.

    The `character` that plays the clips is no take, though it may be an FBX file among them.
    """
    if not root.is_dir():
        found = "is a file" if root.exists() else "does not exist"
        raise PentacapError(f"{root} {found}; expected a folder of takes. Check the path.")
    require_folder(output)
    root, output = root.resolve(), output.resolve()
    jobs, stray_videos = _scan(root, output)
    jobs = [job for job in jobs if not (character and same_file(job.source, character))]
    if _writes_among_takes(jobs, root, output):
        raise PentacapError(f"Results in {output} would land among the takes of {root}. Choose another `output=`.")
    if not jobs:
        advice = "Put each pair of videos in such a folder." if stray_videos else "Check the path."
        raise PentacapError(
            f"{root} holds no take; expected CSV, TRC, C3D, BVH or FBX files, or folders with left.*, right.* "
            f"and calibration.toml. {advice}"
        )
    notes = []
    if stray_videos:
        names = list_names(stray_videos, MAX_LISTED_VIDEOS)
        notes.append(Note(f"Videos in no take folder were ignored: {names}.", warning=True))
    return sorted(jobs, key=lambda job: job.name.casefold()), notes


def _scan(root: Path, output: Path) -> tuple[list[Job], list[str]]:
    """Return the jobs under `root`, and the names of the videos that are in no take folder."""
    jobs: list[Job] = []
    stray_videos: list[str] = []
    for folder, files, subfolders in _walk(root, output):
        relative = folder.relative_to(root)
        used_names = [subfolder.name for subfolder in subfolders]
        views = named_views(folder)
        # A folder that cannot be listed counts as a take, and so fails under its own name.
        is_footage = files is None or is_take(files) or bool(views)
        if is_footage:
            name = relative if relative.name else Path(root.name or "take")
            jobs.append(Job(name.as_posix(), folder, output / name, is_footage=True))
            used_names.append(name.name)
        if not files or has_both_videos(files):
            continue
        for file, file_name in _output_names(
            _track_files([file for file in files if file not in views]), used_names
        ).items():
            name = relative / file_name
            jobs.append(Job(name.as_posix(), file, output / name, is_footage=False))
        if not is_footage:
            videos = [file for file in files if file.suffix.lower() in VIDEO_SUFFIXES]
            stray_videos += [(relative / video.name).as_posix() for video in videos]
    return jobs, stray_videos


def _walk(root: Path, output: Path) -> Iterator[tuple[Path, list[Path] | None, list[Path]]]:
    """Yield each folder once, whatever links lead to it, with its files (None if it cannot be listed) and subfolders.

    The output folder, and the keypoints of earlier results, are not entered.
    """
    visited = {output, root}
    pending = [root]
    while pending:
        folder = pending.pop()
        try:
            entries = sorted(path for path in folder.iterdir() if not path.name.startswith(IGNORED_PREFIXES))
        except OSError:
            yield folder, None, []
            continue
        subfolders = list(filter(os.path.isdir, entries))
        files = sorted(set(entries) - set(subfolders))
        yield folder, files, subfolders
        for subfolder in sorted(subfolders, key=Path.is_symlink):  # A folder's own name is preferred to a link's.
            is_result = subfolder.name == KEYPOINTS_FOLDER and folder / REPORT_FILE in entries
            if subfolder.resolve() not in visited and not is_result:
                visited.add(subfolder.resolve())
                pending.append(subfolder)


def _track_files(files: Sequence[Path]) -> list[Path]:
    """Return the files of one folder that hold tracks; of an earlier result, only its `tracks.csv`."""
    is_result = any(file.name == REPORT_FILE for file in files)
    derived = DERIVED_FILES if is_result else ()
    return [file for file in files if file.name not in derived and holds_tracks(file)]


def _output_names(files: Sequence[Path], used_names: Sequence[str]) -> dict[Path, str]:
    """Return the name of each file's output folder: its stem, or its whole name if the stem clashes in any case."""
    names = [INDEX_FILE, *used_names, *(file.name for file in files), *(file.stem for file in files)]
    uses = Counter(name.casefold() for name in names)
    return {file: file.stem if uses[file.stem.casefold()] == 1 else file.name for file in files}


def _writes_among_takes(jobs: Sequence[Job], root: Path, output: Path) -> bool:
    """Return whether any result would go into the input folder, or beside the target of a link in it."""
    folders = {job.output for job in jobs}
    if root.is_relative_to(output) and any(folder.is_relative_to(root) for folder in folders):
        return True
    return any(Path(os.path.realpath(job.source)).parent in folders for job in jobs if not job.is_footage)
