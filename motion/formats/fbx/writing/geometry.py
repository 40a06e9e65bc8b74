"""Writing a part as FBX geometry: its triangles and their layers, its skin, and its blend shapes."""

from collections.abc import Mapping, Sequence

import numpy as np

from motion.character import Mesh, Part, concatenate_meshes
from motion.formats.fbx.writing.binary import Record, record
from motion.formats.fbx.writing.document import Document, Id, matrix_values, prop, properties
from motion.formats.fbx.writing.materials import UV_SET_NAME
from motion.formats.static_scene import to_gltf_uvs
from motion.maths.affine import inverse
from motion.maths.arrays import Array, normalise_or_up
from motion.maths.triangles import scaled_normals

PERCENT = 100.0
UV_SETS = {"TEXCOORD_0": UV_SET_NAME, "TEXCOORD_1": f"{UV_SET_NAME}2"}


def add_geometry(document: Document, name: str, meshes: Sequence[Mesh]) -> Id:
    """Add meshes as one geometry, with their vertices in order. Its material slots are their materials, in order."""
    positions, triangles = concatenate_meshes(meshes)
    corners = triangles.astype(np.int32).ravel()
    polygons = np.where([False, False, True], ~triangles, triangles)  # The complement marks a polygon's last corner.

    slots = list(dict.fromkeys(mesh.material for mesh in meshes))
    triangle_slots = np.repeat(
        [slots.index(mesh.material) for mesh in meshes], [len(each.triangles) for each in meshes]
    )
    material_mapping = "ByPolygon" if len(slots) > 1 else "AllSame"
    materials = triangle_slots[: None if len(slots) > 1 else 1].astype(np.int32)
    normals = np.concatenate([_corner_normals(mesh) for mesh in meshes])
    elements = [
        _layer_element("Normal", "ByPolygonVertex", "Direct", Normals=normals),
        _layer_element("Smoothing", "ByPolygon", "Direct", Smoothing=np.ones(len(triangles), np.int32)),
        _layer_element("Material", material_mapping, "IndexToDirect", Materials=materials),
    ]
    if (colours := _attribute(meshes, "COLOR_0", np.ones(4))) is not None:
        elements.append(_layer_element("Color", "ByPolygonVertex", "IndexToDirect", Colors=colours, ColorIndex=corners))
    uv_sets = {
        label: uvs for key, label in UV_SETS.items() if (uvs := _attribute(meshes, key, np.zeros(2))) is not None
    }
    for index, (label, uvs) in enumerate(uv_sets.items()):
        flipped = to_gltf_uvs(uvs)  # which is its own inverse
        elements.append(
            _layer_element("UV", "ByPolygonVertex", "IndexToDirect", index, label, UV=flipped, UVIndex=corners)
        )

    return document.add(
        *("Geometry", name, "Geometry", "Mesh"),
        *elements,
        *_layers(elements),
        Vertices=positions.astype(float),
        PolygonVertexIndex=polygons.astype(np.int32),
        GeometryVersion=124,
    )


def add_skin(document: Document, geometry: Id, part: Part, models: Sequence[Id], armature: Array) -> None:
    """Add a cluster for each joint of the skin of a part that lies in world space. `models` are the joints' ids.

    `armature` (4, 4) is the world matrix of the node that holds the bones. Blender misplaces the mesh without it.
    """
    bindings = [part.binding(mesh) for mesh in part.meshes]
    skin = bindings[0][0]
    slots, weights = (np.concatenate([binding[column] for binding in bindings]) for column in (1, 2))
    deformer = document.add("Deformer", part.name, "Deformer", "Skin", Version=101, Link_DeformAcuracy=50.0)
    document.connect(deformer, geometry)
    for slot, (joint, inverse_bind) in enumerate(zip(skin.joints, skin.inverse_binds, strict=True)):
        own_weights = np.where(slots == slot, weights, 0).sum(1, dtype=float)
        vertices = np.flatnonzero(own_weights)
        influence = [record("Indexes", vertices.astype(np.int32)), record("Weights", own_weights[vertices])]
        cluster = document.add(
            *("Deformer", f"{part.name} {slot}", "SubDeformer", "Cluster"),
            record("UserData", "", ""),
            *(influence if len(vertices) else ()),
            record("Transform", matrix_values(inverse_bind)),
            record("TransformLink", matrix_values(inverse(inverse_bind))),
            record("TransformAssociateModel", matrix_values(armature)),
            Version=100,
        )
        document.connect(cluster, deformer)
        document.connect(models[joint], cluster)


def add_blend_shapes(document: Document, geometry: Id, part: Part) -> None:
    """Add a blend shape for each morph target of a part, if it has any."""
    count = max(len(mesh.morph_targets) for mesh in part.meshes)
    if not count:
        return
    stated = part.extras.get("targetNames")
    names = stated if isinstance(stated, list) and len(stated) == count else [f"shape {n + 1}" for n in range(count)]
    deformer = document.add("Deformer", part.name, "Deformer", "BlendShape", Version=100)
    document.connect(deformer, geometry)
    for index in range(count):
        offsets = np.concatenate([_morph_offsets(mesh, index) for mesh in part.meshes], dtype=float)
        vertices = np.flatnonzero(offsets.any(1)) if offsets.any() else np.zeros(1, int)  # A shape may not be empty.
        name = document.unique_name(f"shape of {part.name}", str(names[index]))
        percent = PERCENT * (part.morph_weights[index] if index < len(part.morph_weights) else 0)
        channel = document.add(
            *("Deformer", name, "SubDeformer", "BlendShapeChannel"),
            properties(prop("DeformPercent", "number", percent)),
            Version=100,
            DeformPercent=percent,
            FullWeights=np.array([PERCENT]),
        )
        shape = document.add(
            *("Geometry", name, "Geometry", "Shape"),
            Version=100,
            Indexes=vertices.astype(np.int32),
            Vertices=offsets[vertices],
            Normals=np.zeros((len(vertices), 3)),
        )
        document.connect(channel, deformer)
        document.connect(shape, channel)


def _morph_offsets(mesh: Mesh, index: int) -> Array:
    target: Mapping[str, Array] = mesh.morph_targets[index] if index < len(mesh.morph_targets) else {}
    return target.get("POSITION", np.zeros_like(mesh.positions))


def _corner_normals(mesh: Mesh) -> Array:
    """Return a normal (F, 3, 3) for each corner. A mesh with none of its own is shaded flat, as in glTF."""
    if "NORMAL" in mesh.attributes:
        return mesh.attributes["NORMAL"][mesh.triangles].astype(float)
    normals = scaled_normals(mesh.positions.astype(float), mesh.triangles)
    return normalise_or_up(normals)[:, None].repeat(3, 1)


def _attribute(meshes: Sequence[Mesh], name: str, default: Array) -> Array | None:
    """Return an attribute of all vertices, with `default` for what a mesh lacks of it; None if no mesh has it."""
    if not any(name in mesh.attributes for mesh in meshes):
        return None
    filled = [np.tile(default, (len(mesh.positions), 1)) for mesh in meshes]
    for mesh, values in zip(meshes, filled, strict=True):
        if name in mesh.attributes:
            values[:, : mesh.attributes[name].shape[1]] = mesh.attributes[name]
    return np.concatenate(filled)


def _layer_element(kind: str, mapping: str, reference: str, layer: int = 0, name: str = "", **arrays: Array) -> Record:
    return record(f"LayerElement{kind}", layer).holding(
        Version=102 if kind == "Smoothing" else 101,
        Name=name,
        MappingInformationType=mapping,
        ReferenceInformationType=reference,
        **arrays,
    )


def _layers(elements: Sequence[Record]) -> list[Record]:
    """Return the records that put each layer element on its layer."""
    layers = {}
    for element in elements:
        (index,) = element.values
        if index not in layers:
            layers[index] = record("Layer", index).holding(Version=100)
        layers[index].holding(record("LayerElement").holding(Type=element.name, TypedIndex=index))
    return list(layers.values())
