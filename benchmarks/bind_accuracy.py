"""Compare our skin weights, and Blender's bone heat, with the artist's on every skinned character."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from benchmarks.common import DATA, pentacap, print_table
from motion.character import Character, Skin
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from motion.kinematics.bind_pose import to_bind_pose
from motion.kinematics.skin_weights import limit_influences
from motion.maths.arrays import Array, length, spread_indices

CHARACTERS = (
    "mannequin.glb",
    "mannequiny.glb",
    "man.glb",
    "man_rigify.glb",
    "man_rigify_deform.glb",
    "CesiumMan.glb",
    "Fox.glb",
    "Knight.glb",
    "RobotExpressive.glb",
    "avatar.vrm",
    "rigged_simple.gltf",
)
SPARE_MOTION = DATA / "motion/cmu/06_14.bvh"  # for a character with no clip
POSES = 400  # at most, shared equally among a character's clips
POSES_PER_CLIP = 40  # at most
BLENDER = Path(os.environ.get("PENTACAP_TEST_TOOLS", Path(__file__).parents[1] / ".ci/tools")) / "blender/bin/python"


def skinned_parts(path: Path) -> Character:
    """Return a file's skinned parts in the bind pose, with all its clips."""
    character = read_gltf(path, even=False)
    return to_bind_pose(replace(character, parts=tuple(part for part in character.parts if part.skin)))


def poses_of(character: Character) -> list[Array]:
    """Return for each clip some of its poses (T, J, 4, 4), as world-from-joint matrices."""
    count = min(POSES // len(character.clips), POSES_PER_CLIP)
    return [clip.world_matrices(spread_indices(len(clip.times), count)) for clip in character.clips]


def retargeted(path: Path, folder: Path) -> tuple[Character, list[Array]]:
    """Return a character that has no clip of its own, and its poses in a retargeted one."""
    pentacap("retarget", SPARE_MOTION, "--character", path, "--model", "full", "-o", folder / path.stem)
    character = skinned_parts(folder / path.stem / "clip.glb")
    return character, poses_of(character)


def animated(path: Path, folder: Path) -> tuple[Character, list[Array]]:
    """Return a character, and its poses in each clip."""
    character = skinned_parts(path)
    return (character, poses_of(character)) if character.clips else retargeted(path, folder)


def with_weights(character: Character, joints: Array, weights: Array) -> Character:
    """Return a character in its bind pose with other weights (V, 4), on joints (V, 4) of its skeleton."""
    skin = Skin.at_rest(character.skeleton, character.skin_joints)
    slots, parts, start = np.searchsorted(skin.joints, joints), [], 0
    for part in character.parts:
        meshes = []
        for mesh in part.meshes:
            vertices = slice(start, start := start + len(mesh.positions))
            meshes.append(mesh.with_skin_weights(slots[vertices], weights[vertices]))
        parts.append(replace(part, meshes=tuple(meshes), skin=skin))
    return replace(character, parts=tuple(parts))


def wiped(character: Character) -> Character:
    """Return the character with no clips, and all its weight on its first joint."""
    first_slots = np.zeros(len(character.vertices(character.skeleton.rest_matrices)), int)
    return replace(with_weights(character, np.zeros((len(first_slots), 4), int), np.eye(4)[first_slots]), clips=())


def with_blenders_weights(character: Character, path: Path) -> tuple[Character, float]:
    """Return the character with the weights that Blender wrote, and the share of the points that it gave none.

    Those take the weights of the nearest point that has any, so that they do not count against Blender.
    """
    found = np.load(path)
    has_weight = found["weights"].any(1)
    if not has_weight.any():
        return wiped(character), 1.0
    nearest = KDTree(found["points"][has_weight]).query(character.vertices(character.skeleton.rest_matrices))[1]
    joints = np.array([character.skeleton.names.index(name) for name in found["names"]])
    influences = limit_influences(joints, found["weights"][has_weight][nearest])
    return with_weights(character, *influences), 1 - has_weight.mean()


def errors(artists: Character, others: Sequence[Character], clips: Sequence[Array]) -> Array:
    """Return how far each of the others' skin is from the artist's, in per cent of its longest side.

    It is the RMS distance over the vertices and the poses of a clip, and then the mean over the clips.
    """
    by_clip = []
    for poses in clips:
        truth, *found = (np.array([each.vertices(pose) for pose in poses]) for each in (artists, *others))
        size = np.ptp(truth, axis=1).max(1).mean()
        by_clip.append([np.sqrt(np.mean(length(each - truth) ** 2)) / size * 100 for each in found])
    return np.mean(by_clip, 0)


def table_row(name: str, folder: Path) -> list[str]:
    """Bind a character both ways. Of Blender's results, the best counts."""
    artists, clips = animated(DATA / "characters" / name, folder)
    path = folder / f"{Path(name).stem}.glb"
    path.write_bytes(encode_glb(wiped(artists)))
    pentacap("bind", path, "-o", folder / "bound.glb")
    bound = read_gltf(folder / "bound.glb")
    subprocess.run([BLENDER, Path(__file__).with_name("blender_bone_heat.py"), path], check=True, capture_output=True)
    blenders, bare_shares = zip(
        *(with_blenders_weights(artists, each) for each in folder.glob(f"{path.stem}.*.npz")), strict=True
    )
    ours, *theirs = errors(artists, [bound, *blenders], clips)
    best = np.argmin(theirs)
    return [path.stem, str(len(clips)), f"{ours:.3f}", f"{theirs[best]:.3f}", f"{bare_shares[best]:.0%}"]


def main() -> None:
    """Print the table."""
    with tempfile.TemporaryDirectory() as folder:
        header = "Character", "Clips", "pentacap", "Blender", "Left bare by Blender"
        print_table(header, (table_row(name, Path(folder)) for name in CHARACTERS))


if __name__ == "__main__":
    main()
