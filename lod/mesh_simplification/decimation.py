"""Decimation of an animated mesh, within a tolerance that holds in motion and not only in the bind pose.

The vertices that remain are some of the old ones, so their skin weights, UVs and materials still hold.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import splu

from lod.mesh_simplification.edge_collapse import EdgeCollapser
from lod.mesh_simplification.error_bound import SAMPLED_FRAMES, Trajectories
from lod.mesh_simplification.projection import closest_on_triangles, project_onto_mesh
from lod.skinned_mesh import SkinnedMesh, Vertices
from motion.maths.arrays import Array, dot, length, spread_indices, unique_rows
from motion.maths.triangles import face_normals

UV_WEIGHT = 0.1  # character sizes that a slip across the whole texture counts as
RELAXATION = 1.1  # multiplies the tolerance of a level that has too many triangles
MAX_RELAXATIONS = 8
PROJECTION_ERROR = 0.8  # tolerances; the search for a vertex's closest point ends at one so near
MAX_DUPLICATES = 8  # of a welded vertex, among which a corner's normal is chosen
POSITION_DAMPING = 0.3  # holds a remaining vertex where it was, against each old vertex's weight of one


@dataclass(frozen=True, eq=False)
class _WeldedMesh:
    """A level in which the vertices that differ only in their normals or tangents are one. W of them are left."""

    indices: Array  # (V,) the welded vertex that each of the level's became
    positions: Array  # (W, 3)
    motion: Trajectories
    uvs: Array  # (W, 2) m; scaled by what a slip of the texture counts as
    primitives: Array  # (W,) which of the character's meshes each is in
    triangles: Array  # (F, 3)


def decimate(level: SkinnedMesh, tolerance: float, max_triangles: float = np.inf) -> tuple[SkinnedMesh, csr_array]:
    """Return the level with fewer triangles, and the correspondence from its old vertices to the new surface.

    The correspondence (old V, new V) holds barycentric weights. `tolerance`, in metres, and `max_triangles` are both
    aims, not guarantees.
    """
    welded = _weld(level)
    collapser = _collapse(welded, tolerance, max_triangles)
    projection = _project(welded.motion, collapser, tolerance)

    corners = _unweld_corners(collapser.triangles, welded.indices, level.vertices)
    remaining, triangles = np.unique(corners, return_inverse=True)
    rows, columns = np.unique(welded.indices[remaining], return_index=True)
    welded_to_remaining = csr_array((np.ones(len(rows)), (rows, columns)), (len(welded.positions), len(remaining)))
    correspondence = projection[welded.indices] @ welded_to_remaining

    vertices = level.vertices[remaining]
    positions = _restore_volume(vertices.positions, correspondence, level.vertices.positions, tolerance)
    vertices = replace(vertices, positions=positions)
    return replace(level, vertices=vertices, triangles=triangles.reshape(-1, 3)), correspondence


def _weld(level: SkinnedMesh) -> _WeldedMesh:
    """Weld a level's vertices, and describe their motion.

    With the motion among the attributes, an edge that bends costs more to collapse than one that only looks like it
    in the bind pose.
    """
    vertices = level.vertices
    keys = [vertices.positions, vertices.uvs, vertices.colours, vertices.meshes, vertices.joints, vertices.weights]
    distinct, indices = unique_rows(np.column_stack(keys))

    poses = level.positions(spread_indices(len(level.matrices), SAMPLED_FRAMES))
    motion = Trajectories.from_poses(poses[:, distinct])
    uvs = UV_WEIGHT * level.size * vertices.uvs[distinct]
    positions, primitives = vertices.positions[distinct], vertices.meshes[distinct]
    return _WeldedMesh(indices, positions, motion, uvs, primitives, indices[level.triangles])


def _collapse(mesh: _WeldedMesh, tolerance: float, max_triangles: float) -> EdgeCollapser:
    """Simplify a mesh. The tolerance is relaxed, a few times at most, while too many triangles are left."""
    collapser = EdgeCollapser(mesh.positions, mesh.motion, mesh.uvs, mesh.primitives, mesh.triangles)
    for relaxations in range(MAX_RELAXATIONS + 1):
        collapser.simplify(tolerance * RELAXATION**relaxations)
        if len(collapser.triangles) <= max_triangles:
            break
    return collapser


def _project(motion: Trajectories, collapser: EdgeCollapser, tolerance: float) -> csr_array:
    """Return the barycentric weights (W, W) of the point on the simplified surface that stands for each old vertex.

    It is the nearest on average, unless the point on the vertex's witness keeps nearer in its worst frame.
    """
    components = motion.components
    corners, weights = project_onto_mesh(components, components, collapser.triangles, PROJECTION_ERROR * tolerance)
    vertices, witnesses = collapser.witnesses()
    witness_weights, _ = closest_on_triangles(components[vertices], components, witnesses)
    distances = motion.max_distances(vertices, corners[vertices], weights[vertices])
    nearer = motion.max_distances(vertices, witnesses, witness_weights) < distances
    corners[vertices[nearer]], weights[vertices[nearer]] = witnesses[nearer], witness_weights[nearer]
    rows = np.repeat(np.arange(len(corners)), 3)
    return csr_array((weights.ravel(), (rows, corners.ravel())), (len(corners), len(corners)))


def _unweld_corners(triangles: Array, welded_indices: Array, vertices: Vertices) -> Array:
    """Return welded triangles (F, 3) as indices into `vertices`.

    Each corner takes the duplicate whose normal is nearest its face's, so that hard edges stay.
    """
    by_welded_vertex = np.argsort(welded_indices, kind="stable")
    counts = np.bincount(welded_indices)
    starts = np.cumsum(counts) - counts
    offsets = np.minimum(np.arange(MAX_DUPLICATES), counts[:, None] - 1)
    duplicates = by_welded_vertex[starts[:, None] + offsets]  # (W, MAX_DUPLICATES), padded with the last

    flat_normals = face_normals(vertices.positions, duplicates[triangles, 0])
    cosines = dot(vertices.normals[duplicates[triangles]], flat_normals[:, None, None])
    return duplicates[triangles, cosines.argmax(-1)]


def _restore_volume(positions: Array, correspondence: csr_array, old_positions: Array, tolerance: float) -> Array:
    """Return the remaining vertices' positions, moved to fit the old surface by least squares.

    A few of the vertices around a limb make a thinner limb, so they move outwards. Those of a seam move together.
    """
    distinct, to_distinct = unique_rows(positions)
    merge_seams = csr_array((np.ones(len(positions)), (np.arange(len(positions)), to_distinct)))
    design = correspondence @ merge_seams
    system = design.T @ design + POSITION_DAMPING * eye_array(len(distinct))
    residuals = old_positions - correspondence @ positions
    residuals[length(residuals) > tolerance] = 0  # These lie together in the clips, but not in the bind pose.
    steps = splu(system.tocsc()).solve(design.T @ residuals)
    return positions + steps[to_distinct]
