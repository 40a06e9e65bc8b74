"""`Take`, which is tracks with their provenance, and `read_tracks`, which makes one from a file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from motion.formats import track_files
from motion.notes import Note
from motion.tracks import Tracks
from motion.units import parse_axis, parse_length
from pentacap.per_view import view_rates

if TYPE_CHECKING:
    from capture.result import Capture

AnyPath = str | os.PathLike[str]

# Every result has files of these names, so a take that is read from one is named after its folder.
_RESULT_STEMS = ("tracks", "clean", "clip")


@dataclass(frozen=True, eq=False)
class Take:
    """One person's 3D tracks and where they came from: what `capture` and `read_tracks` return, and `retarget` takes.

    `tracks` are in metres with Y up. `notes` say what was assumed or repaired on the way. `name` names the clip and
    its report. `sources` are the input files, which `save` never writes over.
    """

    tracks: Tracks
    notes: tuple[Note, ...] = ()
    name: str = "take"
    sources: tuple[Path, ...] = ()
    _capture: "Capture | None" = field(default=None, repr=False)  # the keypoints and cameras, if it came from views


def read_tracks(
    path: AnyPath,
    *,
    unit: str | float | None = None,
    up: str | None = None,
    points: Mapping[str, str] | None = None,
    input_fps: float | None = None,
    clip: str | None = None,
) -> Take:
    """Read a take's 3D tracks from a table, or a TRC, C3D, BVH or FBX file.

    A table is ours, or that of FreeMoCap, Anipose, DeepLabCut, Caliscope, Motive or Nexus. `input_fps` is the rate of a
    file that states none, or a wrong one. `clip` chooses among the takes of an FBX file.

    `unit` (`"mm"`, `"25mm"`, or metres) and `up` (`"z"`, `"-y"`) are found from the actor unless given.
    `points` says which marker or joint stands for a point, as in `{"Head": "LFHD+RFHD"}`, the midpoint of two.
    """
    path = Path(path)
    tracks, notes = track_files.read_tracks(
        path,
        unit=None if unit is None else parse_length(unit),
        up=None if up is None else parse_axis(up),
        points=points,
        rate=view_rates(input_fps, 1)[0],
        clip=clip,
    )
    name = path.absolute().parent.name if path.stem.lower() in _RESULT_STEMS else path.stem
    return Take(tracks, tuple(notes), name or "take", (path,))
