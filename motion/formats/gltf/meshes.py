"""Reading glTF meshes. A glTF mesh becomes a `Part`, and each of its primitives a `Mesh` of triangles."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from motion.character import Mesh, Part, Skin
from motion.formats.gltf.document import Document
from motion.formats.gltf.spec import TRIANGLE_STRIP, TRIANGLES, Json
from motion.maths.arrays import Array, normalise_or_up

WEIGHTS_PER_VERTEX = 4
MAX_FILLED_SETS = 8  # of UVs or colours; as many as Blender and Unity keep

# The numbers of components that an attribute may have, by its semantic. An attribute not listed may have any.
_ATTRIBUTE_COMPONENTS: dict[str, tuple[int, ...]] = {
    "POSITION": (3,),
    "NORMAL": (3,),
    "TANGENT": (4,),
    "TEXCOORD": (2,),
    "COLOR": (3, 4),
}
_MORPH_TARGET_COMPONENTS = _ATTRIBUTE_COMPONENTS | {"TANGENT": (3,)}  # a displacement has no handedness


def read_part(document: Document, node: Json, joint: int, skin: Skin | None) -> Part:
    """Read the mesh of a node, without its points and lines. It follows `skin` or, with none, `joint` rigidly."""
    gltf_mesh = document.item("meshes", node["mesh"])
    surfaces = [primitive for primitive in gltf_mesh["primitives"] if is_surface(primitive)]
    meshes = [
        _read_primitive(document, primitive, skin) for primitive in surfaces if "POSITION" in primitive["attributes"]
    ]
    extras = gltf_mesh.get("extras")
    return Part(
        name=str(node.get("name") or gltf_mesh.get("name") or "mesh"),
        meshes=tuple(mesh for mesh in meshes if len(mesh.triangles)),
        joint=joint,
        skin=skin,
        morph_weights=tuple(map(float, node.get("weights") or gltf_mesh.get("weights") or ())),
        extras=extras if isinstance(extras, dict) else {},
    )


def is_surface(primitive: Json) -> bool:
    """Return whether a primitive is made of triangles, and not of points or lines."""
    return primitive.get("mode", TRIANGLES) >= TRIANGLES


def _read_primitive(document: Document, primitive: Json, skin: Skin | None) -> Mesh:
    attributes = _read_attributes(document, primitive["attributes"])
    morph_targets = tuple(_read_attributes(document, target) for target in primitive.get("targets", ()))
    vertex_count = len(attributes["POSITION"])
    _check_shapes(attributes, vertex_count, _ATTRIBUTE_COMPONENTS)
    for target in morph_targets:
        _check_shapes(target, vertex_count, _MORPH_TARGET_COMPONENTS)

    indices = _read_indices(document, primitive, vertex_count)
    if "material" in primitive:
        document.item("materials", primitive["material"])  # Raises if there is no such material.

    positions = attributes.pop("POSITION")
    joint_sets = _pop_sets(attributes, "JOINTS")
    weight_sets = _pop_sets(attributes, "WEIGHTS")
    attributes |= _missing_sets(document, attributes, vertex_count)
    mesh = Mesh(
        positions,
        _assemble_triangles(indices, primitive.get("mode", TRIANGLES)),
        primitive.get("material"),
        attributes={name: _within_range(name, values) for name, values in attributes.items()},
        morph_targets=morph_targets,
    )
    if skin is None:
        return mesh
    joints, weights = _skin_weights(joint_sets, weight_sets, vertex_count, len(skin.joints))
    return replace(mesh, joints=joints, weights=weights)


def _read_attributes(document: Document, accessors: Mapping[str, int]) -> dict[str, Array]:
    return {name: document.read_floats(accessor) for name, accessor in accessors.items()}


def _check_shapes(attributes: Mapping[str, Array], vertex_count: int, allowed: Mapping[str, tuple[int, ...]]) -> None:
    """Raise ValueError unless each attribute has a row for each vertex, and an allowed number of components."""
    for name, values in attributes.items():
        rows, components = values.shape
        semantic = name.partition("_")[0]
        if rows != vertex_count or (semantic in allowed and components not in allowed[semantic]):
            raise ValueError(f"a primitive of {vertex_count} vertices has {rows} x {components} numbers as its {name}")


def _missing_sets(document: Document, attributes: Mapping[str, Array], vertex_count: int) -> dict[str, Array]:
    """Return blank UVs and white colours for gaps in the sets' numbers, which gltfpack leaves and glTF forbids."""
    missing: dict[str, Array] = {}
    for semantic, blank in (("TEXCOORD", [0.0, 0.0]), ("COLOR", [1.0, 1.0, 1.0])):
        names = [f"{semantic}_{number}" for number in range(MAX_FILLED_SETS)]
        last = max((number for number, name in enumerate(names) if name in attributes), default=0)
        missing |= {name: np.tile(blank, (vertex_count, 1)) for name in names[:last] if name not in attributes}
    document.spend_budget(sum(values.size for values in missing.values()))
    return missing


def _within_range(name: str, values: Array) -> Array:
    """Return an attribute as glTF wants it, which a quantised one is not quite: unit directions, colours up to one."""
    if name.startswith("COLOR_"):
        return values.clip(0, 1)
    if name not in ("NORMAL", "TANGENT"):
        return values
    directions, handedness = values[:, :3], values[:, 3:]
    return np.hstack([normalise_or_up(directions), np.where(handedness < 0, -1.0, 1.0)])


def _read_indices(document: Document, primitive: Json, vertex_count: int) -> Array:
    """Return a primitive's vertex indices, (N,). One that has none uses its vertices in order."""
    if "indices" in primitive:
        indices = document.read_accessor(primitive["indices"])[:, 0].astype(int)
    else:
        indices = np.arange(vertex_count)
    if not 0 <= indices.min() <= indices.max() < vertex_count:
        raise ValueError("a primitive has the index of a vertex that does not exist")
    return indices


def _pop_sets(attributes: dict[str, Array], semantic: str) -> list[Array]:
    """Remove and return the numbered sets of one semantic, such as JOINTS_0 and JOINTS_1."""
    return [attributes.pop(name) for name in sorted(attributes) if name.startswith(f"{semantic}_")]


def _assemble_triangles(indices: Array, mode: int) -> Array:
    """Return the triangles (F, 3) of a list, a strip or a fan of indices."""
    if mode == TRIANGLES:
        return indices[: len(indices) // 3 * 3].reshape(-1, 3)
    triangle = np.arange(len(indices) - 2)
    if mode == TRIANGLE_STRIP:
        odd = triangle % 2  # Every second triangle is reversed, so that all have the same winding.
        corners = [triangle, triangle + 1 + odd, triangle + 2 - odd]
    else:
        corners = [triangle + 1, triangle + 2, np.zeros_like(triangle)]
    return indices[np.column_stack(corners)]


def _skin_weights(
    joint_sets: list[Array], weight_sets: list[Array], vertex_count: int, joint_count: int
) -> tuple[Array, Array]:
    """Return the four heaviest joints (V, 4) of each vertex, and their weights (V, 4), which sum to one.

    A vertex that has no weight follows the skin's first joint.
    """
    if not joint_sets and not weight_sets:
        joint_sets = weight_sets = [np.zeros((vertex_count, WEIGHTS_PER_VERTEX))]
    joints = np.hstack(joint_sets)
    weights = np.hstack(weight_sets)
    if weights.shape[1] > WEIGHTS_PER_VERTEX:
        heaviest = np.argsort(-weights, 1)[:, :WEIGHTS_PER_VERTEX]
        joints = np.take_along_axis(joints, heaviest, 1)
        weights = np.take_along_axis(weights, heaviest, 1)
    weights = weights.clip(0).reshape(vertex_count, WEIGHTS_PER_VERTEX)
    joints = np.where(weights > 0, joints, 0).astype(int)
    if not 0 <= joints.min() <= joints.max() < joint_count:
        raise ValueError("a vertex is bound to a joint that its skin does not have")
    weights[~weights.any(1), 0] = 1
    return joints, weights / weights.sum(1, keepdims=True)
