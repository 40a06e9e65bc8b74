"""From an animated character's file to its levels of detail, with notes on what the user should know of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lod.conversion.from_character import flatten_character
from lod.crowd.baking import LodChain
from lod.pipeline import Level, build_levels, default_joint_counts
from lod.skinned_mesh import SkinnedMesh
from motion.character import Character
from motion.errors import PentacapError, list_names
from motion.formats.character_files import read_character
from motion.formats.clip_files import find_clips
from motion.notes import Note
from motion.runtime.progress import Progress, silent

MAX_SKIN_JOINTS = 1000
MAX_PLAUSIBLE_SIZE = 20.0  # m; a larger character was probably made in another unit


@dataclass(frozen=True, eq=False)
class CharacterLevels:
    """A character, and the levels of detail that were built from it."""

    source: Path
    method: str
    character: Character
    full: SkinnedMesh
    levels: tuple[Level, ...]  # the finest first
    notes: tuple[Note, ...]

    @property
    def chain(self) -> LodChain:
        """The full character and its levels, ready to be baked for a crowd."""
        meshes = (self.full, *(level.mesh for level in self.levels))
        thresholds = [
            [np.inf, *(level.error[clip.frames].threshold for level in self.levels)] for clip in self.full.clips
        ]
        return LodChain(self.source.stem, meshes, np.array(thresholds), self.character.appearance)


def read_animated(path: Path, clips: Sequence[str] = ()) -> tuple[Character, SkinnedMesh]:
    """Read a skinned character with the named clips, or with all. Return it, and its flattened mesh."""

    def choose_clips(names: list[str]) -> list[int]:
        return find_clips(path, names, clips) if names and clips else list(range(len(names)))

    character = read_character(path, choose_clips, even=False)
    if not character.parts:
        raise PentacapError(f"{path} has no mesh; expected a skinned character. `retarget()` puts motion on one.")
    if not character.skins:
        raise PentacapError(f"{path} has meshes but no skin; expected a skinned character. `bind()` rigs a mesh.")
    if not character.clips:
        raise PentacapError(f"{path} has no clip; expected an animation. `retarget(character=)` gives it one.")
    joint_count = len(character.skin_joints)
    if joint_count > MAX_SKIN_JOINTS:
        raise PentacapError(f"{path} has {joint_count:,} joints; expected {MAX_SKIN_JOINTS:,} at most. Export fewer.")
    return character, flatten_character(character)


def levels_from_file(
    path: Path,
    clips: Sequence[str] = (),
    joints: Sequence[int] = (),
    method: str = "rigid",
    keep_mesh: bool = False,
    progress: Progress = silent,
) -> CharacterLevels:
    """Read a character and build its levels. The arguments are those of `pentacap.lod`."""
    character, full = read_animated(path, clips)
    max_joints = full_joint_count(character, full)
    for count in joints:
        if not 1 <= count <= max_joints:
            raise PentacapError(f"`joints=` is {count}; expected 1 to {max_joints}, which is how many {path.name} has.")

    notes = _unsupported_features(character)
    if any(count > full.joint_count for count in joints):
        notes.append(Note(f"Only {full.joint_count} joints move the mesh in their own way, so no level has more."))
    if full.size > MAX_PLAUSIBLE_SIZE:
        notes.append(Note(f"{path.name} is {full.size:.3g} m in size, as its file counts; errors are at that size."))

    joint_counts = joints or default_joint_counts(max_joints, full.joint_count)
    levels = build_levels(full, joint_counts, method, keep_mesh, progress)
    return CharacterLevels(path, method, character, full, tuple(levels), tuple(notes))


def full_joint_count(character: Character, full: SkinnedMesh) -> int:
    """Return a character's number of joints: those of its skins, or the nodes that move its mesh if they are more."""
    return max(len(character.skin_joints), full.joint_count)


def _unsupported_features(character: Character) -> list[Note]:
    """Return a warning of what the character's file holds that its levels will not, if there is anything."""
    features = list(character.left_out)
    morphing = [part.name for part in character.parts if any(mesh.morph_targets for mesh in part.meshes)]
    if morphing:
        features.insert(0, f"the morph targets of {list_names(morphing, 5)}")
    if not features:
        return []
    return [Note(f"Not carried over to the levels: {'; '.join(features)}.", warning=True)]
