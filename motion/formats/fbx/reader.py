"""Reading an FBX file, binary or ASCII, as a character: its nodes become the skeleton, and its meshes the parts."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from motion.character import Character, ClipChooser
from motion.errors import PentacapError
from motion.formats.fbx.reading.contents import Contents, Take
from motion.formats.fbx.reading.hierarchy import ROTATION, SCALE, TRANSLATION, to_hierarchy
from motion.formats.fbx.reading.native import damaged
from motion.formats.fbx.reading.parts import read_parts
from motion.formats.fbx.reading.rest_pose import in_stated_bind_pose, in_zero_pose
from motion.formats.fbx.reading.scene import load_contents
from motion.formats.fbx.reading.takes import sample_takes
from motion.formats.polygons import MAX_TRIANGLES
from motion.formats.static_scene import SceneBuilder
from motion.io.files import require_file
from motion.io.text import MAX_NUMBER
from motion.kinematics.bind_pose import transform_character
from motion.kinematics.unit_scale import with_unit_scale
from motion.maths.arrays import Array, length, normalise
from motion.runtime.isolation import call_isolated
from motion.skeleton import MAX_JOINTS, Clip, Skeleton
from motion.timing import MAX_TAKE_SECONDS
from motion.units import MAX_LENGTH, MIN_LENGTH

MAX_NODE_FRAMES = 10_000_000  # frames times nodes, of all the takes that are read
BASE_NODE_FRAMES = 1_000_000  # that a file of any size may have; a few keys far apart must not make a vast clip
NODE_FRAMES_PER_BYTE = 2  # beyond those


def read_fbx(
    path: Path,
    choose: ClipChooser | None = None,
    *,
    to_metres: bool = True,
    to_y_up: bool = True,
) -> Character:
    """Read a character, with a clip of evenly spaced frames for each take.

    It rests in its bind pose if the file states one, and with no even scale on any joint.

    `choose` is given the names of the takes, and returns the indices of those to read; without it, all are read.
    The unit and the axes that the file states are converted to ours, unless `to_metres` or `to_y_up` is false.
    """
    require_file(path, "FBX file")
    if not find_spec("ufbx"):
        raise PentacapError(
            f"{path} cannot be read without the ufbx package, which has no wheel for this Python. "
            "Use Python 3.13, or give the file as GLB. With a C compiler, `pip install ufbx` also serves."
        )
    failure = f"{path} could not be read as FBX: it is damaged, or too large for the memory. Export it again."
    contents = call_isolated(load_contents, path, to_y_up, MAX_JOINTS, MAX_TRIANGLES, failure=failure)
    names = [take.name for take in contents.takes]
    takes = [contents.takes[index] for index in (choose(names) if choose else range(len(names)))]
    _check_length(path, takes, len(contents.names))
    frames = call_isolated(sample_takes, path, to_y_up, takes, failure=failure) if takes else []
    try:
        with np.errstate(all="raise", under="ignore"):
            character = _build_character(path, contents, takes, frames)
            unit = contents.unit if to_metres else 1.0
            if not MIN_LENGTH < unit < MAX_LENGTH:
                raise ValueError(f"its unit is {unit:g} m")
            return with_unit_scale(transform_character(character, Rotation.identity(), unit))
    except (ValueError, IndexError, FloatingPointError) as error:
        raise damaged(path, f"{error!s:.100}") from None


def _check_length(path: Path, takes: list[Take], node_count: int) -> None:
    limit = min(BASE_NODE_FRAMES + NODE_FRAMES_PER_BYTE * path.stat().st_size, MAX_NODE_FRAMES)
    frame_count = sum(take.frame_count for take in takes)
    if frame_count * node_count > limit or any(take.frame_count > MAX_TAKE_SECONDS * take.rate for take in takes):
        raise PentacapError(
            f"{path} has {frame_count:,} frames of {node_count:,} nodes; expected {limit:,} frames times nodes at most "
            f"in a file of its size, and takes of {MAX_TAKE_SECONDS / 3600:g} hours. Export fewer or shorter takes."
        )


def _build_character(path: Path, contents: Contents, takes: list[Take], frames: list[Array]) -> Character:
    """Return the character in the file's own unit."""
    _check_numbers(contents, frames)
    if not contents.is_joint.any():
        raise PentacapError(f"{path} has neither a skeleton nor a mesh; expected one. Export it again.")
    hierarchy = to_hierarchy(contents, np.concatenate([contents.transforms[None], *frames]))
    saved, *frames = np.split(hierarchy.transforms, np.cumsum([1, *map(len, frames)])[:-1])
    joint_of_node = hierarchy.joint_of_node
    skeleton = Skeleton(hierarchy.names, hierarchy.parents, *_split(saved[0]), tips=np.zeros((saved.shape[1], 3)))

    scene = SceneBuilder(path)
    parts = read_parts(path, contents, joint_of_node, scene)
    listed = {int(joint_of_node[node]): each for node, each in contents.bind_pose.items() if contents.is_joint[node]}
    if listed or parts:
        skeleton = in_stated_bind_pose(skeleton, listed, list(dict.fromkeys(part.skin for part in parts if part.skin)))
    else:
        skeleton = in_zero_pose(skeleton, contents, joint_of_node)

    clips = []
    for take, transforms in zip(takes, frames, strict=True):
        times = np.arange(take.frame_count) / take.rate
        clips.append(Clip(skeleton, times, *_split(transforms), take.name, take.travel))
    built = scene.build()
    left_out = (*contents.left_out, *built.left_out)
    return replace(built, skeleton=skeleton, parts=parts, clips=tuple(clips), left_out=left_out)


def _split(transforms: Array) -> tuple[Array, Array, Array]:
    """Return the translations, rotations and scales of transforms (..., 10)."""
    translations, rotations, scales = (transforms[..., columns] for columns in (TRANSLATION, ROTATION, SCALE))
    if not (length(rotations) > 0).all():
        raise ValueError("a rotation is zero")
    return translations, normalise(rotations), scales


def _check_numbers(contents: Contents, frames: list[Array]) -> None:
    arrays = [contents.transforms, contents.angles, *frames, *contents.bind_pose.values()]
    arrays += [take.travel for take in contents.takes if take.travel is not None]
    arrays += [np.array(material.rgba) for material in contents.materials]
    for geometry in contents.geometries:
        arrays += [geometry.node_from_mesh, geometry.points, *geometry.attributes.values()]
        arrays += [np.append(shape.offsets, shape.weight) for shape in geometry.blend_shapes]
        for cluster in geometry.clusters:
            arrays += [cluster.node_from_mesh, cluster.world_from_node, cluster.weights]
    if not all((abs(array) < MAX_NUMBER).all() for array in arrays):
        raise ValueError("a value is not a number, or is absurdly large")
