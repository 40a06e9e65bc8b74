"""Which segments enter a surface."""

from dataclasses import replace

import numpy as np
import pytest

from rigging.geometry.rays import enters_surface
from rigging.geometry.surface import Surface
from tests.support.shapes import box


@pytest.mark.parametrize("winding", ["outwards", "inwards", "anyhow"])
def test_a_segment_enters_a_box_if_it_starts_outside_and_meets_it(winding):
    random, cube = np.random.default_rng(0), box([0, 0, 0], [1, 1, 1], 7)
    wound = {"outwards": cube.triangles, "inwards": cube.triangles[:, ::-1]}
    triangles = wound.get(winding, random.permuted(cube.triangles, axis=1))
    starts, ends = random.uniform(-1, 2, (2, 40_000, 3))
    at_faces = np.array([-starts, 1 - starts]) / (ends - starts)
    entries, exits = at_faces.min(0).max(1), at_faces.max(0).min(1)
    found = enters_surface(Surface.from_meshes([replace(cube, triangles=triangles)]), starts, ends)
    assert (found == ((entries > 0) & (entries < np.minimum(exits, 1)))).all() and found.mean() > 0.1


def test_a_segment_from_the_surface_does_not_enter_it_there():
    surface = Surface.from_meshes([box([0, 0, 0], [1, 1, 1], 3)])
    assert not enters_surface(surface, surface.points, np.full(surface.points.shape, 0.5)).any()
