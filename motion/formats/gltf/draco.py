"""Primitives compressed by KHR_draco_mesh_compression."""

from io import BytesIO
from typing import NamedTuple

import numpy as np

from motion.formats.gltf.document import DTYPES, Document
from motion.formats.gltf.draco_header import stated_counts
from motion.formats.gltf.meshes import is_surface
from motion.formats.gltf.spec import COMPONENT_COUNTS, COMPONENT_TYPES, TRIANGLES, Json
from motion.maths.arrays import Array
from motion.runtime.isolation import call_isolated

EXTENSION = "KHR_draco_mesh_compression"

# What decoding counts against the document's budget of numbers, before it begins.
NUMBERS_PER_TRIANGLE = 12  # its indices, and the decoder's tables of corners
NUMBERS_PER_VERTEX = 16  # a position, a normal, UVs, joints and weights


class _DecodedMesh(NamedTuple):
    """What one Draco stream holds."""

    triangles: Array  # (F, 3)
    attributes: dict[int, Array]  # (V, components), by Draco's unique id


def decompress_draco(document: Document) -> None:
    """Give each compressed primitive plain accessors. One that has an uncompressed fallback keeps that."""
    primitives = [
        primitive
        for mesh in document.all("meshes")
        for primitive in mesh["primitives"]
        if EXTENSION in primitive.get("extensions", ()) and is_surface(primitive)
        if not _has_fallback(document, primitive)
    ]
    if not primitives:
        return
    views = dict.fromkeys(primitive["extensions"][EXTENSION]["bufferView"] for primitive in primitives)
    streams = [_read_stream(document, view) for view in views]
    failure = f"{document.path} has damaged Draco data. Copy it again, or export it with compression off."
    meshes = call_isolated(_decode, streams, document.remaining_budget, failure=failure)
    mesh_of_view = dict(zip(views, meshes, strict=True))
    for primitive in primitives:
        _replace_accessors(document, primitive, mesh_of_view[primitive["extensions"][EXTENSION]["bufferView"]])


def _has_fallback(document: Document, primitive: Json) -> bool:
    """Return whether all of a primitive's data is stored uncompressed as well."""
    if EXTENSION in document.all("extensionsRequired") or "indices" not in primitive:
        return False
    accessors = [primitive["indices"], *primitive["attributes"].values()]
    return all("bufferView" in document.item("accessors", index) for index in accessors)


def _read_stream(document: Document, view: int) -> bytes:
    """Return a buffer view's bytes, once the mesh that they announce is known to be within the budget."""
    data = bytes(document.read_buffer_view(view))
    triangle_count, vertex_count = stated_counts(BytesIO(data))
    document.spend_budget(len(data) + NUMBERS_PER_TRIANGLE * triangle_count + NUMBERS_PER_VERTEX * vertex_count)
    return data


def _decode(streams: list[bytes], max_numbers: int) -> list[_DecodedMesh]:
    """Decode each stream, and stop if they come to more than `max_numbers`. This runs in a child process."""
    import DracoPy

    meshes = []
    for stream in streams:
        mesh = DracoPy.decode(stream)
        attributes = {attribute["unique_id"]: np.asarray(attribute["data"]) for attribute in mesh.attributes}
        max_numbers -= sum(values.size for values in attributes.values())
        if max_numbers < 0:
            raise MemoryError
        meshes.append(_DecodedMesh(np.asarray(mesh.faces), attributes))
    return meshes


def _replace_accessors(document: Document, primitive: Json, mesh: _DecodedMesh) -> None:
    """Point a primitive at its decoded data.

    The counts are the stream's: an encoder splits and merges vertices, and not every exporter updates its accessors.
    """
    primitive["mode"] = TRIANGLES  # Draco decodes a strip to a list too.
    index_accessor = {"componentType": COMPONENT_TYPES["<u4"], "type": "SCALAR"}
    primitive["indices"] = _add_accessor(document, index_accessor, mesh.triangles.reshape(-1, 1))

    attributes = primitive["attributes"]
    unique_ids = primitive["extensions"][EXTENSION]["attributes"]
    for name, index in attributes.items():
        accessor = document.item("accessors", index)
        if name in unique_ids and unique_ids[name] in mesh.attributes:
            attributes[name] = _add_accessor(document, accessor, mesh.attributes[unique_ids[name]])
        elif name in unique_ids or not {"bufferView", "sparse"} & accessor.keys():
            raise ValueError(f"a primitive's Draco data has no {name}")


def _add_accessor(document: Document, like: Json, values: Array) -> int:
    """Store `values` (count, components) in a new accessor with the type of another, and return its index."""
    stored = values.astype(DTYPES[like["componentType"]])
    if values.shape[1:] != (COMPONENT_COUNTS[like["type"]],) or not np.array_equal(stored, values):
        raise ValueError("an accessor has another type than its Draco data")
    document.spend_budget(stored.size)
    view = document.add("bufferViews", {"buffer": document.add_buffer(stored.tobytes()), "byteLength": stored.nbytes})
    return document.add("accessors", like | {"bufferView": view, "byteOffset": 0, "count": len(stored)})
