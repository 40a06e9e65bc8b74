"""Reading and writing one clip, with the character that it moves, as BVH, glTF or FBX."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from motion.analysis.actor import bone_scale
from motion.body import Body
from motion.character import Character
from motion.errors import PentacapError, list_names
from motion.formats.bvh.reader import read_bvh
from motion.formats.bvh.writer import CENTIMETRES_PER_METRE, encode_bvh
from motion.formats.character_files import fbx_losses, read_character
from motion.formats.fbx.writer import encode_fbx
from motion.formats.gltf.writer import encode_glb
from motion.io.text import match_name
from motion.kinematics.clip_tracks import tracks_from_clip
from motion.kinematics.posing import with_world_axes
from motion.maths.arrays import Array
from motion.naming.humanoid_joints import find_joints, has_essential_joints
from motion.notes import Note
from motion.skeleton import Clip
from motion.units import AXES, MIN_PERSON_SCALE, guess_unit, nearest_axis, rotation_to_y_up

CLIP_SUFFIXES = (".glb", ".fbx", ".bvh")  # of the files that can be written
MAX_CHARACTER_SCALE = 4.0  # times an adult; a BVH humanoid up to a giant's size is believed to be in centimetres


def read_clip(path: Path, name: str | None = None, option: str = "`clip=`") -> tuple[Character, list[Note]]:
    """Return a file's character with just one clip, Y up, and notes on what was left out.

    `name` chooses among several clips; messages tell the user to give it as `option`. A BVH character has no parts.
    """
    if path.suffix.lower() == ".bvh":
        clip, notes = _with_y_up(read_bvh(path))
        return Character(clip.skeleton, (), clips=(clip,)), notes
    return _read_one_clip(path, name, option)


def find_clips(path: Path, names: list[str], wanted: Sequence[str], option: str = "`clip=`") -> list[int]:
    """Return the indices of the `wanted` clips, each once. Case and punctuation count only if they tell clips apart."""
    chosen = []
    for name in wanted:
        matches = match_name(names, name)
        if len(matches) != 1:
            raise PentacapError(
                f"{path} has no clip {name!r}, but the clips {list_names(names, 100)}. Choose one with {option} NAME."
            )
        chosen.append(matches[0])
    return list(dict.fromkeys(chosen))


def choose_one_clip(path: Path, names: list[str], name: str | None, option: str = "`clip=`") -> int:
    """Return the index of the clip of this name or, with no name, of a file's only clip."""
    if not names:
        raise PentacapError(f"{path} has no animation; expected a clip. `retarget(character=)` gives it one.")
    if name is None and len(names) > 1:
        raise PentacapError(f"{path} has the clips {list_names(names)}. Choose one with {option} NAME.")
    return 0 if name is None else find_clips(path, names, [name], option)[0]


def bvh_scale(clip: Clip) -> float:
    """Return the factor that gives a person's size to a humanoid whose BVH file was read as centimetres.

    It is 1 if the size is believable as it is, or if the skeleton is no humanoid.
    """
    if not has_essential_joints(find_joints(clip.skeleton)):
        return 1.0
    scale = bone_scale(tracks_from_clip(clip.cut(slice(2))), Body())
    if MIN_PERSON_SCALE <= scale <= MAX_CHARACTER_SCALE or not scale > 0:
        return 1.0
    unit = guess_unit(scale * CENTIMETRES_PER_METRE)
    return CENTIMETRES_PER_METRE * unit if unit else 1 / scale


def require_clip_suffix(path: Path) -> None:
    """Refuse to write a clip under the name of any other kind of file."""
    if path.suffix.lower() not in CLIP_SUFFIXES:
        raise PentacapError(f"{path} is not a .glb, .fbx or .bvh file. Name it as one of those.")


def encode_clip(character: Character, suffix: str) -> bytes:
    """Return a character as GLB or FBX; or, for ".bvh", its first clip on the skin's joints and those between."""
    if suffix.lower() == ".fbx":
        return encode_fbx(character)
    if suffix.lower() != ".bvh":
        return encode_glb(character)
    skeleton = character.skeleton
    skin_joints = character.skin_joints
    root = skeleton.common_ancestor(skin_joints)
    if root < 0:
        raise PentacapError("The skeleton has several roots, and a BVH file has one. Write a .glb or .fbx file.")
    below_root = {link for joint in skin_joints for link in skeleton.chain(root, joint)}
    return encode_bvh(with_world_axes(character.clips[0], sorted({root, *below_root})))


def _read_one_clip(path: Path, name: str | None, option: str) -> tuple[Character, list[Note]]:
    notes = []

    def choose(names: list[str]) -> list[int]:
        chosen = choose_one_clip(path, names, name, option)
        if len(names) > 1:
            notes.append(Note(f"Of the {len(names)} clips in {path.name}, only {names[chosen]} is written."))
        return [chosen]

    character = read_character(path, choose)
    clip = character.clips[0]
    if len(clip.times) < 2:
        raise PentacapError(f"The clip {clip.name} of {path} is a single pose; expected motion to edit.")
    if any(mesh.morph_targets for part in character.parts for mesh in part.meshes):
        notes.append(Note("Morph targets are kept, but any keys on them are not.", warning=True))
    return character, notes + fbx_losses(path, character)


def _with_y_up(clip: Clip) -> tuple[Clip, list[Note]]:
    """Rotate the world of a BVH clip so that its humanoid stands along Y."""
    axis = _up_axis(clip)
    if axis == "y":
        return clip, []
    matrix = rotation_to_y_up(AXES[axis]).as_matrix()

    def rotate(vectors: Array) -> Array:
        return vectors @ matrix.T

    # Every BVH joint has the world's axes at rest, so offsets and the axes of rotations all change basis alike.
    skeleton = replace(clip.skeleton, translations=rotate(clip.skeleton.translations), tips=rotate(clip.skeleton.tips))
    rotations = np.concatenate([rotate(clip.rotations[..., :3]), clip.rotations[..., 3:]], -1)
    rotated = replace(clip, skeleton=skeleton, translations=rotate(clip.translations), rotations=rotations)
    return rotated, [Note(f"The clip had {axis.upper()} up, and is written with Y up.")]


def _up_axis(clip: Clip) -> str:
    """Return the name of the axis that a humanoid stands along both at rest and in motion; "y" if there is none."""
    joints = find_joints(clip.skeleton)
    if "Head" not in joints or "LeftFoot" not in joints:
        return "y"
    head, foot = joints["Head"], joints["LeftFoot"]
    rest = clip.skeleton.rest_matrices
    foot_to_head = (clip.joint_matrices(head) - clip.joint_matrices(foot))[:, :3, 3]
    in_motion = nearest_axis(np.median(foot_to_head, 0))
    at_rest = nearest_axis((rest[head] - rest[foot])[:3, 3])
    return in_motion if in_motion == at_rest else "y"
