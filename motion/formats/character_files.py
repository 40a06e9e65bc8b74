"""Reading a character, with its meshes and clips, from a file of any format that holds one."""

from pathlib import Path

from motion.character import Character, ClipChooser
from motion.formats.fbx.reader import read_fbx
from motion.formats.gltf.reader import read_gltf
from motion.notes import Note

CHARACTER_SUFFIXES = (".glb", ".gltf", ".vrm", ".fbx")
MAX_LISTED_LOSSES = 20


def read_character(path: Path, choose: ClipChooser | None = None, even: bool = True) -> Character:
    """Read an FBX file, by its suffix, or else a glTF, GLB or VRM file.

    `choose` is given the names of the clips, and returns the indices of those to read; without it, all are read.
    Clips have evenly spaced frames. If `even` is false, those of glTF have frames at the file's own keyframe times.
    """
    return read_fbx(path, choose) if is_fbx(path) else read_gltf(path, choose, even)


def read_clip_names(path: Path) -> list[str]:
    """Return the names of a file's clips. They are not sampled, but the rest of the file is read and checked."""
    found: list[str] = []

    def record_names(names: list[str]) -> list[int]:
        found.extend(names)
        return []

    read_character(path, record_names)
    return found


def fbx_losses(path: Path, character: Character) -> list[Note]:
    """Return a note of what an FBX file holds that its character does not, such as a texture that was not found."""
    if not (is_fbx(path) and character.left_out):
        return []
    return [Note(f"Not read from {path.name}: {'; '.join(character.left_out[:MAX_LISTED_LOSSES])}.")]


def is_fbx(path: Path) -> bool:
    """Return whether a file is FBX, by its name."""
    return path.suffix.lower() == ".fbx"
