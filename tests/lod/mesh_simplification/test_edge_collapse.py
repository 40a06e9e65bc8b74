"""Edge collapse, on shapes whose simplest form is known."""

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from lod.mesh_simplification.edge_collapse import EdgeCollapser
from lod.mesh_simplification.error_bound import Trajectories
from lod.mesh_simplification.projection import project_onto_mesh


def sheet(side):
    """A flat unit square of `side` by `side` vertices, facing +Z."""
    x, y = np.meshgrid(*[np.linspace(0, 1, side)] * 2)
    corners = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    triangles = corners + np.array([[0, 1, side + 1], [0, side + 1, side]])
    return np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]), triangles.reshape(-1, 3)


def simplified(poses, triangles, tolerance, uvs=None, primitives=None):
    count = len(poses[0])
    uvs = np.zeros((count, 2)) if uvs is None else uvs
    primitives = np.zeros(count, int) if primitives is None else primitives
    collapser = EdgeCollapser(poses[0], Trajectories.from_poses(np.array(poses)), uvs, primitives, triangles)
    collapser.simplify(tolerance)
    return collapser.triangles


def surface_distances(positions, triangles):
    corners, weights = project_onto_mesh(positions, positions, triangles, near_enough=0)
    return np.linalg.norm((weights[..., None] * positions[corners]).sum(1) - positions, axis=1)


def test_a_flat_sheet_keeps_its_outline_and_no_triangle_turns_over():
    positions, triangles = sheet(20)
    mesh = trimesh.Trimesh(positions, simplified([positions], triangles, 1e-3))
    assert len(mesh.faces) <= 4
    assert mesh.area == pytest.approx(1)
    assert (mesh.face_normals[:, 2] > 0).all()


def test_a_crease_that_shows_in_one_frame_only_is_kept():
    positions, triangles = sheet(21)
    folded = positions + np.outer(0.1 * abs(positions[:, 0] - 0.5), [0, 0, 1])
    left = simplified([positions] * 63 + [folded], triangles, 0.01)
    assert len(left) < 20
    assert surface_distances(folded, left).max() <= 0.01


def test_a_thin_spike_keeps_its_tip():
    ball = trimesh.creation.icosphere(4)
    positions = np.array(ball.vertices)
    positions[100] *= 1.1
    left = simplified([positions], ball.faces, 0.05)
    assert len(left) < len(ball.faces) / 10
    assert surface_distances(positions, left).max() <= 0.05


def test_a_seam_stays_closed_and_no_triangle_crosses_it():
    ball = trimesh.creation.icosphere(3)
    upper = ball.triangles_center[:, 1] > 0.1
    positions = np.tile(ball.vertices, (2, 1))
    triangles = ball.faces + len(ball.vertices) * upper[:, None]
    islands = np.repeat([0, 1], len(ball.vertices))
    left = simplified([positions], triangles, 0.1, uvs=0.1 * positions[:, :2] + islands[:, None])
    assert len(left) < len(triangles) / 5
    assert (np.ptp(islands[left], axis=1) == 0).all()
    assert trimesh.Trimesh(ball.vertices, left % len(ball.vertices)).is_watertight


@given(st.integers(0, 10_000), st.sampled_from([0.01, 0.3, 10]))
def test_any_soup_of_triangles_keeps_each_of_its_primitives(seed, tolerance):
    random = np.random.default_rng(seed)
    positions = random.integers(3, size=(18, 3)).astype(float)  # Many coincide, or lie on a line.
    primitives = np.repeat([0, 1, 2], 6)
    triangles = np.concatenate([6 * each + random.integers(6, size=(random.integers(1, 9), 3)) for each in range(3)])
    left = simplified([positions], triangles, tolerance, primitives=primitives)
    assert len(left) <= len(triangles)
    assert set(primitives[left].ravel()) == {0, 1, 2}
    assert (np.ptp(primitives[left], axis=1) == 0).all()
