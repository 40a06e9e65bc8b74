"""Reading tracks from a table, or a TRC, C3D, BVH or FBX file, and bringing them into metres with Y up."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from motion.analysis.actor import (
    ADULT_HEIGHT,
    UP_ERROR_FROM_POSTURE,
    bone_scale,
    estimate_up,
    floor_height,
    is_world_tilted,
)
from motion.body import Body
from motion.errors import PentacapError
from motion.formats.bvh.reader import read_bvh
from motion.formats.bvh.writer import CENTIMETRES_PER_METRE
from motion.formats.c3d_file import read_c3d
from motion.formats.clip_files import choose_one_clip
from motion.formats.fbx.reader import read_fbx
from motion.formats.markers import Markers
from motion.formats.track_tables.reader import read_track_table
from motion.formats.trc import read_trc
from motion.io.files import require_file
from motion.io.text import decode_text, normalise_name
from motion.kinematics.clip_tracks import tracks_from_clip
from motion.maths.arrays import Array, Y, finite_percentile, length
from motion.naming.point_names import points_from_markers
from motion.notes import Note
from motion.skeleton import Clip
from motion.timing import check_rate, check_times
from motion.tracks import Tracks
from motion.units import AXES, guess_unit, nearest_axis, rotation_to_y_up, unit_name

MARKER_READERS: dict[str, Callable[[Path, float | None], Markers]] = {
    ".csv": read_track_table,
    ".tsv": read_track_table,
    ".txt": read_track_table,
    ".trc": read_trc,
    ".c3d": read_c3d,
}
SUFFIXES = (*MARKER_READERS, ".bvh", ".fbx")
KINDS = "CSV, TRC, C3D, BVH or FBX file"
HEADER_SEARCH_BYTES = 8000  # at the start of a .txt file
MAX_COORDINATE = 1e9  # in the file's unit: 1000 km in millimetres

# An actor's scale is their size over an adult's.
MIN_STATED_SCALE = 0.05  # a file's stated unit is believed if it makes the actor between these two
MAX_STATED_SCALE = 10.0
MAX_LIKELY_SCALE = 1.5  # anybody taller is more likely measured in feet

MIN_FLOOR_TILT = np.radians(5)  # of a floor that the actor's steps show
MIN_POSTURE_TILT = np.radians(14)  # of an actor who stays in one place; people lean by less than this

FLOOR_PERCENTILE = 10  # of each frame's lowest point
MAX_FLOOR_OFFSET = 0.2  # m from zero, for an adult

# Many BVH files, and FBX files made of them, start with a T-pose that is no part of the motion.
# It shows as a jump to the second frame.
ADDED_POSE_FRAMES = 12  # from which the usual step is measured
MIN_ADDED_POSE_STEPS = 10.0  # usual steps
MIN_ADDED_POSE_JUMP = 0.05  # m, for an adult


def read_tracks(
    path: Path,
    *,
    unit: float | None = None,
    up: Array | None = None,
    points: Mapping[str, str] | None = None,
    rate: float | None = None,
    clip: str | None = None,
) -> tuple[Tracks, list[Note]]:
    """Return a file's five points and auxiliary points in metres with Y up, and notes on what was assumed.

    `unit` (in metres) and `up` (3,) are inferred from the actor unless they are given. `points` maps a point to the
    markers or joints that stand for it. `rate`, in frames a second, is that of a file that states none or a wrong one.
    `clip` chooses among an FBX file's takes. A table of our own form keeps its world; the floor of any other file is
    moved to y = 0.
    """
    require_file(path, KINDS)
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        advice = "Give the take's tracks.csv or clip.bvh" if suffix == ".glb" else "For video, use `capture()`"
        raise PentacapError(f"{path} is not a {KINDS}, by its name. {advice}.")
    check_rate(rate)
    if suffix == ".fbx":
        found = _read_fbx_points(path, points or {}, rate, clip, to_metres=unit is None, to_y_up=up is None)
    elif clip is not None:
        raise PentacapError(f"`clip=` chooses among the takes of an FBX file, and {path} is none. Leave it out.")
    elif suffix == ".bvh":  # It states no unit, and is read as if in centimetres.
        found = _clip_points(path, read_bvh(path).scaled(CENTIMETRES_PER_METRE), points or {}, rate)
    else:
        found = _read_marker_points(path, points or {}, rate)
    tracks, notes = found.tracks, list(found.notes)

    if unit is None:
        unit, unit_notes = _infer_unit(path, bone_scale(tracks, Body()), found.unit)
        notes += unit_notes
    tracks = tracks.scaled(unit)

    if up is None:
        up, up_notes = _infer_up(tracks, may_level=not found.keeps_world)
        notes += up_notes
    if up is not Y:
        tracks = tracks.moved(tracks.positions @ rotation_to_y_up(up).as_matrix().T)

    if not found.keeps_world:
        tracks = tracks.moved(tracks.positions - np.nan_to_num(floor_height(tracks)) * Y)
    return tracks, notes


def holds_tracks(path: Path) -> bool:
    """Return whether a file holds tracks, by its suffix. As most .txt files do not, one must name `HeadX` early on."""
    if path.suffix.lower() != ".txt" or not path.is_file():
        return path.suffix.lower() in SUFFIXES
    with suppress(OSError), path.open("rb") as file:
        return "headx" in normalise_name(decode_text(file.read(HEADER_SEARCH_BYTES)))
    return True  # so that reading it says why it cannot be read


def _read_fbx_points(
    path: Path, given: Mapping[str, str], rate: float | None, name: str | None, *, to_metres: bool, to_y_up: bool
) -> Markers:
    """Return our points from the take of this name, or from the only one."""
    character = read_fbx(path, lambda names: [choose_one_clip(path, names, name)], to_metres=to_metres, to_y_up=to_y_up)
    (clip,) = character.clips
    check_times(str(path), clip.times)
    return replace(_clip_points(path, clip, given, rate), unit=1.0)


def _clip_points(path: Path, clip: Clip, given: Mapping[str, str], rate: float | None) -> Markers:
    """Return our points from a file's clip, in that clip's unit."""
    tracks = tracks_from_clip(clip, str(path), given)
    if rate:
        tracks = replace(tracks, times=np.arange(len(tracks.times)) / rate)
    if not _starts_with_added_pose(tracks):
        return Markers(tracks, None)
    first_frame = np.zeros_like(tracks.seen)
    first_frame[0] = True
    note = Note("The first frame is an added pose, and was replaced by the motion's start.")
    return Markers(tracks.without(first_frame), None, [note])


def _starts_with_added_pose(tracks: Tracks) -> bool:
    """Return whether the points jump far more from the first frame to the second than they move after it."""
    steps = length(np.diff(tracks.positions[:ADDED_POSE_FRAMES], axis=0)).max(1)
    if len(steps) < 4 or steps[0] <= MIN_ADDED_POSE_STEPS * np.median(steps[1:]):
        return False
    is_tiny = steps[0] < MIN_ADDED_POSE_JUMP * bone_scale(tracks, Body())
    return not is_tiny


def _read_marker_points(path: Path, given: Mapping[str, str], rate: float | None) -> Markers:
    """Return our points from a file of markers, in its own unit."""
    found = MARKER_READERS[path.suffix.lower()](path, rate)
    markers = found.tracks
    if (abs(np.nan_to_num(markers.positions)) > MAX_COORDINATE).any():
        raise PentacapError(f"{path} has a coordinate beyond {MAX_COORDINATE:g}. Leave a lost point's cells empty.")
    at_origin = (markers.positions == 0).all(2)
    tracks, notes = points_from_markers(markers.without(at_origin), str(path), given)
    notes += found.notes
    if at_origin.any():
        notes.append(Note(f"{at_origin.sum()} samples at exactly 0, 0, 0 were taken as unseen."))
    return replace(found, tracks=tracks, notes=notes)


def _infer_unit(path: Path, scale: float, stated: float | None) -> tuple[float, list[Note]]:
    """Return a file's unit in metres. `scale` is the actor's if that unit is the metre; NaN if the tracks hide it."""
    if not scale > 0 or (stated and MIN_STATED_SCALE <= scale * stated <= MAX_STATED_SCALE):
        believed = stated or 1.0
        if scale * believed > MAX_LIKELY_SCALE:
            height = scale * believed * ADULT_HEIGHT
            text = f"The actor of {path.name} is {height:.3g} m tall. If not, give its `unit=`."
            return believed, [Note(text, warning=True)]
        return believed, []
    if unit := guess_unit(scale):
        return unit, [Note(f"By the actor's size, {path.name} is in {unit_name(unit)}. `unit=` overrides it.")]
    if stated:
        raise PentacapError(
            f"The actor of {path} is about {scale * ADULT_HEIGHT:.3g} units tall, which fits neither m, cm nor mm. "
            "Say what the unit is, as in `unit='in'`."
        )
    text = f"{path.name} is not in m, cm or mm; the actor was made {ADULT_HEIGHT} m tall. `unit=` overrides it."
    return 1 / scale, [Note(text)]


def _infer_up(tracks: Tracks, may_level: bool) -> tuple[Array, list[Note]]:
    """Return the world axis (3,) that the actor stands along, or Y if they seem to be lying down.

    Where their footprints show that the world is tilted, return their own up instead, if the world `may_level`.
    """
    body_axis, max_error = estimate_up(tracks)
    if np.isnan(body_axis).any():
        return Y, []
    axis = nearest_axis(body_axis)
    if axis != "y" and _lies_on_floor(tracks, AXES[axis]):
        text = f"The actor lies along {axis.upper()} on a floor at y = 0. If they are standing, give `up={axis!r}`."
        return Y, [Note(text, warning=True)]
    text = f"The actor stands along {axis.upper()}, which was taken to be up. `up=` overrides it."
    notes = [] if axis == "y" else [Note(text)]

    tilt = np.arccos(np.clip(body_axis @ AXES[axis], -1, 1))
    by_floor = tilt > MIN_FLOOR_TILT and is_world_tilted(tracks, AXES[axis], body_axis)
    found = f"The world is tilted by about {np.degrees(tilt):.0f} degrees"
    if by_floor and may_level:
        return body_axis, [Note(f"{found}, by the actor's steps, and was levelled. `up={axis!r}` keeps it as it is.")]
    if by_floor or (tilt > MIN_POSTURE_TILT and max_error <= UP_ERROR_FROM_POSTURE):
        text = f"{found}, or the actor leans so throughout. Level it where it was made; `up={axis!r}` says that it is."
        notes.append(Note(text, warning=True))
    return AXES[axis], notes


def _lies_on_floor(tracks: Tracks, body_axis: Array) -> bool:
    """Return whether an actor along a horizontal axis touches y = 0, stands on no other floor, and walks nowhere."""
    scale = bone_scale(tracks, Body())

    def has_floor(up: Array) -> bool:
        lowest = np.fmin.reduce(tracks.positions @ up, 1)
        return abs(finite_percentile(lowest, FLOOR_PERCENTILE)) < MAX_FLOOR_OFFSET * scale

    sideways = tracks["Head"] @ np.cross(Y, body_axis)
    walks = finite_percentile(sideways, 95) - finite_percentile(sideways, 5) > scale  # over a metre, for an adult
    return has_floor(Y) and not has_floor(body_axis) and not walks
