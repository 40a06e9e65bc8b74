"""Copying an FBX file's nodes, meshes and materials out of ufbx. This runs in a child process; see `native.py`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from motion.errors import PentacapError, list_names
from motion.formats.fbx.reading.contents import Array, BlendShape, Cluster, Contents, Geometry, Material, Texture
from motion.formats.fbx.reading.native import (
    Element,
    damaged,
    held,
    nodes_in_order,
    open_scene,
    to_array,
    to_matrix,
    to_numbers,
)
from motion.formats.fbx.reading.takes import list_takes

MAX_UV_SETS = 2
MAX_LISTED_NAMES = 5
DEFAULT_GREY = 0.8  # of a material that states no colour


def load_contents(path: Path, to_y_up: bool, max_nodes: int, max_triangles: int) -> Contents:
    """Return all that a character needs of a file, except for the frames of its takes."""
    scene = open_scene(path, to_y_up)
    nodes = nodes_in_order(scene)
    if not 0 < len(nodes) <= max_nodes:
        raise PentacapError(f"{path} has {len(nodes):,} nodes; expected 1 to {max_nodes:,}. Export it again.")
    index_of_node = {node.typed_id: index for index, node in enumerate(nodes)}

    with_meshes = [node for node in nodes if node.mesh and node.mesh.num_triangles]
    shown = [node for node in with_meshes if _is_shown(node)] or with_meshes
    triangle_count = sum(node.mesh.num_triangles for node in shown)
    if triangle_count > max_triangles:
        raise PentacapError(
            f"{path} has {triangle_count:,} triangles; expected {max_triangles:,} at most. Simplify it."
        )
    geometries = tuple(_geometry(path, node, index_of_node) for node in shown)

    is_joint = np.array([bool(len(node.children)) or not (node.mesh or node.camera or node.light) for node in nodes])
    for geometry in geometries:
        is_joint[[cluster.node for cluster in geometry.clusters] or [geometry.node]] = True
    return Contents(
        unit=scene.settings.unit_meters,
        names=tuple(node.name or f"node_{index}" for index, node in enumerate(nodes)),
        parents=tuple(index_of_node.get(node.parent.typed_id, -1) for node in nodes),
        transforms=np.array([to_numbers(node.local_transform) for node in nodes]),
        angles=np.radians([_angles(node) for node in nodes]),
        rotation_orders=tuple(node.rotation_order.name.lower() for node in nodes),
        scale_sources=_scale_sources(nodes, index_of_node),
        is_joint=is_joint,
        bind_pose=_bind_pose(scene, index_of_node),
        geometries=geometries,
        materials=tuple(map(_material, held(scene.materials))),
        takes=list_takes(path, scene),
        left_out=_unsupported_features(scene, [node.name for node in with_meshes if node not in shown]),
    )


def _angles(node: Element) -> tuple[Element, Element]:
    post_rotation = node.props.find_prop("PostRotation")
    return node.euler_rotation, post_rotation.value_vec4[:3] if post_rotation else (0, 0, 0)


def _scale_sources(nodes: list[Element], index_of_node: Mapping[int, int]) -> dict[int, int]:
    import ufbx

    return {
        index: index_of_node.get(node.inherit_scale_node.typed_id, -1) if node.inherit_scale_node else -1
        for index, node in enumerate(nodes)
        if node.inherit_mode != ufbx.InheritMode.NORMAL
    }


def _is_shown(node: Element) -> bool:
    """Return whether a node is visible, and is not within a coarser level of a LOD group."""
    import ufbx

    is_visible = node.visible
    while not node.is_root:
        if node.parent.attrib_type == ufbx.ElementType.LOD_GROUP and held(node.parent.children)[0] is not node:
            return False
        node = node.parent
    return bool(is_visible)


def _bind_pose(scene: Element, index_of_node: Mapping[int, int]) -> dict[int, Array]:
    bone_poses = [each for pose in held(scene.poses) if pose.is_bind_pose for each in held(pose.bone_poses)]
    return {
        index_of_node[each.bone_node.typed_id]: to_matrix(each.bone_to_world)
        for each in bone_poses
        if each.bone_node.typed_id in index_of_node
    }


def _geometry(path: Path, node: Element, index_of_node: Mapping[int, int]) -> Geometry:
    mesh = node.mesh
    sizes = to_array(mesh.faces, int)[:, 1]
    if sizes.sum() != mesh.num_indices:
        raise damaged(path, "a polygon has no end")
    materials = np.array([material.typed_id for material in held(node.materials)] or [-1])
    slots = to_array(mesh.face_material, int) if len(mesh.face_material) else np.zeros(len(sizes), int)

    layers = {"NORMAL": mesh.vertex_normal, "COLOR_0": mesh.vertex_color}
    layers |= {f"TEXCOORD_{index}": each.vertex_uv for index, each in enumerate(held(mesh.uv_sets)[:MAX_UV_SETS])}
    clusters = [cluster for skin in held(mesh.skin_deformers)[:1] for cluster in held(skin.clusters)]
    channels = [channel for deformer in held(mesh.blend_deformers) for channel in held(deformer.channels)]
    return Geometry(
        node=index_of_node[node.typed_id],
        node_from_mesh=to_matrix(node.geometry_to_node),
        points=to_array(mesh.vertices),
        corners=to_array(mesh.vertex_indices, int),
        sizes=sizes,
        materials=materials[slots.clip(0, len(materials) - 1)],
        attributes={
            name: to_array(layer.values)[to_array(layer.indices, int)]
            for name, layer in layers.items()
            if layer.exists and len(layer.values)
        },
        clusters=tuple(
            _cluster(cluster, index_of_node[cluster.bone_node.typed_id])
            for cluster in clusters
            if cluster.bone_node and cluster.bone_node.typed_id in index_of_node
        ),
        blend_shapes=tuple(_blend_shape(channel) for channel in channels if channel.target_shape),
    )


def _cluster(cluster: Element, node: int) -> Cluster:
    matrices = to_matrix(cluster.geometry_to_bone), to_matrix(cluster.bind_to_world)
    return Cluster(node, *matrices, to_array(cluster.vertices, int), to_array(cluster.weights))


def _blend_shape(channel: Element) -> BlendShape:
    """Return a channel's full shape, without any that lie between it and the mesh."""
    shape = channel.target_shape
    name = channel.name.rpartition(".")[2] if channel.name.endswith("." + shape.name) else channel.name
    offsets = to_array(shape.position_offsets).reshape(-1, 3)
    return BlendShape(name, channel.weight, to_array(shape.offset_vertices, int), offsets)


def _material(material: Element) -> Material:
    """Return what ufbx makes of any shading model."""
    pbr, fbx = material.pbr, material.fbx
    texture = _texture(pbr.base_color) or _texture(fbx.diffuse_color)
    colour = pbr.base_color.value_vec4[:3] if pbr.base_color.has_value else (DEFAULT_GREY,) * 3
    transparency = fbx.transparency_factor.value_vec4[0] * np.mean(fbx.transparency_color.value_vec4[:3])
    alpha = material.props.find_real("Opacity", float(1 - transparency))
    is_cut_out = any(each.texture for each in (pbr.opacity, fbx.transparency_color, fbx.transparency_factor))
    rgba = (*colour, 1.0 if is_cut_out else alpha)
    return Material(material.name, rgba, texture, _texture(pbr.normal_map), is_cut_out)


def _texture(material_map: Element) -> Texture | None:
    """Return the image of a material's property; of layered ones, the lowest."""
    files = held(material_map.texture.file_textures) if material_map.texture else []
    if not files:
        return None
    name = files[0].relative_filename or files[0].absolute_filename or files[0].filename
    return Texture(name, files[0].content) if name or files[0].content else None


def _unsupported_features(scene: Element, hidden: list[str]) -> tuple[str, ...]:
    """Return, in words for the user, what the file holds that a `Character` does not keep."""
    import ufbx

    skinning_methods = {skin.skinning_method for skin in held(scene.skin_deformers)}
    animated = {each.prop_name for layer in held(scene.anim_layers) for each in held(layer.anim_props)}
    warnings = {warning.type for warning in held(scene.metadata.warnings)}
    is_present = {
        f"the hidden meshes and coarser levels {list_names(hidden, MAX_LISTED_NAMES)}": bool(hidden),
        "keys on morph targets": "DeformPercent" in animated,
        "dual quaternion skinning": not skinning_methods <= {ufbx.SkinningMethod.LINEAR, ufbx.SkinningMethod.RIGID},
        "skins past a mesh's first": any(len(mesh.skin_deformers) > 1 for mesh in held(scene.meshes)),
        "the tiling and offset of textures": any(texture.has_uv_transform for texture in held(scene.textures)),
        "indices that are out of range": ufbx.WarningType.INDEX_CLAMPED in warnings,
        "NURBS": bool(len(scene.nurbs_surfaces)),
        "constraints": bool(len(scene.constraints)),
        "geometry caches": bool(len(scene.cache_deformers)),
        "cameras": bool(len(scene.cameras)),
    }
    return tuple(feature for feature, present in is_present.items() if present)
