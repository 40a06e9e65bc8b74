"""Reading a mesh file of any supported format, in metres with Y up."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import numpy as np

from motion.character import Character
from motion.errors import PentacapError, list_names
from motion.formats.character_files import CHARACTER_SUFFIXES, is_fbx, read_character
from motion.formats.fbx.reader import read_fbx
from motion.formats.inventor.reader import read_inventor
from motion.formats.obj import read_obj
from motion.formats.ply_stl import read_ply, read_stl
from motion.formats.polygons import MAX_TRIANGLES
from motion.io.files import require_file
from motion.kinematics.bind_pose import transform_character
from motion.maths.arrays import Y
from motion.units import parse_axis, parse_length, rotation_to_y_up

MIN_EXTENT_METRES = 1e-6  # along the longest side of the bounding box
MAX_EXTENT_METRES = 1e9
MAX_LISTED_PARTS = 40  # in a message

READERS: dict[str, Callable[[Path], Character]] = {
    ".obj": read_obj,
    **dict.fromkeys(CHARACTER_SUFFIXES, partial(read_character, even=False)),
    ".ply": read_ply,
    ".stl": read_stl,
    ".iv": read_inventor,
}


def read_mesh(
    path: Path, parts: Sequence[str] = (), without: Sequence[str] = (), unit: str | None = None, up: str | None = None
) -> Character:
    """Read a mesh file, by its suffix, as a character in metres with Y up. Any clips keep their own keyframe times.

    The `parts` that are named are kept, or all if none is, except those named in `without`. A name may hold the
    wildcards * and ?. `unit` is the file's unit of length, such as "cm", and `up` its up axis, such as "z"; they
    replace what an FBX file states.
    """
    require_file(path, "mesh")
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        raise PentacapError(f"{path} is not a mesh that can be read; expected {', '.join(READERS)}. Export it as GLB.")
    metres_per_unit = parse_length(unit or "m")
    to_y_up = rotation_to_y_up(parse_axis(up) if up else Y)

    character = read_fbx(path, to_metres=not unit, to_y_up=not up) if is_fbx(path) else reader(path)
    if not character.parts:
        raise PentacapError(f"{path} has no faces; expected a mesh. Check the path, or export it again.")
    character = _select_parts(path, character, parts, without)
    _check_size(path, character, metres_per_unit)
    return transform_character(character, to_y_up, metres_per_unit)


def _select_parts(path: Path, character: Character, include: Sequence[str], exclude: Sequence[str]) -> Character:
    names = tuple(dict.fromkeys(part.name for part in character.parts))
    included = _match_names(path, names, include) if include else set(names)
    selected = included - _match_names(path, names, exclude)
    if not selected:
        raise PentacapError(f"No part of {path} is left; it has {list_names(names, MAX_LISTED_PARTS)}. Keep one.")
    return replace(character, parts=tuple(part for part in character.parts if part.name in selected))


def _match_names(path: Path, names: tuple[str, ...], patterns: Sequence[str]) -> set[str]:
    """Return the names that the patterns match: exactly, or else as wildcards in any case. Each must match one."""
    matched: set[str] = set()
    for pattern in patterns:
        if pattern in names:
            matches = {pattern}
        else:
            matches = {name for name in names if fnmatchcase(name.casefold(), pattern.casefold())}
        if not matches:
            raise PentacapError(
                f"{path} has no part {pattern!r}, but {list_names(names, MAX_LISTED_PARTS)}. Name some of those."
            )
        matched |= matches
    return matched


def _check_size(path: Path, character: Character, metres_per_unit: float) -> None:
    """Refuse a mesh that has too many triangles, or whose extent is absurd."""
    triangle_count = sum(len(mesh.triangles) for part in character.parts for mesh in part.meshes)
    if triangle_count > MAX_TRIANGLES:
        raise PentacapError(
            f"{path} has {triangle_count:,} triangles; expected {MAX_TRIANGLES:,} at most. Simplify it."
        )
    with np.errstate(all="ignore"):
        vertices = character.vertices(character.skeleton.rest_matrices)
        extent = np.ptp(vertices, axis=0).max() * metres_per_unit
    if not MIN_EXTENT_METRES < extent < MAX_EXTENT_METRES:
        raise PentacapError(f"{path} is {extent:g} m across; expected something to rig. Check the file, and `unit=`.")
