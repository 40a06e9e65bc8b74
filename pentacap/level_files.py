"""The folder of levels of detail that `lod` writes and `crowd` reads."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lod.conversion.npz import encode_npz, read_npz
from lod.conversion.to_character import to_character
from lod.crowd.baking import LodChain
from lod.pipeline import METHODS, Level
from lod.skinned_mesh import SkinnedMesh
from lod.vertex_error import VertexError
from motion.errors import PentacapError, require_format
from motion.formats.fbx.writer import encode_fbx
from motion.formats.gltf.document import MALFORMED_DATA_ERRORS
from motion.formats.gltf.writer import encode_glb
from motion.io.files import MEGABYTE, refuse_overwrite, require_folder, write_files
from motion.io.text import read_text
from motion.maths.arrays import Array
from motion.runtime.progress import Progress, silent
from pentacap.flags import with_flags
from pentacap.levels import CharacterLevels, full_joint_count, levels_from_file, read_animated
from pentacap.report.levels import levels_page
from pentacap.takes import AnyPath

FORMAT_VERSION = 1
INDEX_FILE = "levels.json"
FULL_FILE = "full.glb"
MAX_INDEX_BYTES = 20 * MEGABYTE
MAX_LEVELS_READ = 100


def lod(
    character: AnyPath,
    folder: AnyPath,
    *,
    clips: Sequence[str] = (),
    joints: Sequence[int] = (),
    method: str = "rigid",
    keep_mesh: bool = False,
    export: Sequence[str] = (),
    progress: Progress = silent,
) -> dict[str, Any]:
    """Write levels of detail of a skinned, animated glTF or FBX file to a folder; return what `levels.json` holds.

    There is a level for each number in `joints`; by default, a series down to three joints. Each level plays the
    `clips` that are named, or else all of the file's. `method` is `"rigid"`, `"vp"`, `"vp+pd"`, `"vpno"` or
    `"vpno+pd"`. With `keep_mesh`, only the skeleton and its motion are simplified. With `"fbx"` in `export`, each
    GLB file gets an FBX file beside it.
    """
    source, folder = Path(character), Path(folder)
    if isinstance(clips, str):
        clips = [clips]
    with_fbx = _wants_fbx(export, method)
    require_folder(folder)
    refuse_overwrite([source], [folder / FULL_FILE])
    built = levels_from_file(source, clips, joints, method, keep_mesh, progress)

    progress("Comparing methods and writing", 0)
    is_take_folder = (folder / "report.json").exists()
    report_file = "levels.html" if is_take_folder else "report.html"  # a take has a report.html of its own
    files = dict(_encode_level(built, level) for level in built.levels)
    index = _build_index(built, list(files), report_file)
    files[FULL_FILE] = encode_glb(built.character, from_zero=False)
    if with_fbx:
        characters = [built.character, *(to_character(level.mesh, built.character) for level in built.levels)]
        for entry, each in zip((index["full"], *index["levels"]), characters, strict=True):
            entry["fbx"] = Path(entry["file"]).with_suffix(".fbx").name
            files[entry["fbx"]] = encode_fbx(each)
    files[report_file] = levels_page(built, index).encode(errors="replace")
    files[INDEX_FILE] = json.dumps(index, indent=2).encode() + b"\n"
    refuse_overwrite([source], (folder / name for name in files))
    write_files({folder / name: data for name, data in files.items()})
    progress("Comparing methods and writing", 1)
    return index


def files_of(index: dict[str, Any]) -> list[str]:
    """Return the names of the files that `lod` wrote, given what it returned."""
    entries = index["full"], *index["levels"]
    return [INDEX_FILE, index["report"], *(entry[key] for entry in entries for key in ("file", "fbx") if key in entry)]


def read_levels(folder: Path) -> LodChain:
    """Read a folder that `lod` wrote."""
    name, paths, thresholds = _read_index(folder)
    character, full = read_animated(folder / FULL_FILE)
    meshes = (full, *(_read_level(path, full) for path in paths))
    for mesh in meshes:
        if len(mesh.clips) != len(thresholds) or mesh.vertices.materials.max() > full.vertices.materials.max():
            raise PentacapError(f"The files in {folder} are not levels of one character. Run `lod()` again.")
    return LodChain(name, meshes, np.insert(thresholds, 0, np.inf, axis=1), character.appearance)


def _wants_fbx(export: Sequence[str], method: str) -> bool:
    """Return whether FBX files are asked for. Refuse any other format, and a method whose levels FBX cannot hold."""
    formats = {name.lower().lstrip(".") for name in ([export] if isinstance(export, str) else export)}
    if formats - {"fbx"}:
        raise PentacapError(f"`export=` has {min(formats - {'fbx'})!r}; expected fbx.")
    if formats and method in METHODS and METHODS[method].shears:
        raise PentacapError(f"The levels of `method={method!r}` shear, which FBX cannot hold. Use `method='rigid'`.")
    return bool(formats)


def _read_index(folder: Path) -> tuple[str, list[Path], Array]:
    """Return the character's name, its levels' files, and their thresholds (clips, levels) in pixels."""
    path = folder / INDEX_FILE
    if not path.is_file():
        raise PentacapError(f"{folder} has no {INDEX_FILE}; expected a folder that `lod()` wrote, or a character.")
    text = read_text(path, "list of levels", MAX_INDEX_BYTES)
    try:
        index = json.loads(text)
        require_format(path, index["format"], FORMAT_VERSION)
        name = str(index["name"])
        levels = index["levels"][:MAX_LEVELS_READ]
        paths = [folder / Path(level["file"]).name for level in levels]  # never a file outside the folder
        thresholds = np.array([[clip["pixels"] for clip in level["clips"]] for level in levels], float).T
    except MALFORMED_DATA_ERRORS as error:
        raise PentacapError(f"{path} is damaged ({error!s:.80}). Run `lod()` again.") from None
    return name, paths, thresholds


def _read_level(path: Path, full: SkinnedMesh) -> SkinnedMesh:
    if path.suffix == ".npz":
        return read_npz(path, full)
    _, mesh = read_animated(path)
    return mesh


def _encode_level(built: CharacterLevels, level: Level) -> tuple[str, bytes]:
    """Return the name and the contents of a level's file."""
    stem = f"lod_{level.requested_joints}"
    if METHODS[built.method].shears:
        return f"{stem}.npz", encode_npz(level.mesh, _joint_names(built, level))
    return f"{stem}.glb", encode_glb(to_character(level.mesh, built.character), from_zero=False)


def _joint_names(built: CharacterLevels, level: Level) -> list[str]:
    return [built.character.skeleton.names[node] for node in level.mesh.nodes]


def _build_index(built: CharacterLevels, level_files: list[str], report_file: str) -> dict[str, Any]:
    """Return what `levels.json` holds."""
    full = built.full
    levels = [
        {
            "file": file,
            "joints": level.mesh.joint_count,
            "triangles": len(level.mesh.triangles),
            **_error_entries(level.error),
            "joint_names": _joint_names(built, level),
            "clips": [{"name": clip.name, **_error_entries(level.error[clip.frames])} for clip in full.clips],
        }
        for file, level in zip(level_files, built.levels, strict=True)
    ]
    joint_count = full_joint_count(built.character, full)
    return {
        "format": FORMAT_VERSION,
        "name": built.source.stem,
        "method": built.method,
        "size_mm": round(1000 * full.size, 1),
        "full": {"file": FULL_FILE, "joints": joint_count, "triangles": len(full.triangles)},
        "levels": levels,
        "notes": [{"text": with_flags(note.text), "warning": note.warning} for note in built.notes],
        "report": report_file,
    }


def _error_entries(error: VertexError) -> dict[str, float]:
    return {
        "rms_mm": round(1000 * error.rms, 4),
        "max_mm": round(1000 * error.maximum, 4),
        "pixels": round(error.threshold, 2),
    }
