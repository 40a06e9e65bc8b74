"""`save`: writing the files of a result, or of every actor's."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from motion.errors import PentacapError, list_names
from motion.formats.bvh.writer import encode_bvh
from motion.formats.c3d_file import encode_c3d
from motion.formats.fbx.writer import encode_fbx
from motion.formats.gltf.writer import encode_glb
from motion.formats.tracks_csv import encode_tracks
from motion.formats.trc import encode_trc
from motion.io.files import refuse_overwrite, safe_stems, same_file, write_files
from motion.kinematics.scene import combine_characters
from motion.maths.arrays import Y
from motion.notes import Note
from pentacap.clips import Result
from pentacap.report.figures import Figures, report_figures
from pentacap.report.page import report_page
from pentacap.report.scene import scene_page
from pentacap.takes import AnyPath
from retarget.body.channels import HEADING, encode_angles
from retarget.editing.root_bone import with_root_bone

if TYPE_CHECKING:
    from capture.result import Capture

MAX_LISTED_FILES = 8

# The further files that may be asked for, by format.
_EXPORTS: dict[str, tuple[str, Callable[[Result], bytes]]] = {
    "fbx": ("clip.fbx", lambda result: encode_fbx(result._character)),
    "trc": ("clean.trc", lambda result: encode_trc(result.clean)),
    "c3d": ("clean.c3d", lambda result: encode_c3d(result.clean)),
}


def save(
    result: Result | Sequence[Result], folder: AnyPath, *, export: Sequence[str] = (), root_bone: bool = False
) -> list[Path]:
    """Write the tracks, angles, clips and report, all or none of them, and return their paths.

    A captured take also gets its `keypoints/`, and `calibration.toml` if its cameras were solved or refined. A file of
    the folder that the take was read from is left as it is. `export` adds the character with its clip as `"fbx"`, and
    the clean tracks as `"trc"` or `"c3d"`. With `root_bone`, the GLB and FBX files have the travel and the heading on a
    bone on the floor, for a game engine's root motion.

    A list of results, as of a take's every actor, goes to `person_1/`, `person_2/` and so on. `scene.glb` then plays
    them together, each at the actor's own size, and `scene.html` shows that.
    """
    folder, export = Path(folder), check_exports(export)
    if root_bone:
        result = _with_root_bone(result) if isinstance(result, Result) else list(map(_with_root_bone, result))
    if isinstance(result, Result):
        contents = _result_files(result, report_figures(result), folder, export)
    else:
        contents = _scene_files(result, folder, export)
    write_files(contents)
    return list(contents)


def check_exports(export: Sequence[str]) -> list[str]:
    """Return the names of the further formats in lower case, and refuse one that is not known."""
    names = [name.lower().lstrip(".") for name in ([export] if isinstance(export, str) else export)]
    if unknown := [name for name in names if name not in _EXPORTS]:
        raise PentacapError(f"`export=` has {unknown[0]!r}; expected any of {', '.join(_EXPORTS)}.")
    return names


def left_over_files(folder: Path, written: Sequence[Path], sources: Sequence[Path]) -> list[Path]:
    """Return the results of an earlier `save` that lie in a folder beside those just `written` from `sources`."""
    names = [*export_names(), "clip.glb", "clip.bvh", "report.html"]
    patterns = [*names, *(f"person_[0-9]*/{name}" for name in names), "scene.glb", "scene.html"]
    found = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return [path for path in found if path not in written and not _is_source(path, sources)]


def export_names(without: Sequence[str] = ()) -> list[str]:
    """Return the names of the files that `export` can add, but for those of some formats."""
    return [name for kind, (name, _) in _EXPORTS.items() if kind not in without]


def left_over_notes(folder: Path, files: Sequence[Path]) -> list[Note]:
    """Warn of any files of an earlier run, which could pass for those of this one."""
    names = list_names([path.relative_to(folder).as_posix() for path in files], MAX_LISTED_FILES)
    text = f"{folder} still holds {names} from an earlier run, perhaps of another take or other options."
    return [Note(f"{text} Nothing was deleted.", warning=True)] if files else []


def _with_root_bone(result: Result) -> Result:
    return replace(result, _character=with_root_bone(result._character))


def _scene_files(results: Sequence[Result], folder: Path, export: Sequence[str]) -> dict[Path, bytes]:
    """Return the contents of each actor's folder, and of the files that they share."""
    if not results:
        raise PentacapError("There are no results to save; expected one for each actor.")
    reports = {f"person_{number}": report_figures(result) for number, result in enumerate(results, 1)}
    scales = [result._solution.scale.factor for result in results]
    scene = combine_characters([result._character for result in results], list(reports), scales)
    glb, heading = encode_glb(scene), results[0]._solution.channels[HEADING][0, 0]
    contents = {
        folder / "scene.glb": glb,
        folder / "scene.html": scene_page(reports, scene, glb, heading).encode(errors="replace"),
    }
    take = results[0].take
    refuse_overwrite(take.sources, contents)
    if take._capture:
        contents |= _calibration_file(take._capture, folder, take.sources)
    for result, (name, figures) in zip(results, reports.items(), strict=True):
        contents |= _result_files(result, figures, folder / name, export)
    return contents


def _result_files(result: Result, figures: Figures, folder: Path, export: Sequence[str]) -> dict[Path, bytes]:
    """Return the contents of one actor's files, by path."""
    glb = encode_glb(result._character)
    contents = {
        folder / "clip.glb": glb,
        folder / "clip.bvh": encode_bvh(result.clip),
        folder / "angles.csv": encode_angles(result._solution.channels),
        folder / "clean.csv": encode_tracks(result.clean),
        folder / "report.html": report_page(result, figures, glb).encode(errors="replace"),
        folder / "report.json": json.dumps(figures, indent=2, allow_nan=False).encode() + b"\n",
    }
    contents |= {folder / name: encode(result) for name, encode in (_EXPORTS[each] for each in export)}
    # These can be read again as a take, and so may be the very files that this one came from.
    take_files = {folder / "tracks.csv": encode_tracks(result.take.tracks)}
    sources = result.take.sources
    if result.take._capture:
        take_files |= _keypoint_files(result.take._capture, folder)
        take_files |= _calibration_file(result.take._capture, folder, sources)
    contents |= {path: data for path, data in take_files.items() if not _is_source(path, sources)}
    refuse_overwrite(sources, contents)
    return contents


def _keypoint_files(capture: "Capture", folder: Path) -> dict[Path, bytes]:
    """Return the contents of each view's keypoints file."""
    from capture.keypoints.csv_format import encode_keypoints  # OpenCV is loaded only where there is footage.
    from capture.take_folder import KEYPOINTS_FOLDER

    names = safe_stems([camera.name for camera in capture.cameras])
    return {
        folder / KEYPOINTS_FOLDER / f"{name}.csv": encode_keypoints(view)
        for name, view in zip(names, capture.keypoints, strict=True)
    }


def _calibration_file(capture: "Capture", folder: Path, sources: Sequence[Path]) -> dict[Path, bytes]:
    """Return the contents of the calibration's file if its cameras were solved or refined, and else nothing."""
    from calib.calibration import Calibration
    from calib.formats.anipose_toml import encode_calibration

    if not (capture.refinement or capture.solved):
        return {}
    cameras = Calibration(capture.cameras, unit=1.0, up=Y, position_error=capture.calibration_error)
    return {_calibration_path(folder, sources): encode_calibration(cameras, capture.reprojection_error, refined=True)}


def _calibration_path(folder: Path, sources: Sequence[Path]) -> Path:
    """Return where to write refined cameras: never over an input, nor over any file but an earlier refinement."""
    from calib.formats.anipose_toml import is_refinement

    path = folder / "calibration.toml"
    while _is_source(path, sources) or (path.exists() and not is_refinement(path)):
        path = path.with_suffix(".refined.toml")
    return path


def _is_source(path: Path, sources: Sequence[Path]) -> bool:
    return any(same_file(source, path) for source in sources)
