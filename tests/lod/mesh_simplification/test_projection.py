"""Closest points on a mesh."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lod.mesh_simplification.projection import project_onto_mesh


def test_the_closest_point_may_be_on_a_face_an_edge_or_a_corner():
    rotation = Rotation.random(rng=0)
    corners = rotation.apply([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    points = rotation.apply([[0.2, 0.3, 1], [0.5, -1, 0], [2, -1, 1]])
    _, weights = project_onto_mesh(points, corners, np.array([[0, 1, 2]]), near_enough=0)
    assert weights == pytest.approx(np.array([[0.5, 0.2, 0.3], [0.5, 0.5, 0], [0, 1, 0]]), abs=1e-6)
