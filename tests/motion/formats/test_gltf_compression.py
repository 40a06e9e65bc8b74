"""Draco, meshopt and quantised glTF, against the arrays that their encoders were given."""

import base64
import json
from io import BytesIO

import DracoPy
import meshopt
import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from motion.errors import PentacapError
from motion.formats.gltf.draco_header import stated_counts
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.spec import COMPONENT_TYPES
from motion.formats.gltf.writer import encode_glb
from tests.motion.formats.mesh_samples import sliding_square
from tests.support.fuzzing import damaged

BALL = trimesh.creation.icosphere(2)
POSITIONS = np.array(BALL.vertices, "f4")
TRIANGLES = np.array(BALL.faces, "u4")
COLOURS = np.random.default_rng(0).random((len(POSITIONS), 4))
UVS = POSITIONS[:, :2] / 2 + 0.5
JOINTS = np.tile(np.array([0, 1, 0, 0], "u1"), (len(POSITIONS), 1))
WEIGHTS = np.column_stack([UVS[:, 0], 1 - UVS[:, 0], 0 * UVS])
ROTATIONS = Rotation.from_rotvec(np.outer(np.linspace(0, 3, 31), [0.6, 0, 0.8]))
DRACO = "KHR_draco_mesh_compression"


def add(root, kind, item):
    root.setdefault(kind, []).append(item)
    return len(root[kind]) - 1


def stored(root, data):
    buffer = add(root, "buffers", {"uri": "data:;base64," + base64.b64encode(data).decode()})
    return {"buffer": buffer, "byteLength": len(data)}


def accessor(root, dtype, kind, count, **more):
    return add(root, "accessors", {"componentType": COMPONENT_TYPES[dtype], "type": kind, "count": count, **more})


def meshopt_ball(extension="KHR_meshopt_compression", version=1, index_mode="TRIANGLES"):
    """A rotating ball that uses every filter. Its fallback buffer is a file that does not exist."""
    root = {"asset": {"version": "2.0"}, "buffers": [{"uri": "fallback.bin"}], "nodes": [{"mesh": 0}]}

    def packed(rows, dtype, kind, mode="ATTRIBUTES", filter_name="NONE"):
        layout = {"count": len(rows), "byteStride": rows[0].nbytes, "mode": mode, "filter": filter_name}
        source = stored(root, meshopt.encode_gltf_buffer(rows, mode, version)) | layout
        view = {"buffer": 0, "byteLength": rows.nbytes, "byteStride": rows[0].nbytes, "extensions": {extension: source}}
        is_fraction = filter_name in ("OCTAHEDRAL", "COLOR", "QUATERNION")
        return accessor(root, dtype, kind, len(rows), bufferView=add(root, "bufferViews", view), normalized=is_fraction)

    directions = meshopt.encode_filter_oct(np.column_stack([POSITIONS, -np.ones(len(POSITIONS))]), 4, 8)
    attributes = {
        "POSITION": packed(meshopt.encode_filter_exp(POSITIONS, 16), "<f4", "VEC3", filter_name="EXPONENTIAL"),
        "TANGENT": packed(directions, "i1", "VEC4", filter_name="OCTAHEDRAL"),
        "COLOR_1": packed(meshopt.encode_filter_color(COLOURS, 8, 12), "<u2", "VEC4", filter_name="COLOR"),
    }
    indices = packed(TRIANGLES.astype("u2").ravel(), "<u2", "SCALAR", index_mode)
    add(root, "meshes", {"primitives": [{"attributes": attributes, "indices": indices}]})
    times = packed(np.linspace(0, 1, len(ROTATIONS), dtype="f4"), "<f4", "SCALAR")
    keys = packed(meshopt.encode_filter_quat(ROTATIONS.as_quat(), 8, 14), "<i2", "VEC4", filter_name="QUATERNION")
    channel = {"sampler": 0, "target": {"node": 0, "path": "rotation"}}
    add(root, "animations", {"samplers": [{"input": times, "output": keys}], "channels": [channel]})
    return root


def draco_balls():
    """Two skinned balls with colours and a morph target. The second is twice as large."""
    root = {"asset": {"version": "2.0"}, "nodes": [{"mesh": 0, "skin": 0}, {}, {}], "skins": [{"joints": [1, 2]}]}
    count, primitives = len(POSITIONS), []
    generic = {10: UVS, 11: (255 * COLOURS).astype("u1"), 12: JOINTS, 13: WEIGHTS}
    for size in (1, 2):
        data = DracoPy.encode(size * POSITIONS, TRIANGLES, 16, preserve_order=True, generic_attributes=generic)
        position_id = DracoPy.decode(data).get_attribute_by_type(DracoPy.AttributeType.POSITION)["unique_id"]
        attributes = {
            "POSITION": accessor(root, "<f4", "VEC3", count),
            "TEXCOORD_0": accessor(root, "<f4", "VEC2", count),
            "COLOR_0": accessor(root, "u1", "VEC4", count, normalized=True),
            "JOINTS_0": accessor(root, "u1", "VEC4", count),
            "WEIGHTS_0": accessor(root, "<f4", "VEC4", count),
        }
        unique_ids = dict(zip(attributes, [position_id, *generic], strict=True))
        extension = {"bufferView": add(root, "bufferViews", stored(root, data)), "attributes": unique_ids}
        offsets = add(root, "bufferViews", stored(root, POSITIONS.tobytes()))
        targets = [{"POSITION": accessor(root, "<f4", "VEC3", count, bufferView=offsets)}]
        primitives.append({"attributes": attributes, "targets": targets, "extensions": {DRACO: extension}})
    add(root, "meshes", {"primitives": primitives})
    return root


def read(folder, root):
    (folder / "model.gltf").write_text(root if isinstance(root, str) else json.dumps(root), encoding="utf-8")
    return read_gltf(folder / "model.gltf")


def edit_buffer(root, index, edit):
    data = edit(base64.b64decode(root["buffers"][index]["uri"].partition(",")[2]))
    root["buffers"][index]["uri"] = "data:;base64," + base64.b64encode(data).decode()


@pytest.mark.parametrize(
    "variant", [("EXT_meshopt_compression", 0, "TRIANGLES"), ("KHR_meshopt_compression", 1, "INDICES")]
)
def test_meshopt_is_read_in_each_mode_and_filter_and_written_plain(variant, tmp_path, errors_in):
    character = read(tmp_path, meshopt_ball(*variant))
    (mesh,) = character.parts[0].meshes
    assert mesh.positions == pytest.approx(POSITIONS, abs=1e-4)
    assert np.array_equal(np.sort(mesh.triangles), np.sort(TRIANGLES))
    assert mesh.attributes["TANGENT"][:, :3] == pytest.approx(POSITIONS, abs=0.02)
    assert (mesh.attributes["TANGENT"][:, 3] == -1).all()
    assert mesh.attributes["COLOR_1"] == pytest.approx(COLOURS, abs=1e-3)
    assert (Rotation.from_quat(character.clips[0].rotations[:, 0]) * ROTATIONS.inv()).magnitude().max() < 1e-3
    (tmp_path / "plain.glb").write_bytes(encode_glb(character))
    assert errors_in(tmp_path / "plain.glb") == []


def test_draco_keeps_each_primitives_skin_uvs_colours_and_morph_target(tmp_path):
    for size, mesh in zip((1, 2), read(tmp_path, draco_balls()).parts[0].meshes, strict=True):
        assert mesh.positions == pytest.approx(size * POSITIONS, abs=1e-4)
        assert np.array_equal(mesh.triangles, TRIANGLES)
        assert mesh.attributes["TEXCOORD_0"] == pytest.approx(UVS)
        assert mesh.attributes["COLOR_0"] == pytest.approx(COLOURS, abs=1 / 255)
        assert (mesh.weights * mesh.joints).sum(1) == pytest.approx(WEIGHTS[:, 1], abs=1e-6)
        assert mesh.morph_targets[0]["POSITION"] == pytest.approx(POSITIONS)


@pytest.mark.parametrize("options", [{"preserve_order": True}, {"create_metadata": True, "compression_level": 7}])
def test_a_draco_header_gives_the_counts(options):
    data = DracoPy.encode(POSITIONS, TRIANGLES, generic_attributes={"uvs": UVS}, **options)
    assert stated_counts(BytesIO(data)) == (len(TRIANGLES), len(POSITIONS))


@pytest.mark.parametrize("name", ["man_draco.glb", "man_meshopt.glb"])
def test_other_programs_compress_to_the_same_character(data, name, tmp_path, errors_in):
    def describe(character):
        (mesh,) = character.parts[0].meshes
        rest = character.skeleton.rest_matrices
        joint_positions = rest[character.parts[0].skin.joints, :3, 3]
        pivots = (mesh.weights[..., None] * joint_positions[mesh.joints]).sum(1)
        return np.hstack([character.vertices(rest), mesh.attributes["TEXCOORD_0"], pivots / 10])

    compressed = read_gltf(data / "characters" / name)
    distances, _ = KDTree(describe(read_gltf(data / "characters/man.glb"))).query(describe(compressed))
    assert distances.max() < 1e-3
    (tmp_path / "plain.glb").write_bytes(encode_glb(compressed))
    assert b"extensions" not in (tmp_path / "plain.glb").read_bytes()
    assert errors_in(tmp_path / "plain.glb") == []


def test_a_texture_transform_moves_into_quantised_uvs_only_if_all_textures_share_it(tmp_path):
    def texture(**transform):
        return {"index": 0, "extensions": {"KHR_texture_transform": transform}}

    def uvs_and_material(material):
        root = sliding_square() | {"materials": [material], "extensionsUsed": ["KHR_mesh_quantization"]}
        primitive = root["meshes"][0]["primitives"][0]
        primitive["material"] = 0
        primitive["attributes"]["TEXCOORD_0"] = accessor(root, "<i2", "VEC2", 4, bufferView=0, normalized=True)
        character = read(tmp_path, root)
        return character.parts[0].meshes[0].attributes["TEXCOORD_0"][1:3], character.appearance.materials[0]

    shared = texture(offset=[0, 1], scale=[2, 3], rotation=np.pi / 2)
    uvs, material = uvs_and_material({"normalTexture": shared, "emissiveTexture": shared})
    assert uvs == pytest.approx(np.array([[0, -1], [3, 1]]))
    assert "extensions" not in str(material)

    mixed = {"normalTexture": shared, "emissiveTexture": texture(scale=[2, 2])}
    uvs, material = uvs_and_material(mixed)
    assert uvs == pytest.approx(np.eye(2))
    assert material == mixed


def test_a_vast_mesh_is_refused_before_it_is_decoded(tmp_path):
    packed = meshopt_ball()
    view = packed["bufferViews"][0]
    view["extensions"]["KHR_meshopt_compression"]["count"] = 10**9
    view["byteLength"] = 12 * 10**9
    draco = draco_balls()
    edit_buffer(draco, 0, lambda data: b"DRACO\2\2\1\0\0\0" + b"\xff\xff\xff\xff\1" + data)
    for root in (packed, draco):
        with pytest.raises(PentacapError, match="expands to over"):
            read(tmp_path, root)


@pytest.mark.parametrize(("make", "buffer", "name"), [(meshopt_ball, 1, "meshopt"), (draco_balls, 0, "Draco")])
def test_a_stream_that_cannot_be_decoded_is_named(make, buffer, name, tmp_path):
    root = make()
    edit_buffer(root, buffer, lambda data: data[:20] + b"\xff" * (len(data) - 20))
    with pytest.raises(PentacapError, match=f"damaged {name} data"):
        read(tmp_path, root)


def test_an_attribute_that_the_draco_data_lacks_is_not_read_as_zeros(tmp_path):
    root = draco_balls()
    del root["meshes"][0]["primitives"][0]["extensions"][DRACO]["attributes"]["WEIGHTS_0"]
    with pytest.raises(PentacapError, match="has no WEIGHTS_0"):
        read(tmp_path, root)


def damaged_file(make, random):
    """A file with either its JSON or a few bytes of a buffer changed."""
    root = make()
    if random.random() < 0.5:
        return damaged(json.dumps(root), random)

    def scramble(data):
        values = np.frombuffer(data, "u1").copy()
        values[random.integers(min(len(values), random.choice([30, 10_000])), size=2)] = random.integers(256, size=2)
        return values.tobytes()

    edit_buffer(root, random.choice([1, 2] if make is meshopt_ball else [0, 2]), scramble)
    return root


@pytest.mark.parametrize("make", [meshopt_ball, draco_balls])
def test_a_damaged_file_is_usable_or_refused(make, tmp_path):
    for seed in range(8):
        try:
            character = read(tmp_path, damaged_file(make, np.random.default_rng(seed)))
        except PentacapError as error:
            assert "model.gltf" in str(error)
        else:
            assert np.isfinite(character.vertices(character.skeleton.rest_matrices)).all()
