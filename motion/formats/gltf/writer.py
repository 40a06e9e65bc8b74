"""Writing a character as binary glTF (GLB), with uncompressed accessors and LINEAR samplers."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from motion.character import Appearance, Character, Mesh, Part, Skin
from motion.formats.gltf.spec import (
    ALIGNMENT_BYTES,
    ARRAY_BUFFER,
    CHUNK_HEADER,
    COMPONENT_COUNTS,
    COMPONENT_TYPES,
    ELEMENT_ARRAY_BUFFER,
    GLB_HEADER,
    GLB_MAGIC,
    GLB_VERSION,
    Json,
)
from motion.kinematics.reflections import with_one_negative_axis
from motion.maths.arrays import Array, normalise
from motion.maths.rotations import continuous_quaternions
from motion.skeleton import IDENTITY_XYZW, Clip, Skeleton

REST_TOLERANCE = 1e-7  # in any component; a channel that stays this near the rest pose is not written
PRIMITIVE_RESTART_INDEX = 0xFFFF  # which glTF forbids among 16-bit indices
COMMON_ROOT_NAME = "Skeletons"

_TYPE_OF_COMPONENT_COUNT = {count: name for name, count in COMPONENT_COUNTS.items()}


class _Builder:
    """The top-level arrays of the JSON, and the binary chunk, while they are filled. Each method returns an index."""

    def __init__(self) -> None:
        self.arrays: defaultdict[str, list[Any]] = defaultdict(list)
        self.binary = bytearray()

    def add(self, kind: str, item: Mapping[str, Any]) -> int:
        """Append an object to a top-level array, such as "nodes"."""
        self.arrays[kind].append(_drop_empty(item))
        return len(self.arrays[kind]) - 1

    def add_buffer_view(self, data: bytes, target: int | None = None) -> int:
        """Append bytes to the binary chunk."""
        view = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data), "target": target}
        self.binary += _pad(data, b"\0")
        return self.add("bufferViews", view)

    def add_accessor(
        self, values: Array, dtype: str = "<f4", target: int | None = None, *, with_bounds: bool = False
    ) -> int:
        """Store `values` (count, ...) in a buffer view of their own. glTF wants bounds on positions and on times."""
        elements = np.ascontiguousarray(values.reshape(len(values), -1), dtype)
        accessor = {
            "bufferView": self.add_buffer_view(elements.tobytes(), target),
            "componentType": COMPONENT_TYPES[dtype],
            "count": len(elements),
            "type": _TYPE_OF_COMPONENT_COUNT[elements.shape[1]],
        }
        if with_bounds:
            accessor["min"] = elements.min(0).tolist()
            accessor["max"] = elements.max(0).tolist()
        return self.add("accessors", accessor)


def encode_glb(character: Character, from_zero: bool = True) -> bytes:
    """Return a GLB file in which node `j` is the character's joint `j`.

    Each clip is shifted to start at time zero or, if `from_zero` is false, keeps its own times.
    """
    character = with_one_negative_axis(character)
    builder = _Builder()
    _add_joint_nodes(builder, character.skeleton)
    skinned_nodes = _add_parts(builder, character.parts)
    for clip in character.clips:
        _add_animation(builder, clip, time_origin=clip.times[0] if from_zero else 0.0)
    _add_appearance(builder, character.appearance)
    # glTF ignores the transform of a skinned mesh's node, so that node belongs at the root.
    builder.add("scenes", {"nodes": _root_nodes(builder, character) + skinned_nodes})
    if builder.binary:
        builder.add("buffers", {"byteLength": len(builder.binary)})

    asset = {"version": "2.0", "generator": "pentacap", "copyright": character.appearance.copyright}
    extensions = set(_extension_names([builder.arrays["materials"], builder.arrays["textures"]]))
    root = {"asset": _drop_empty(asset), "scene": 0, "extensionsUsed": sorted(extensions), **builder.arrays}
    root["extensionsRequired"] = sorted(extensions.intersection(character.appearance.required_extensions))
    return _pack_glb(_drop_empty(root), bytes(builder.binary))


def _add_joint_nodes(builder: _Builder, skeleton: Skeleton) -> None:
    """Add a node for each joint, with those parts of its rest transform that are not glTF's defaults."""
    for joint, name in enumerate(skeleton.names):
        node: Json = {"name": name, "children": skeleton.children(joint)}
        for key, value, default in (
            ("translation", skeleton.translations[joint], 0),
            ("rotation", normalise(skeleton.rotations[joint]), IDENTITY_XYZW),
            ("scale", skeleton.scales[joint], 1),
        ):
            if (value != default).any():
                node[key] = value.tolist()
        builder.add("nodes", node)


def _root_nodes(builder: _Builder, character: Character) -> list[int]:
    """Return the skeleton's roots; or a new node above them if a skin spans several, as glTF demands a common root."""
    skeleton = character.skeleton
    if all(skeleton.common_ancestor(skin.joints.tolist()) >= 0 for skin in character.skins):
        return skeleton.children(-1)
    return [builder.add("nodes", {"name": COMMON_ROOT_NAME, "children": skeleton.children(-1)})]


def _add_parts(builder: _Builder, parts: tuple[Part, ...]) -> list[int]:
    """Attach each rigid part to its joint's node, and give each skinned part a node. Return those new nodes."""
    skin_indices: dict[Skin, int] = {}
    skinned_nodes = []
    for part in parts:
        mesh = _add_mesh(builder, part)
        if part.skin is None:
            builder.arrays["nodes"][part.joint]["mesh"] = mesh
            continue
        if part.skin not in skin_indices:
            skin_indices[part.skin] = _add_skin(builder, part.skin)
        skinned_nodes.append(builder.add("nodes", {"name": part.name, "skin": skin_indices[part.skin], "mesh": mesh}))
    return skinned_nodes


def _add_skin(builder: _Builder, skin: Skin) -> int:
    column_major = skin.inverse_binds.transpose(0, 2, 1)
    inverse_bind_matrices = builder.add_accessor(column_major)
    return builder.add("skins", {"joints": skin.joints.tolist(), "inverseBindMatrices": inverse_bind_matrices})


def _add_mesh(builder: _Builder, part: Part) -> int:
    primitives = [_store_primitive(builder, mesh, skinned=part.skin is not None) for mesh in part.meshes]
    mesh = {"name": part.name, "primitives": primitives, "weights": list(part.morph_weights), "extras": part.extras}
    return builder.add("meshes", mesh)


def _store_primitive(builder: _Builder, mesh: Mesh, skinned: bool) -> Json:
    """Store a mesh's arrays, and return the primitive that refers to them."""
    attributes = _store_attributes(builder, {"POSITION": mesh.positions, **mesh.attributes})
    if skinned and mesh.joints is not None and mesh.weights is not None:
        joints = np.where(mesh.weights > 0, mesh.joints, 0)  # glTF wants joint zero wherever the weight is zero.
        attributes["JOINTS_0"] = builder.add_accessor(joints, "<u2", ARRAY_BUFFER)
        attributes["WEIGHTS_0"] = builder.add_accessor(mesh.weights, "<f4", ARRAY_BUFFER)
    index_dtype = "<u2" if len(mesh.positions) < PRIMITIVE_RESTART_INDEX else "<u4"
    indices = builder.add_accessor(mesh.triangles.ravel(), index_dtype, ELEMENT_ARRAY_BUFFER)
    targets = [_store_attributes(builder, target) for target in mesh.morph_targets]
    return _drop_empty({"attributes": attributes, "indices": indices, "material": mesh.material, "targets": targets})


def _store_attributes(builder: _Builder, attributes: Mapping[str, Array]) -> dict[str, int]:
    """Store vertex attributes as floats, and return the accessor of each."""
    return {
        name: builder.add_accessor(values, "<f4", ARRAY_BUFFER, with_bounds=name == "POSITION")
        for name, values in attributes.items()
    }


def _add_animation(builder: _Builder, clip: Clip, time_origin: float) -> None:
    """Add a channel and a sampler for each translation, rotation and scale that leaves the rest pose."""
    rest = clip.skeleton
    rest_values = {"translation": rest.translations, "rotation": rest.rotations, "scale": rest.scales}
    values = {
        "translation": clip.translations,
        "rotation": continuous_quaternions(normalise(clip.rotations)),
        "scale": clip.scales,
    }
    targets: list[tuple[int, str]] = []
    for path in values:
        deviations = abs(values[path] - rest_values[path]).max(axis=(0, 2))
        targets += [(int(joint), path) for joint in np.flatnonzero(deviations > REST_TOLERANCE)]
    if not targets:  # An animation must have a channel.
        targets = [(0, "rotation")]

    times = builder.add_accessor(clip.times - time_origin, with_bounds=True)
    samplers: list[Json] = []
    channels: list[Json] = []
    for joint, path in targets:
        channels.append({"sampler": len(samplers), "target": {"node": joint, "path": path}})
        samplers.append({"input": times, "output": builder.add_accessor(values[path][:, joint])})
    animation: Json = {"name": clip.name, "samplers": samplers, "channels": channels}
    if clip.travel is not None:  # The root motion, in m/s, of a clip that plays in place.
        animation["extras"] = {"speed": float(np.linalg.norm(clip.travel)), "velocity": clip.travel.tolist()}
    builder.add("animations", animation)


def _add_appearance(builder: _Builder, appearance: Appearance) -> None:
    builder.arrays["materials"] = list(appearance.materials)
    builder.arrays["textures"] = list(appearance.textures)
    builder.arrays["samplers"] = list(appearance.samplers)
    for image in appearance.images:
        builder.add("images", {"bufferView": builder.add_buffer_view(image.data), "mimeType": image.mime_type})


def _extension_names(value: Any) -> Iterator[str]:
    """Yield the names of the extensions used at any depth of a JSON value, except within its `extras`."""
    if isinstance(value, Mapping):
        yield from value.get("extensions", ())
        for key, member in value.items():
            if key != "extras":
                yield from _extension_names(member)
    elif isinstance(value, list):
        for item in value:
            yield from _extension_names(item)


def _drop_empty(item: Mapping[str, Any]) -> Json:
    """Return an object without its null and empty members, which glTF forbids."""
    return {key: value for key, value in item.items() if value not in (None, "", [], {})}


def _pack_glb(root: Json, binary: bytes) -> bytes:
    """Return the header, the JSON chunk and, unless it would be empty, the binary chunk."""
    text = _pad(json.dumps(root, separators=(",", ":")).encode(), b" ")
    chunks = CHUNK_HEADER.pack(len(text), b"JSON") + text
    if binary:
        chunks += CHUNK_HEADER.pack(len(binary), b"BIN\0") + binary
    return GLB_HEADER.pack(GLB_MAGIC, GLB_VERSION, GLB_HEADER.size + len(chunks)) + chunks


def _pad(data: bytes, filler: bytes) -> bytes:
    return data + filler * (-len(data) % ALIGNMENT_BYTES)
