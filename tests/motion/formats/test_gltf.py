"""Reading glTF as exporters write it, and reading back what we write."""

import base64
import json
import re

import numpy as np
import pytest

from motion.errors import PentacapError
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from tests.motion.formats.mesh_samples import sliding_square, sliding_square_vertices
from tests.support.helpers import distance


def write_and_read_gltf(folder, root):
    (folder / "model.gltf").write_text(json.dumps(root))
    return read_gltf(folder / "model.gltf")


def posed_vertices(character, frame):
    return character.vertices(character.clips[0].world_matrices()[frame])


@pytest.mark.parametrize(("interpolation", "moved"), [("LINEAR", 0.4), ("STEP", 0), ("CUBICSPLINE", 0.208)])
def test_unusual_accessors_a_node_matrix_and_each_interpolation_are_read(interpolation, moved, tmp_path):
    character = write_and_read_gltf(tmp_path, sliding_square(interpolation))
    assert character.parts[0].meshes[0].triangles.tolist() == [[0, 1, 2], [1, 3, 2]]
    assert character.clips[0].times[6] == pytest.approx(0.2)
    assert posed_vertices(character, 6) == pytest.approx(sliding_square_vertices(moved), abs=1e-6)


def test_a_buffer_beside_the_file_is_read_and_one_elsewhere_is_not(tmp_path):
    root = sliding_square()
    (buffer,) = root["buffers"]
    (tmp_path / "my data.bin").write_bytes(base64.b64decode(buffer["uri"].partition(",")[2]))
    buffer["uri"] = "my%20data.bin"
    assert len(write_and_read_gltf(tmp_path, root).parts) == 1

    (tmp_path / "inner").mkdir()
    for uri in ("../my%20data.bin", str(tmp_path / "my data.bin"), "http://localhost/data.bin"):
        buffer["uri"] = uri
        with pytest.raises(PentacapError, match="outside its folder"):
            write_and_read_gltf(tmp_path / "inner", root)


# A message holds the file's path, and so the test's id. No cause may be a part of an id.
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"nodes": [{"children": [1]}, {"children": [0]}]}, "form a cycle"),
        ({"accessors": [{"componentType": 5126, "count": 10**12, "type": "VEC3"}]}, "stores none"),
        ({"asset": {"version": "1.0"}}, "expected 2.0"),
    ],
    ids=["cycle", "count", "version"],
)
def test_an_invalid_or_unsupported_file_is_refused_with_its_cause(change, cause, tmp_path):
    with pytest.raises(PentacapError, match=cause):
        write_and_read_gltf(tmp_path, sliding_square() | change)


@pytest.mark.parametrize("name", ["CesiumMan.glb", "Fox.glb", "RobotExpressive.glb", "rigged_simple.gltf"])
def test_real_characters_survive_a_round_trip(data, name, tmp_path):
    original = read_gltf(data / "characters" / name, lambda names: [0])
    (tmp_path / "again.glb").write_bytes(encode_glb(original))
    before = posed_vertices(original, 9)
    after = posed_vertices(read_gltf(tmp_path / "again.glb"), 9)
    # Sorted, because the parts may come back in another order.
    assert distance(np.sort(before, 0), np.sort(after, 0)).max() < 1e-5 * np.ptp(before)


def test_integers_may_be_written_with_a_fraction(tmp_path):
    text = re.sub(r"(?<=[ \[])(\d+)(?=[,\]}])", r"\1.0", json.dumps(sliding_square("LINEAR")))
    assert '"scene": 0,' not in text and '"componentType": 5126.0' in text
    (tmp_path / "model.gltf").write_text(text)
    assert posed_vertices(read_gltf(tmp_path / "model.gltf"), 6) == pytest.approx(
        sliding_square_vertices(0.4), abs=1e-6
    )


@pytest.mark.parametrize("velocity", [1.5, "fast", [1, 2], {"x": 1}])
def test_another_programs_velocity_is_passed_over(velocity, tmp_path):
    root = sliding_square()
    root["animations"][0]["extras"] = {"velocity": velocity}
    assert write_and_read_gltf(tmp_path, root).clips[0].travel is None


def test_a_required_extension_stays_required_if_it_is_still_used(tmp_path):
    root = sliding_square()
    root["materials"] = [{"extensions": {"KHR_materials_unlit": {}}}]
    root["extensionsUsed"] = root["extensionsRequired"] = ["KHR_materials_unlit", "KHR_mesh_quantization"]
    assert b'"extensionsRequired":["KHR_materials_unlit"]' in encode_glb(write_and_read_gltf(tmp_path, root))
