"""New skin weights on a real character's own skeleton."""

from dataclasses import replace

import numpy as np
import pytest

from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from motion.kinematics.bind_pose import transform_character
from motion.maths.arrays import X
from motion.maths.rotations import axis_angle
from rigging.skinning.binding import rebind
from tests.support.helpers import distance, run
from tests.support.shapes import at_rest, meshes_of


@pytest.mark.parametrize(
    ("name", "clip", "bone_heat"), [("mannequin", "Dance_Loop", 0.28), ("CesiumMan", None, 0.45), ("Fox", "Walk", 0.82)]
)
def test_rebinding_comes_as_near_an_artist_as_blender_does(data, tmp_path, name, clip, bone_heat, errors_in):
    artists = read_gltf(data / f"characters/{name}.glb", lambda names: [names.index(clip) if clip else 0], even=False)
    wiped = [
        replace(p, meshes=tuple(m.with_skin_weights(0 * m.joints, np.eye(4)[0 * m.joints[:, 0]]) for m in p.meshes))
        for p in artists.parts
    ]
    (tmp_path / "wiped.glb").write_bytes(encode_glb(replace(artists, parts=tuple(wiped)), from_zero=False))
    run("bind", tmp_path / "wiped.glb", "-o", tmp_path / "bound.glb")
    ours = read_gltf(tmp_path / "bound.glb", even=False)
    assert ours.clips[0].name == artists.clips[0].name and ours.clips[0].times == pytest.approx(artists.clips[0].times)
    truth, found = (np.array(list(map(each.vertices, each.clips[0].world_matrices()))) for each in (artists, ours))
    assert 0 < np.sqrt((distance(found, truth) ** 2).mean()) / np.ptp(truth, axis=1).max(1).mean() * 100 < bone_heat
    assert errors_in(tmp_path / "bound.glb") == []
    for with_old, without in zip(meshes_of(rebind(artists, "smooth")), meshes_of(ours), strict=True):
        assert with_old.weights == pytest.approx(without.weights, abs=1e-3)


@pytest.mark.parametrize("name", ["Knight.glb", "RobotExpressive.glb", "avatar.vrm"])
def test_rebinding_in_another_unit_keeps_the_shape_and_the_rigid_parts(data, tmp_path, name, errors_in):
    original = read_gltf(data / "characters" / name, lambda names: list(range(len(names)))[:1])
    (tmp_path / "a.glb").write_bytes(encode_glb(original))
    run("bind", tmp_path / "a.glb", "--unit", "50cm", "--up", "z", "-o", tmp_path / "bound.glb")
    ours, truth = (
        read_gltf(tmp_path / "bound.glb"),
        at_rest(transform_character(original, axis_angle(X, -np.pi / 2), 0.5)),
    )
    assert [bool(part.skin) for part in ours.parts] == [bool(part.skin) for part in read_gltf(tmp_path / "a.glb").parts]
    assert np.percentile(distance(np.sort(at_rest(ours), 0), np.sort(truth, 0)), 95) < 0.01
    assert errors_in(tmp_path / "bound.glb") == []
