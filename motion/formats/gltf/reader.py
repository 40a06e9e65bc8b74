"""Reading a glTF, GLB or VRM file as a character: its nodes become the skeleton, and its meshes the parts."""

from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path

import numpy as np

from motion.character import Character, ClipChooser, Part, Skin
from motion.errors import PentacapError
from motion.formats.gltf.animations import animation_names, read_animation
from motion.formats.gltf.document import MALFORMED_DATA_ERRORS, Document
from motion.formats.gltf.draco import decompress_draco
from motion.formats.gltf.materials import read_appearance
from motion.formats.gltf.meshes import is_surface, read_part
from motion.formats.gltf.meshopt import decompress_meshopt
from motion.formats.gltf.quantised_uvs import QUANTISATION, bake_texture_transforms
from motion.formats.gltf.spec import Json
from motion.io.text import MAX_NUMBER
from motion.maths.affine import decompose
from motion.maths.arrays import Array, normalise
from motion.skeleton import IDENTITY_XYZW, MAX_DEPTH, MAX_JOINTS, Skeleton


def read_gltf(path: Path, choose: ClipChooser | None = None, even: bool = True) -> Character:
    """Read a character, with a joint for each node of the file's scene and a clip for each animation.

    `choose` is given the names of the animations, and returns the indices of those to read; without it, all are read.
    Clips have evenly spaced frames or, if `even` is false, frames at the file's own keyframe times.
    """
    try:
        with np.errstate(all="raise", under="ignore"):
            return _read_character(Document(path), choose, even)
    except (*MALFORMED_DATA_ERRORS, FloatingPointError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:100]
        raise PentacapError(f"{path} is not valid glTF 2.0: {cause}. Export it again.") from None


def _read_character(document: Document, choose: ClipChooser | None, even: bool) -> Character:
    parent_of_node = _scene_hierarchy(document)
    joint_of_node = {node: joint for joint, node in enumerate(_joint_nodes(document, parent_of_node))}
    skeleton = _read_skeleton(document, parent_of_node, joint_of_node)
    decompress_meshopt(document)
    decompress_draco(document)
    parts = _read_parts(document, sorted(parent_of_node), joint_of_node)
    names = animation_names(document)
    chosen = choose(names) if choose else range(len(names))
    character = Character(
        skeleton,
        parts,
        read_appearance(document),
        tuple(read_animation(document, index, skeleton, joint_of_node, even) for index in chosen),
        _read_vrm_bones(document, joint_of_node),
        _unsupported_features(document),
    )
    return bake_texture_transforms(character) if QUANTISATION in document.all("extensionsUsed") else character


def _scene_hierarchy(document: Document) -> dict[int, int]:
    """Return the parent of each node of the default scene, or -1 for a root, in depth-first order.

    A tree of nodes that holds a skin's joint is included even if the scene omits it.
    """
    nodes = document.all("nodes")
    if not 0 < len(nodes) <= MAX_JOINTS:
        raise PentacapError(f"{document.path} has {len(nodes):,} nodes; expected 1 to {MAX_JOINTS:,}. Export it again.")
    edges = [(child, parent) for parent, node in enumerate(nodes) for child in node.get("children", ())]
    parents = dict(edges)
    if len(parents) < len(edges) or not all(0 <= child < len(nodes) for child in parents):
        raise ValueError("a node has two parents, or a child that does not exist")
    root_of_node = [_find_root(node, parents) for node in range(len(nodes))]

    scene = document.item("scenes", document.json.get("scene", 0)) if document.all("scenes") else {}
    needed = [*(scene.get("nodes") or root_of_node), *_skin_joint_nodes(document)]
    roots = list(dict.fromkeys(root_of_node[node] for node in needed))

    hierarchy = {}
    stack = roots[::-1]
    while stack:
        node = stack.pop()
        hierarchy[node] = parents.get(node, -1)
        stack += nodes[node].get("children", [])[::-1]
    return hierarchy


def _find_root(node: int, parents: dict[int, int]) -> int:
    for _ in range(MAX_DEPTH):
        if node not in parents:
            return node
        node = parents[node]
    raise ValueError(f"its nodes form a cycle, or are nested over {MAX_DEPTH} deep")


def _skin_joint_nodes(document: Document) -> list[int]:
    """Return the nodes that any skin lists as its joints."""
    return [node for skin in document.all("skins") for node in skin["joints"]]


def _joint_nodes(document: Document, scene_nodes: Iterable[int]) -> list[int]:
    """Return the nodes that become joints: not those that only hold a skinned mesh, whose transforms glTF ignores."""
    skin_joints = set(_skin_joint_nodes(document))
    nodes = {index: document.item("nodes", index) for index in scene_nodes}
    return [
        index for index, node in nodes.items() if "skin" not in node or node.get("children") or index in skin_joints
    ]


def _read_skeleton(document: Document, parent_of_node: dict[int, int], joint_of_node: dict[int, int]) -> Skeleton:
    nodes = {index: document.item("nodes", index) for index in joint_of_node}
    transforms = [_local_transform(node) for node in nodes.values()]
    translations, rotations, scales = (np.array(column) for column in zip(*transforms, strict=True))
    return Skeleton(
        names=tuple(str(node.get("name") or f"node_{index}") for index, node in nodes.items()),
        parents=tuple(joint_of_node.get(parent_of_node[index], -1) for index in nodes),
        translations=translations,
        rotations=rotations,
        scales=scales,
        tips=np.zeros_like(translations),
    )


def _local_transform(node: Json) -> tuple[Array, Array, Array]:
    """Return a node's translation (3,), rotation (4,) as xyzw and scale (3,), relative to its parent."""

    def read_property(name: str, default: Array) -> Array:
        values = np.array(node.get(name, default), float).reshape(default.size)
        is_zero_quaternion = name == "rotation" and not values.any()
        if is_zero_quaternion or not (abs(values) < MAX_NUMBER).all():
            raise ValueError(f"a node has the {name} {values}")
        return values

    if "matrix" in node:
        column_major = read_property("matrix", np.eye(4))
        return decompose(column_major.reshape(4, 4).T)
    return (
        read_property("translation", np.zeros(3)),
        normalise(read_property("rotation", IDENTITY_XYZW)),
        read_property("scale", np.ones(3)),
    )


def _read_parts(document: Document, scene_nodes: Iterable[int], joint_of_node: dict[int, int]) -> tuple[Part, ...]:
    """Return a part for each node whose mesh has triangles. Nodes that share a skin get the same `Skin` object."""
    read_skin = cache(partial(_read_skin, document, joint_of_node))
    parts = []
    for index in scene_nodes:
        node = document.item("nodes", index)
        if "mesh" in node:
            skin = read_skin(node["skin"]) if "skin" in node else None
            parts.append(read_part(document, node, joint_of_node.get(index, -1), skin))
    return tuple(part for part in parts if part.meshes)


def _read_skin(document: Document, joint_of_node: dict[int, int], index: int) -> Skin:
    """Return a skin's joints and inverse bind matrices, which are identities if the file gives none."""
    skin = document.item("skins", index)
    joints = np.array([joint_of_node[node] for node in skin["joints"]])
    if "inverseBindMatrices" not in skin:
        return Skin(joints, np.tile(np.eye(4), (len(joints), 1, 1)))
    column_major = document.read_floats(skin["inverseBindMatrices"])[: len(joints)]
    return Skin(joints, column_major.reshape(len(joints), 4, 4).swapaxes(1, 2))


def _read_vrm_bones(document: Document, joint_of_node: dict[int, int]) -> dict[str, int]:
    """Return the joint of each humanoid bone that a VRM file names."""
    extensions = document.json.get("extensions", {})
    vrm = extensions.get("VRMC_vrm") or extensions.get("VRM") or {}
    bones = vrm.get("humanoid", {}).get("humanBones", {})
    # VRM 1 has an object keyed by bone name, and VRM 0 an array.
    named_bones = bones.items() if isinstance(bones, dict) else ((bone.get("bone"), bone) for bone in bones)
    node_of_bone = {str(name): bone.get("node", -1) for name, bone in named_bones}
    return {name: joint_of_node[node] for name, node in node_of_bone.items() if node in joint_of_node}


def _unsupported_features(document: Document) -> tuple[str, ...]:
    """Return, in words for the user, what the file holds that a `Character` does not keep."""
    primitives = [primitive for mesh in document.all("meshes") for primitive in mesh["primitives"]]
    channels = [channel for animation in document.all("animations") for channel in animation["channels"]]
    animated_paths = {channel["target"]["path"] for channel in channels}
    is_present = {
        "keys on morph targets": "weights" in animated_paths,
        "keys on materials": "pointer" in animated_paths,
        "points and lines": not all(map(is_surface, primitives)),
        "weights past the heaviest four of a vertex": any("WEIGHTS_1" in each["attributes"] for each in primitives),
        "cameras": bool(document.all("cameras")),
        "mesh instances": "EXT_mesh_gpu_instancing" in document.all("extensionsUsed"),
    }
    features = [feature for feature, present in is_present.items() if present]
    root_extensions = map(str, document.json.get("extensions", ()))
    return (*features, *root_extensions)
