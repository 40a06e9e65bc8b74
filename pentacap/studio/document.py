"""The studio's open document and its files: opening, saving, autosaving, loading clips and exporting."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import platformdirs

from motion.character import Character
from motion.errors import PentacapError
from motion.formats.character_files import MAX_LISTED_LOSSES, is_fbx, read_character
from motion.formats.clip_files import encode_clip, require_clip_suffix
from motion.io.files import refuse_overwrite, same_file, write_files
from motion.notes import Note
from pentacap.rigs import read_animation
from pentacap.studio.clip_library import ClipLibrary
from rigging.editing.keyframes import played
from rigging.editor import Editor
from rigging.input_mesh import InputMesh
from rigging.rig import Rig
from rigging.rig_file import SUFFIX, MeshSource, encode_rig, read_rig


class Document:
    """A rig that is being edited, with its mesh and the clips loaded for it."""

    path: Path  # of the rig file, which may not exist yet
    source: MeshSource | None
    editor: Editor
    clips: ClipLibrary
    notes: list[Note]  # on opening it

    def __init__(self, file: Path | None = None, **mesh_options: Any) -> None:
        self._replaceable: set[Path] = set()  # files that may be overwritten without asking
        self._inputs: list[Path] = []  # files that must never be
        self.open(file, **mesh_options)

    @property
    def is_saved(self) -> bool:
        """Whether the rig is as it was last saved or opened."""
        return self.editor.history.rig == self._saved

    def open(self, file: Path | None, **mesh_options: Any) -> None:
        """Open a mesh with the options of `MeshSource`, a rig file, a clip with no mesh, or nothing.

        A mesh opens with the rig that was saved beside it, and unsaved work comes back. If a file cannot be read, what
        was open stays open.
        """
        file = file.absolute() if file else None
        suffix = file.suffix.lower() if file else ""
        clip_file = file if file and _is_bare_clip(file) else None
        source = MeshSource(file, **mesh_options) if file and suffix != ".toml" and not clip_file else None
        path = _rig_path(file)
        saved_rig = None
        if suffix == ".toml" or _is_rig_for(path, source):
            saved_rig, source = read_rig(path)
        mesh = InputMesh(source.read()) if source else None
        animation = mesh.bind_pose if mesh else None
        if clip_file:
            animation = read_animation(clip_file)
        rig = saved_rig or _initial_rig(mesh, animation)

        self.path = path
        self.source = source
        self.editor = Editor(mesh, rig)
        self.clips = ClipLibrary(self.editor.as_bound)
        self.notes = []
        self._saved = self._autosaved = rig
        if saved_rig:
            self._replaceable.add(path)
            self.notes.append(Note(f"The rig is {path}."))
        if input_file := source.file if source else clip_file:
            self._inputs.append(input_file)
        if animation and animation.clips:
            self.clips.add(animation, select=not rig.keyframes)
        if mesh and mesh.original.left_out:
            left_out = "; ".join(mesh.original.left_out[:MAX_LISTED_LOSSES])
            self.notes.append(Note(f"Not read from the mesh: {left_out}.", warning=True))
        self._recover_autosave()

    def load_clips(self, file: Path) -> None:
        """Add the clips of a BVH, glTF or FBX file, and select the first. Refuse any that cannot play on the rig."""
        animation = read_animation(file)
        if not animation.clips:
            raise PentacapError(f"{file} has no clip; expected an animation. Give a BVH or FBX clip, or a clip.glb.")
        self.clips.add(animation, select=True, must_suit=self.editor.history.rig)
        self._inputs.append(file)

    def save(self, path: Path) -> Path:
        """Write the rig file, and drop the autosave. Return the path, which is made to end in .rig.toml."""
        if not path.name.lower().endswith(SUFFIX):
            path = path.with_name(path.stem + SUFFIX)
        path = path.absolute()
        rig = self.editor.history.rig
        self._write(path, encode_rig(rig, self.source, path.parent))
        self._autosave_path.unlink(missing_ok=True)
        self.path = path
        self._saved = self._autosaved = rig
        return path

    def export(self, path: Path) -> None:
        """Write the character as GLB, FBX or BVH, with the selected clip or else with its keyframes."""
        require_clip_suffix(path)
        rig = self.editor.history.rig
        character = self.editor.character()
        clip = self.clips.retarget_to(rig)
        if not clip and (rig.keyframes or path.suffix.lower() == ".bvh"):
            clip = played(rig)
        character = replace(character, clips=(clip,) if clip else ())
        self._write(path.absolute(), encode_clip(character, path.suffix))

    def autosave(self) -> None:
        """Keep unsaved edits in the user's state folder, apart from the user's own file."""
        rig = self.editor.history.rig
        if rig == self._saved:
            self._autosave_path.unlink(missing_ok=True)
        elif rig != self._autosaved:
            write_files({self._autosave_path: encode_rig(rig, self.source, self._autosave_path.parent)})
        self._autosaved = rig

    @property
    def _autosave_path(self) -> Path:
        """A file of its own for each rig file, mesh and way of reading that mesh."""
        source = replace(self.source, file=self.source.file.resolve()) if self.source else None
        name = hashlib.sha256(ascii((self.path.resolve(), source)).encode()).hexdigest()[:16]
        return platformdirs.user_state_path("pentacap") / "autosave" / (name + SUFFIX)

    def _recover_autosave(self) -> None:
        """Apply any autosave as one edit. One that cannot be read is set aside, not overwritten."""
        path = self._autosave_path
        if not path.is_file():
            return
        try:
            self.editor.commit(read_rig(path)[0])
            self.notes.append(Note("Work that was not saved has come back. Undo goes back to the file."))
        except PentacapError as error:
            self.notes.append(Note(f"Work that was not saved cannot be read. {error}", warning=True))
            path.replace(path.with_suffix(".unread"))
        self._autosaved = self.editor.history.rig

    def _write(self, path: Path, data: bytes) -> None:
        """Write a file. One that the studio did not open or write is replaced only at the second try."""
        refuse_overwrite(self._inputs, [path])
        may_replace = path in self._replaceable
        self._replaceable.add(path)
        if path.exists() and not may_replace:
            raise PentacapError(f"{path} is there already. Press again to replace it, or choose another name.")
        write_files({path: data})


def _is_bare_clip(file: Path) -> bool:
    """Return whether a file has a skeleton and no mesh: BVH, or such FBX as Mixamo gives without a skin."""
    return file.suffix.lower() == ".bvh" or (is_fbx(file) and not read_character(file, lambda names: []).parts)


def _rig_path(file: Path | None) -> Path:
    """Return the rig file that goes with an opened file."""
    if not file:
        return Path("untitled" + SUFFIX).absolute()
    return file if file.suffix.lower() == ".toml" else file.with_suffix(SUFFIX)


def _initial_rig(mesh: InputMesh | None, animation: Character | None) -> Rig:
    """Return the rig to start from when none was saved: the skeleton of the opened file, if it has one."""
    if mesh:
        return mesh.own_rig()
    return Rig.from_skeleton(animation.skeleton) if animation else Rig()


def _is_rig_for(rig_file: Path, source: MeshSource | None) -> bool:
    """Return whether a rig file was made for this mesh, and agrees with the options that are given for it."""
    try:
        _, made_for = read_rig(rig_file)
    except PentacapError:
        return False
    if not (source and made_for and same_file(made_for.file, source.file)):
        return False
    return replace(source, file=made_for.file).with_defaults(made_for) == made_for
