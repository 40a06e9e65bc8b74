"""Making a character's parts, skins and materials of an FBX file's geometry."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from motion.character import Mesh, Part, Skin
from motion.errors import PentacapError
from motion.formats.fbx.reading.contents import Contents, Geometry, Material, Texture
from motion.formats.polygons import polygon_mesh
from motion.formats.static_scene import SceneBuilder, to_gltf_uvs
from motion.kinematics.skin_weights import MAX_INFLUENCES, limit_influences
from motion.maths.affine import inverse
from motion.maths.arrays import Array, run_positions

MAX_MORPH_VERTICES = 50_000_000  # vertices times blend shapes, since glTF's targets list every vertex
MIN_NOTED_WEIGHT = 0.01  # of a vertex's total; dropping less is not worth a note
BIND_TOLERANCE = 1e-5  # of a matrix's largest number; meshes whose bind poses agree this well share a skin

_POINT = "_POINT"  # a passing attribute, which tells which point a vertex came from

InverseBinds = dict[int, Array]  # joint-from-mesh matrices (4, 4), by joint


def read_parts(path: Path, contents: Contents, joint_of_node: Array, scene: SceneBuilder) -> tuple[Part, ...]:
    """Return a part for each geometry, and add their materials to `scene`. Skinned parts lie in their bind pose."""
    morph_vertices = sum(len(each.points) * len(each.blend_shapes) for each in contents.geometries)
    if morph_vertices > MAX_MORPH_VERTICES:
        raise PentacapError(
            f"{path} has {morph_vertices:,} vertices in all its blend shapes; expected {MAX_MORPH_VERTICES:,} at most. "
            "Export it with fewer."
        )
    used = sorted({int(index) for each in contents.geometries for index in np.unique(each.materials) if index >= 0})
    materials = {index: _add_material(scene, contents.materials[index]) for index in used}

    bind_poses: list[InverseBinds] = []
    roots = _root_joints(contents, joint_of_node)
    placed = [_place(geometry, joint_of_node, roots, bind_poses) for geometry in contents.geometries]
    skins = [Skin(np.array(sorted(pose)), np.array([pose[joint] for joint in sorted(pose)])) for pose in bind_poses]

    parts = []
    for geometry, (matrix, skin_index) in zip(contents.geometries, placed, strict=True):
        name = contents.names[geometry.node]
        skin = None if skin_index is None else skins[skin_index]
        influences = _influences(geometry, joint_of_node, skin, name, scene) if skin else None
        meshes = [
            scene.with_material(_mesh(geometry, index, influences), materials.get(index)).moved(matrix)
            for index in np.unique(geometry.materials[geometry.sizes > 2]).tolist()
        ]
        shapes = geometry.blend_shapes
        extras = {"targetNames": [shape.name for shape in shapes]} if shapes else {}
        weights = tuple(shape.weight for shape in shapes)
        parts.append(
            Part(name, tuple(meshes), -1 if skin else int(joint_of_node[geometry.node]), skin, weights, extras)
        )
    return tuple(parts)


def _root_joints(contents: Contents, joint_of_node: Array) -> dict[int, int]:
    """Return the joint at the top of each joint's tree."""
    roots: dict[int, int] = {}
    for node in np.flatnonzero(contents.is_joint).tolist():
        joint, parent = int(joint_of_node[node]), contents.parents[node]
        roots[joint] = roots.get(int(joint_of_node[parent]), joint) if parent >= 0 else joint
    return roots


def _place(
    geometry: Geometry, joint_of_node: Array, roots: dict[int, int], bind_poses: list[InverseBinds]
) -> tuple[Array, int | None]:
    """Return the matrix (4, 4) to apply to a geometry's points, and which of `bind_poses` it has, if it is skinned.

    FBX gives each mesh a skin of its own. Its joints are added to the first bind pose that they agree with, among
    those of the same tree of joints.
    """
    if not geometry.clusters:
        return geometry.node_from_mesh, None
    anchor = max(geometry.clusters, key=lambda cluster: len(cluster.points))
    world_from_mesh = anchor.world_from_node @ anchor.node_from_mesh
    if np.linalg.matrix_rank(world_from_mesh) < 4:  # The file does not say where the bind pose stands.
        world_from_mesh = np.eye(4)
    mesh_from_world = inverse(world_from_mesh)
    own = {int(joint_of_node[each.node]): each.node_from_mesh @ mesh_from_world for each in geometry.clusters}

    for index, pose in enumerate(bind_poses):
        if set(map(roots.get, own)).isdisjoint(map(roots.get, pose)):
            continue
        shared = own.keys() & pose.keys()
        if all(abs(own[joint] - pose[joint]).max() <= BIND_TOLERANCE * abs(own[joint]).max() for joint in shared):
            bind_poses[index] = own | pose
            return world_from_mesh, index
    bind_poses.append(own)
    return world_from_mesh, len(bind_poses) - 1


def _influences(
    geometry: Geometry, joint_of_node: Array, skin: Skin, name: str, scene: SceneBuilder
) -> tuple[Array, Array]:
    """Return each point's four heaviest joints (P, 4) within the skin, and their weights (P, 4)."""
    clusters, point_count = geometry.clusters, len(geometry.points)
    cluster_slots = np.searchsorted(skin.joints, joint_of_node[[cluster.node for cluster in clusters]])
    slots = np.repeat(cluster_slots, [len(cluster.points) for cluster in clusters])
    points = np.concatenate([cluster.points for cluster in clusters])
    weights = np.concatenate([cluster.weights for cluster in clusters]).clip(0)
    if (points >= point_count).any():
        raise ValueError("a skin has a weight for a point that does not exist")

    order = np.lexsort((-weights, points))
    _, rank = run_positions(np.bincount(points, minlength=point_count))
    is_kept = rank < MAX_INFLUENCES
    kept, cells = order[is_kept], (points[order[is_kept]], rank[is_kept])
    point_slots = np.full((point_count, MAX_INFLUENCES), cluster_slots.min())
    point_weights = np.zeros((point_count, MAX_INFLUENCES))
    point_slots[cells], point_weights[cells] = slots[kept], weights[kept]

    totals = np.bincount(points, weights, point_count)
    if (point_weights.sum(1) < (1 - MIN_NOTED_WEIGHT) * totals).any():
        scene.leave_out("weights past the heaviest four of a vertex")
    if unweighted := np.count_nonzero(totals[np.unique(geometry.corners)] == 0):
        scene.leave_out(f"that {unweighted:,} vertices of {name} have no weights: they follow its topmost joint")
    point_weights[totals == 0, 0] = 1
    return limit_influences(point_slots, point_weights)


def _mesh(geometry: Geometry, material: int, influences: tuple[Array, Array] | None) -> Mesh:
    """Return the triangles of the polygons that have one material."""
    is_chosen = (geometry.materials == material) & (geometry.sizes > 2)
    has_corner = np.repeat(is_chosen, geometry.sizes)
    corners = geometry.corners[has_corner]
    attributes = {
        name: to_gltf_uvs(values[has_corner]) if name.startswith("TEXCOORD") else values[has_corner]
        for name, values in geometry.attributes.items()
        if name != "COLOR_0" or _colours_count(geometry)
    }
    mesh = polygon_mesh(geometry.points, corners, geometry.sizes[is_chosen], attributes | {_POINT: corners})
    attributes = dict(mesh.attributes)
    points = attributes.pop(_POINT)

    targets = []
    for shape in geometry.blend_shapes:
        offsets = np.zeros_like(geometry.points)
        offsets[shape.points] = shape.offsets
        targets.append({"POSITION": offsets[points]})
    mesh = replace(mesh, attributes=attributes, morph_targets=tuple(targets))
    return mesh.with_skin_weights(influences[0][points], influences[1][points]) if influences else mesh


def _colours_count(geometry: Geometry) -> bool:
    """Return whether vertex colours are a mesh's colours. Beside UVs they are mostly masks, which glTF would show."""
    return "TEXCOORD_0" not in geometry.attributes


def _add_material(scene: SceneBuilder, material: Material) -> int:
    def add_texture(texture: Texture | None) -> int | None:
        if texture and texture.content:
            return scene.add_texture_data(texture.file_name, texture.content)
        return scene.add_texture_file(texture.file_name) if texture else None

    colour, normals = add_texture(material.colour_texture), add_texture(material.normal_texture)
    rgba = material.rgba if colour is None else (1, 1, 1, material.rgba[3])  # In FBX a texture replaces the colour.
    return scene.add_material(material.name, rgba, colour, normals, material.is_cut_out)
