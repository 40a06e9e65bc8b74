"""From characters, or folders of their levels, to a crowd and its page."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lod.crowd.baking import BakedCharacter, LodChain, bake_character
from lod.crowd.layout import lay_out
from lod.crowd.locomotion import analyse_locomotion
from lod.crowd.manifest import pack_crowd
from lod.crowd.posing import Crowd
from lod.skinned_mesh import ClipRange, SkinnedMesh
from motion.errors import PentacapError, list_names
from motion.formats.character_files import read_clip_names
from motion.io.files import write_files
from motion.io.text import normalise_name
from motion.maths.arrays import length
from motion.notes import Note
from motion.runtime.progress import Progress, silent
from pentacap.level_files import FULL_FILE, read_levels
from pentacap.levels import levels_from_file, read_animated
from pentacap.report.crowd import crowd_page
from pentacap.takes import AnyPath

MAX_INSTANCES = 100_000
MAX_UNFILTERED_CLIPS = 6  # of a character with more, only the upright loops are played
MIN_CHARACTER_SIZE = 0.3  # m; among other characters, a smaller one is taken to be in another unit
MAX_CHARACTER_SIZE = 3.0  # m; and so is a larger one
DEFAULT_CHARACTER_SIZE = 1.75  # m, at which such a character is shown


def crowd(
    *sources: AnyPath, count: int = 1000, clips: Sequence[str] = (), seed: int = 0, progress: Progress = silent
) -> Crowd:
    """Make a crowd of `count` instances, from skinned glTF or FBX files and from folders that `lod` wrote.

    They play the `clips` that are named, or else all; but a character with over six plays only its upright loops.
    Another `seed` gives another layout.
    """
    if not 1 <= count <= MAX_INSTANCES:
        raise PentacapError(f"`count=` is {count}; expected 1 to {MAX_INSTANCES:,}.")
    if not sources:
        raise PentacapError("No character was given; expected a glTF or FBX file, or a folder that `lod()` wrote.")
    if isinstance(clips, str):
        clips = [clips]
    paths = [Path(source) for source in sources]

    characters: list[BakedCharacter] = []
    notes: list[Note] = []
    for path, requested in zip(paths, _requested_clips(paths, clips), strict=True):
        chain, clip_indices, loading_notes = _load_source(path, requested, progress)
        character, baking_notes = _bake(chain, clip_indices, among_others=len(paths) > 1)
        characters.append(character)
        notes += loading_notes + baking_notes
    return Crowd(tuple(characters), lay_out(characters, count, abs(seed)), tuple(notes))


def write_crowd(crowd: Crowd, page: AnyPath) -> list[Path]:
    """Write a crowd's page, and beside it the baked matrices for game engines. Return the paths."""
    page = Path(page)
    require_html_suffix(page)
    manifest, buffer = pack_crowd(crowd._characters, crowd._instances)
    contents = {
        page: crowd_page(manifest, buffer).encode(errors="replace"),
        page.with_suffix(".baked.json"): json.dumps(manifest).encode(),
        page.with_suffix(".baked.bin"): buffer,
    }
    write_files(contents)
    return list(contents)


def require_html_suffix(page: Path) -> None:
    """Refuse to write a page under the name of any other kind of file."""
    if page.suffix.lower() not in (".html", ".htm"):
        raise PentacapError(f"{page} is not an .html file. Name the output as one, such as crowd.html.")


def _requested_clips(paths: Sequence[Path], clips: Sequence[str]) -> list[list[str]]:
    """Return each source's own among the named clips, as it spells them. Refuse a name that no source has."""
    if not clips:
        return [[] for _ in paths]
    names_by_source = [read_clip_names(path / FULL_FILE if path.is_dir() else path) for path in paths]
    all_names = list(dict.fromkeys(name for names in names_by_source for name in names))
    known = set(map(normalise_name, all_names))
    for clip in clips:
        if normalise_name(clip) not in known:
            raise PentacapError(f"There is no clip {clip!r}; expected any of {list_names(all_names, 100)}.")
    requested = set(map(normalise_name, clips))
    return [[name for name in names if normalise_name(name) in requested] for names in names_by_source]


def _load_source(path: Path, requested: list[str], progress: Progress) -> tuple[LodChain, list[int], list[Note]]:
    """Read a folder's levels, or build a file's. Return them, the indices of the clips to play, and notes."""
    if path.is_dir():
        chain = read_levels(path)
        clip_indices, notes = _select_clips(chain.name, chain.meshes[0], requested)
        return chain, clip_indices, notes

    # The clips are chosen first, since levels that are fitted to fewer clips have less error.
    _, full = read_animated(path, requested)
    clip_indices, notes = _select_clips(path.stem, full, requested)
    names = [full.clips[index].name for index in clip_indices]
    built = levels_from_file(path, names, progress=lambda stage, done: progress(f"{stage} of {path.name}", done))
    return built.chain, list(range(len(built.full.clips))), [*notes, *built.notes]


def _select_clips(name: str, full: SkinnedMesh, requested: list[str]) -> tuple[list[int], list[Note]]:
    """Return the indices of the clips that a character plays, and notes. With none `requested`, any may be played."""
    notes = []
    chosen = [index for index, clip in enumerate(full.clips) if not requested or clip.name in requested]
    motions = {index: analyse_locomotion(full, full.clips[index]) for index in chosen}
    if not requested and len(chosen) > MAX_UNFILTERED_CLIPS:
        upright_loops = [index for index in chosen if motions[index].is_loop and motions[index].is_upright]
        chosen = upright_loops or chosen
        text = f"Of the {len(full.clips)} clips of {name}, {len(chosen)} were chosen. `clips=` names others."
        notes.append(Note(text))
    not_looping = [full.clips[index].name for index in chosen if not motions[index].is_loop]
    if not_looping:
        text = f"These clips of {name} jump when they repeat: {list_names(not_looping, 5)}."
        notes.append(Note(f"{text} `edit(loop=True)` closes a clip.", warning=True))
    return chosen, notes


def _bake(chain: LodChain, clip_indices: list[int], among_others: bool) -> tuple[BakedCharacter, list[Note]]:
    """Bake a character at a size that suits the crowd. Return it, and notes on its size and its clips."""
    notes = []
    size = chain.meshes[0].size
    scale = 1.0
    if among_others and not MIN_CHARACTER_SIZE <= size <= MAX_CHARACTER_SIZE:
        scale = DEFAULT_CHARACTER_SIZE / size
        notes.append(Note(f"{chain.name} is {size:.3g} m in size, and is shown at {DEFAULT_CHARACTER_SIZE} m."))
    character = bake_character(chain, clip_indices, scale)
    notes.append(Note(f"{chain.name} plays {list_names([_describe_clip(clip) for clip in character.clips])}."))
    return character, notes


def _describe_clip(clip: ClipRange) -> str:
    """Return a clip's name and, if it travels, its speed. The name is then cut short, so that a list shows both."""
    speed = float(length(np.asarray(clip.velocity)))
    return f"{clip.name[:28]} ({speed:.2f} m/s)" if speed else clip.name
