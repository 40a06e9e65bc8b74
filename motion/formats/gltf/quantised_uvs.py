"""Texture coordinates that KHR_mesh_quantization stores as integers.

Their offset and scale are in each material, as a KHR_texture_transform. Moving that into the UVs gives back the plain
mesh, which our pages and other formats can draw.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from motion.character import Character, Mesh
from motion.formats.gltf.spec import Json
from motion.io.text import MAX_NUMBER
from motion.maths.arrays import Array

QUANTISATION = "KHR_mesh_quantization"
TEXTURE_TRANSFORM = "KHR_texture_transform"


def bake_texture_transforms(character: Character) -> Character:
    """Return the character with each transform that all textures of a material's UV set share applied to those UVs."""
    materials = deepcopy(character.appearance.materials)
    transforms = {index: _pop_shared_transforms(material) for index, material in enumerate(materials)}

    def bake(mesh: Mesh) -> Mesh:
        return mesh if mesh.material is None else _transform_uvs(mesh, transforms[mesh.material])

    parts = tuple(replace(part, meshes=tuple(map(bake, part.meshes))) for part in character.parts)
    return replace(character, parts=parts, appearance=replace(character.appearance, materials=materials))


def texture_uvs(mesh: Mesh, texture: Json) -> Array:
    """Return the UVs (V, 2) at which a mesh samples one of its material's textures, after any transform."""
    name = f"TEXCOORD_{_uv_set(texture)}"
    return _transform_uvs(mesh, {name: _uv_matrix(_transform_of(texture))}).attributes[name]


def _pop_shared_transforms(material: Any) -> dict[str, Array]:
    """Remove the transforms that can be baked from a material, and return them (2, 3) by their UV attribute's name."""
    textures_of_set: dict[Any, list[Json]] = {}
    for texture in _texture_infos(material):
        textures_of_set.setdefault(_uv_set(texture), []).append(texture)

    shared = {}
    for uv_set, textures in textures_of_set.items():
        matrices = np.array([_uv_matrix(_transform_of(texture)) for texture in textures])
        if (matrices != matrices[0]).any():
            continue
        shared[f"TEXCOORD_{uv_set}"] = matrices[0]
        for texture in filter(_transform_of, textures):
            del texture["extensions"][TEXTURE_TRANSFORM]
            if not texture["extensions"]:
                del texture["extensions"]
            texture["texCoord"] = uv_set
    return shared


def _texture_infos(value: Json) -> Iterator[Json]:
    """Yield each reference to a texture in a material, those of its extensions included."""
    for key, member in value.items():
        if isinstance(member, dict) and key != "extras":
            if key.endswith("Texture") and "index" in member:
                yield member
            else:
                yield from _texture_infos(member)


def _transform_of(texture: Json) -> Json:
    return texture.get("extensions", {}).get(TEXTURE_TRANSFORM, {})


def _uv_set(texture: Json) -> Any:
    return _transform_of(texture).get("texCoord", texture.get("texCoord", 0))


def _uv_matrix(transform: Json) -> Array:
    """Return the affine matrix (2, 3) that scales, rotates and then offsets UVs."""
    angle = float(transform.get("rotation", 0))
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    scale = np.array(transform.get("scale", [1, 1]), float).reshape(2)
    offset = np.array(transform.get("offset", [0, 0]), float).reshape(2)
    matrix = np.column_stack([rotation * scale, offset])
    if not (abs(matrix) < MAX_NUMBER).all():
        raise ValueError("a texture's transform is out of range")
    return matrix


def _transform_uvs(mesh: Mesh, matrices: dict[str, Array]) -> Mesh:
    attributes = dict(mesh.attributes)
    morph_targets = tuple(map(dict, mesh.morph_targets))
    for name in matrices.keys() & attributes.keys():
        linear, offset = matrices[name][:, :2], matrices[name][:, 2]
        attributes[name] = attributes[name] @ linear.T + offset
        for target in morph_targets:
            if name in target:
                target[name] = target[name] @ linear.T
    return replace(mesh, attributes=attributes, morph_targets=morph_targets)
