"""`edit`: trimming, joining, mirroring, retiming and looping a clip file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from motion.character import Character
from motion.errors import PentacapError
from motion.formats.bvh.writer import CENTIMETRES_PER_METRE
from motion.formats.character_files import is_fbx
from motion.formats.clip_files import bvh_scale, encode_clip, read_clip, require_clip_suffix
from motion.humanoid import is_standard, place_on_floor
from motion.io.files import refuse_overwrite, write_files
from motion.notes import Note
from motion.skeleton import Clip
from motion.units import parse_length, unit_name
from pentacap.takes import AnyPath
from retarget.editing import root_motion
from retarget.editing.join import BLEND_SECONDS, join_clips
from retarget.editing.loop import make_loop
from retarget.editing.mirror import mirror_clip
from retarget.editing.root_bone import with_root_bone
from retarget.editing.timing import at_speed, trimmed
from rigging.mannequin import mannequin

SPEED_TOLERANCE = 0.01  # share by which the speed may differ from the one asked for, without a note

_PLACES_OF_SPEED = {
    ".glb": "in the animation's extras",
    ".fbx": "in the take's properties",
    ".bvh": "here only: BVH has no place for it",
}


def edit(
    source: AnyPath,
    output: AnyPath,
    *,
    clip: str | None = None,
    unit: str | float | None = None,
    trim: tuple[float | None, float | None] | None = None,
    append: AnyPath | None = None,
    append_clip: str | None = None,
    blend: float = BLEND_SECONDS,
    mirror: bool = False,
    speed: float = 1.0,
    fps: float | None = None,
    loop: bool = False,
    in_place: bool = False,
    root_bone: bool = False,
) -> tuple[Note, ...]:
    """Edit a GLB, glTF, FBX or BVH clip, write it as GLB, FBX or BVH, and return notes on what was done.

    The edits apply in the order of the arguments. `clip` and `append_clip` choose among a file's animations.
    `trim` is a start and an end in seconds. `append` goes on from the end, overlapping for `blend` seconds.
    `mirror` exchanges left and right. A `speed` of 2 is twice as fast, and `fps` is the clip's own unless given.
    `loop` finds the best cycle and closes it. `in_place` takes out the root motion, and keeps its speed as data.
    `root_bone` puts the travel and the heading on a bone on the floor, for a game engine's root motion.
    `unit` is that of a BVH source, and is found from its size unless given.
    """
    source, output = Path(source), Path(output)
    appended = Path(append or source)
    require_clip_suffix(output)
    if not 0 <= blend < np.inf:
        raise PentacapError(f"`blend=` is {blend:g}; expected seconds, 0 or more.")
    refuse_overwrite([source, appended], [output])

    character, notes = read_clip(source, clip)
    scale = _scale_to_metres(character.clips[0], source, unit)
    if unit is None and scale != 1:
        found = unit_name(scale / CENTIMETRES_PER_METRE)
        notes.append(Note(f"By the skeleton's size, the unit of {source.name} is {found}. `unit=` overrides it."))
    edited = character.clips[0].scaled(scale)
    was_in_place = edited.travel is not None

    if trim:
        edited = trimmed(edited, *trim)
    if append or append_clip:
        other, _ = read_clip(appended, append_clip, "`append_clip=`")
        second = other.clips[0].scaled(_scale_to_metres(other.clips[0], appended, unit))
        any_rest_pose = _rests_as_saved(character, source) or _rests_as_saved(other, appended)
        edited = join_clips(edited, second, blend, any_rest_pose=any_rest_pose)
    if mirror:
        edited = mirror_clip(edited)
    if speed != 1 or fps is not None:
        duration = np.ptp(edited.times)
        edited = at_speed(edited, speed, fps)
        true_speed = duration / np.ptp(edited.times)
        if abs(true_speed / speed - 1) > SPEED_TOLERANCE:
            notes.append(Note(f"To end on a whole frame, the speed is {true_speed:.3g}. A higher `fps=` comes closer."))
    if loop:
        edited, start, end = make_loop(edited)
        clock = " of the edited clip" if trim or speed != 1 else ""
        text = f"The best cycle runs from {start:.2f} to {end:.2f} s{clock}. Its last frame repeats its first."
        notes.append(Note(text))
    if in_place or was_in_place:
        edited = root_motion.in_place(edited)
        where = _PLACES_OF_SPEED[output.suffix.lower()]
        notes.append(Note(f"The clip travels {root_motion.travel_speed(edited):.3f} m/s. That is kept {where}."))

    if _is_bvh(output):
        edited = edited.scaled(1 / scale)  # A BVH file keeps its source's unit.
    elif not character.parts and is_standard(edited.skeleton):
        edited = replace(edited, skeleton=place_on_floor(edited.skeleton))
        character = mannequin(edited.skeleton)
    elif not character.parts:
        notes.append(Note("It has a skeleton and no mesh. `retarget()` puts its motion on a character."))
    character = replace(character, skeleton=edited.skeleton, clips=(edited,))
    if root_bone:
        character = with_root_bone(character)
    write_files({output: encode_clip(character, output.suffix)})
    return tuple(notes)


def _rests_as_saved(character: Character, path: Path) -> bool:
    """Return whether a file may rest in the frame at which it was saved, as an FBX file with no skin does."""
    return is_fbx(path) and not character.skins


def _scale_to_metres(clip: Clip, path: Path, unit: str | float | None) -> float:
    """Return the factor from a clip's lengths, as they were read, to metres. BVH is read as if in centimetres."""
    if not _is_bvh(path):
        return 1.0
    return bvh_scale(clip) if unit is None else parse_length(unit) * CENTIMETRES_PER_METRE


def _is_bvh(path: Path) -> bool:
    return path.suffix.lower() == ".bvh"
