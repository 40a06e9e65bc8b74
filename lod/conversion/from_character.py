"""From a character as an artist made it, with its many meshes, skins and rigid parts, to one skinned mesh."""

from dataclasses import dataclass, replace

import numpy as np

from lod.skinned_mesh import ClipRange, SkinnedMesh, Vertices
from motion.character import Character, Mesh, Part, Skin
from motion.kinematics.skin_weights import merge_duplicate_influences
from motion.maths.affine import transform_points
from motion.maths.arrays import Array, normalise, spread_indices

SAME_MOTION_TOLERANCE = 1e-5  # of the character's size; joints whose motions differ by less become one
SCREENING_FRAMES = 5  # on which two joints are compared before all the frames are
MAX_CONDITION_NUMBER = 1e6  # beyond it, a mesh's transform counts as singular


@dataclass(frozen=True, eq=False)
class _CombinedMesh:
    """All of a character's meshes in the bind pose, with their skins' joints end to end as P palette entries."""

    vertices: Vertices  # whose joints are palette entries
    triangles: Array  # (F, 3)
    nodes: Array  # (P,) indices into the skeleton; one node may have several entries
    inverse_binds: Array  # (P, 4, 4) joint from world


def flatten_character(character: Character) -> SkinnedMesh:
    """Return one skinned mesh that poses exactly as the character does.

    Joints that move no vertex are left out, and joints that always move alike become one.
    """
    bind_matrices = _bind_pose(character)
    combined = _combine_meshes(character, bind_matrices)
    vertices = combined.vertices

    used = np.unique(vertices.joints[vertices.weights > 0])
    used = used[np.argsort(combined.nodes[used], kind="stable")]  # parents first
    used_nodes = combined.nodes[used]
    world = np.concatenate([clip.world_matrices()[:, :, :3] for clip in character.clips])
    matrices = world[:, used_nodes] @ combined.inverse_binds[used]

    distinct, used_joints = np.unique(_first_with_same_motion(matrices, vertices.positions), return_inverse=True)
    joint_of_entry = np.zeros(len(combined.nodes), int)
    joint_of_entry[used] = used_joints
    joints, weights = merge_duplicate_influences(joint_of_entry[vertices.joints], vertices.weights)

    nodes = used_nodes[distinct]
    joint_of_node = dict(zip(used_nodes.tolist(), used_joints.tolist(), strict=True))
    parents = []
    for node in nodes:
        ancestors = (joint_of_node[above] for above in character.skeleton.ancestors(node) if above in joint_of_node)
        parents.append(next(ancestors, -1))
    return SkinnedMesh(
        vertices=replace(vertices, joints=joints, weights=weights),
        triangles=combined.triangles,
        matrices=matrices[:, distinct],
        clips=_clip_ranges(character),
        nodes=nodes,
        parents=np.array(parents),
        bind_matrices=bind_matrices[nodes],
    )


def _bind_pose(character: Character) -> Array:
    """Return world from joint (J, 4, 4) as it was when the skins were bound, which need not be the rest pose."""
    skeleton = character.skeleton
    rest = skeleton.rest_matrices
    bound: dict[int, Array] = {}
    for skin in character.skins:
        # A skin fixes its joints only relative to its mesh. Anchor it at a joint of an earlier skin, or at its top.
        shared = (index for index, joint in enumerate(skin.joints) if joint in bound)
        anchor = next(shared, int(skin.joints.argmin()))
        anchor_joint = skin.joints[anchor]
        world_from_mesh = bound.get(anchor_joint, rest[anchor_joint]) @ skin.inverse_binds[anchor]
        world_from_joints = world_from_mesh @ np.linalg.pinv(skin.inverse_binds)
        bound = dict(zip(skin.joints, world_from_joints, strict=True)) | bound

    bind_matrices = rest.copy()
    for joint, parent in enumerate(skeleton.parents):
        if joint in bound:
            bind_matrices[joint] = bound[joint]
        elif parent >= 0:
            bind_matrices[joint] = bind_matrices[parent] @ np.linalg.pinv(rest[parent]) @ rest[joint]
    return bind_matrices


def _combine_meshes(character: Character, bind_matrices: Array) -> _CombinedMesh:
    """Move every mesh to the bind pose, and join them end to end."""
    pieces: list[Vertices] = []
    triangles: list[Array] = []
    nodes: list[int] = []
    inverse_binds: list[Array] = []
    for part in character.parts:
        for mesh in part.meshes:
            skin, joints, weights = part.binding(mesh)
            world_from_mesh = _world_from_mesh(bind_matrices, skin, joints, weights)
            is_mirrored = np.linalg.det(world_from_mesh) < 0
            first_vertex = sum(map(len, pieces))
            triangles.append(first_vertex + (mesh.triangles[:, ::-1] if is_mirrored else mesh.triangles))

            count = len(mesh.positions)
            piece = Vertices(
                positions=transform_points(world_from_mesh, _morphed_positions(part, mesh)),
                normals=normalise(_attribute(mesh, "NORMAL", [0.0] * 3) @ np.linalg.inv(world_from_mesh[:3, :3])),
                tangents=normalise(_attribute(mesh, "TANGENT", [0.0] * 3) @ world_from_mesh[:3, :3].T),
                joints=joints + len(nodes),
                weights=weights,
                uvs=_attribute(mesh, _base_colour_uvs(character, mesh), [0.0] * 2),
                colours=_attribute(mesh, "COLOR_0", [1.0] * 4),
                materials=np.full(count, -1 if mesh.material is None else mesh.material),
                rigid=np.full(count, part.skin is None),
                meshes=np.full(count, len(pieces)),
                origins=np.arange(count),
            )
            pieces.append(piece)
            nodes.extend(skin.joints.tolist())
            inverse_binds.extend(skin.inverse_binds @ np.linalg.inv(world_from_mesh))
    vertices = Vertices.concatenate(pieces)
    return _CombinedMesh(vertices, np.concatenate(triangles), np.array(nodes), np.array(inverse_binds))


def _world_from_mesh(bind_matrices: Array, skin: Skin, joints: Array, weights: Array) -> Array:
    """Return a mesh's transform (4, 4) in the bind pose, as the joint that holds most of it has it.

    A prop that is hidden by a scale of zero stays in its own frame.
    """
    main_joint = np.bincount(joints.ravel(), weights.ravel()).argmax()
    matrix = bind_matrices[skin.joints[main_joint]] @ skin.inverse_binds[main_joint]
    is_invertible = np.linalg.cond(matrix[:3, :3]) < MAX_CONDITION_NUMBER and np.linalg.matrix_rank(matrix) == 4
    return matrix if is_invertible else np.eye(4)


def _morphed_positions(part: Part, mesh: Mesh) -> Array:
    """Return a mesh's positions (V, 3) with its morph targets applied at their default weights."""
    targets = zip(part.morph_weights, mesh.morph_targets, strict=False)
    offsets = (weight * target["POSITION"] for weight, target in targets if weight and "POSITION" in target)
    return mesh.positions + sum(offsets)


def _attribute(mesh: Mesh, name: str, default: list[float]) -> Array:
    """Return a vertex attribute with as many components as `default`, which fills in any that the mesh lacks."""
    values = np.tile(default, (len(mesh.positions), 1))
    if name in mesh.attributes:
        given = mesh.attributes[name][:, : len(default)]
        values[:, : given.shape[1]] = given
    return values


def _base_colour_uvs(character: Character, mesh: Mesh) -> str:
    """Return the name of the attribute by which a mesh's base colour texture is mapped."""
    material = {} if mesh.material is None else character.appearance.materials[mesh.material]
    texture = material.get("pbrMetallicRoughness", {}).get("baseColorTexture", {})
    return f"TEXCOORD_{texture.get('texCoord', 0)}"


def _first_with_same_motion(matrices: Array, positions: Array) -> Array:
    """Return, for each joint of `matrices` (T, J, 3, 4), the first joint that always moves as it does."""
    size = np.ptp(positions, axis=0).max()
    tolerance = SAME_MOTION_TOLERANCE * size
    # Where a matrix takes the corners of a tetrahedron as large as the character says all about it.
    corners = np.column_stack([positions.mean(0) + size * np.eye(4, 3), np.ones(4)]).T
    trajectories = (matrices @ corners).swapaxes(0, 1)
    joint_count = len(trajectories)
    samples = trajectories[:, spread_indices(len(matrices), SCREENING_FRAMES)].reshape(joint_count, -1)
    first = np.arange(joint_count)
    for joint in range(joint_count):
        candidates = np.flatnonzero(abs(samples[:joint] - samples[joint]).max(1) <= tolerance)
        matches = (other for other in candidates if abs(trajectories[other] - trajectories[joint]).max() <= tolerance)
        first[joint] = first[next(matches, joint)]
    return first


def _clip_ranges(character: Character) -> tuple[ClipRange, ...]:
    """Return where each clip lies when all are laid end to end."""
    ranges = []
    start = 0
    for clip in character.clips:
        ranges.append(ClipRange(clip.name, start, clip.times, clip.travel))
        start += len(clip.times)
    return tuple(ranges)
