"""What the live page does with a cleaned take: sum it up, preview an edit, and save that as a clip or a crowd.

The page names a take and a saved file by number, and a new file by a name that is no path. Nothing is overwritten.
"""

import csv
import json
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from motion.errors import PentacapError
from motion.formats.clip_files import CLIP_SUFFIXES
from motion.io.files import safe_stems
from motion.notes import Note
from pentacap.crowds import crowd, write_crowd
from pentacap.edits import edit
from pentacap.flags import with_flags
from pentacap.live.forms import Fields, number_field
from pentacap.report.trust import report_warnings

EDITS_FOLDER = "edits"  # within the take's
DEFAULT_NAME = "clip"
CROWD_SIZE = 300  # few enough to draw while the cameras are still being followed


def take_summary(folder: Path) -> dict[str, Any]:
    """Return a cleaned take's verdict, expected error (m), warnings, length (s) and first heading (radians)."""
    report = json.loads((folder / "report.json").read_bytes())
    with (folder / "angles.csv").open(encoding="utf-8") as angles:
        heading = math.radians(float(next(csv.DictReader(angles))["Heading"]))
    return {key: report["trust"][key] for key in ("level", "verdict", "expected_error")} | {
        "warnings": [note.text for note in report_warnings(report)],
        "seconds": report["seconds"],
        "heading": heading,
    }


def preview_edit(folder: Path, fields: Fields) -> bytes:
    """Return the GLB of a take as the `fields` would edit it."""
    with _edited_clip(folder, fields, DEFAULT_NAME) as path:
        return path.read_bytes()


class SavedFiles:
    """Saves edits of takes, and keeps the list of what was saved. Any thread may call it."""

    def __init__(self) -> None:
        self._paths = defaultdict[Path, list[Path]](list)  # by take folder
        self._lock = Lock()  # from choosing an unused name until it is written

    def of(self, folder: Path) -> list[Path]:
        """Return what has been saved of a take, in order."""
        return list(self._paths.get(folder, ()))

    def save_clip(self, folder: Path, fields: Fields) -> str:
        """Save an edit of a take as GLB, FBX or BVH, and return what to tell the user. A typed suffix decides."""
        name = Path(_name(fields))
        typed = name.suffix.lower()
        suffix = typed if typed in CLIP_SUFFIXES else fields.get("format", CLIP_SUFFIXES[0])
        if suffix not in CLIP_SUFFIXES:
            raise PentacapError(f"{suffix[:20]!r} is not a kind of clip; expected {', '.join(CLIP_SUFFIXES)}.")
        with self._lock:
            path = _unused_path(folder, name.stem if typed == suffix else name.name, suffix)
            return self._added(folder, path, _edit(folder, path, fields))

    def save_crowd(self, folder: Path, fields: Fields) -> str:
        """Save the page of a crowd that plays the best loop within an edit, and return what to tell the user."""
        looped = {**fields, "loop": "on", "in_place": "on"}
        with self._lock, _edited_clip(folder, looped, _name(fields)) as clip:
            path = _unused_path(folder, f"{clip.stem}-crowd", ".html")
            made = crowd(clip, count=CROWD_SIZE)
            write_crowd(made, path)
            return self._added(folder, path, tuple(note for note in made.notes if note.warning))

    def _added(self, folder: Path, path: Path, notes: tuple[Note, ...]) -> str:
        self._paths[folder].append(path)
        return " ".join([f"Saved {path}.", *(with_flags(note.text) for note in notes)])


def _edit(folder: Path, output: Path, fields: Fields) -> tuple[Note, ...]:
    start, end = (number_field(fields, key, "a time; expected seconds") for key in ("start", "end"))
    return edit(folder / "clip.glb", output, trim=(start, end), loop="loop" in fields, in_place="in_place" in fields)


@contextmanager
def _edited_clip(folder: Path, fields: Fields, name: str) -> Iterator[Path]:
    """Yield a temporary GLB file with an edit of a take."""
    with TemporaryDirectory() as temporary:
        path = Path(temporary) / f"{name}.glb"
        _edit(folder, path, fields)
        yield path


def _name(fields: Fields) -> str:
    return safe_stems([fields.get("name", "").strip() or DEFAULT_NAME])[0]


def _unused_path(folder: Path, stem: str, suffix: str) -> Path:
    """Return the first of `STEM`, `STEM-2` and so on that is free among a take's edits."""
    stems = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(path for each in stems if not (path := folder / EDITS_FOLDER / (each + suffix)).exists())
