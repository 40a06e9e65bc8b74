"""Writing FBX: its curves, its rate, and what the FBX SDK demands."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from motion.character import Appearance, Image, Mesh, Part
from motion.formats.character_files import read_character
from motion.formats.fbx.writer import encode_fbx
from motion.formats.fbx.writing.euler_curves import ROTATION_ORDERS, choose_order, euler_keys
from motion.formats.fbx.writing.takes import frame_rate
from motion.maths.arrays import Y, interpolate
from motion.maths.rotations import axis_angle
from rigging.mannequin import mannequin
from tests.support.fbx_files import png
from tests.support.scenes import walk_clip

TIMES = np.arange(31) / 30


def largest_detour(times, rotations, order):
    """The degrees between linear Euler curves and the shortest arcs, at the frames and between them."""
    key_times, angles = euler_keys(times, rotations, order)
    between = np.linspace(times[0], times[-1], 20 * (len(times) - 1) + 1)
    played = Rotation.from_euler(order, interpolate(between, key_times, angles)[:, ["xyz".index(a) for a in order]])
    errors = np.degrees((played.inv() * Slerp(times, rotations)(between)).magnitude())
    assert errors[::20].max() < 1e-6
    assert abs(np.diff(angles, axis=0)).max() <= np.pi
    return errors.max()


@given(order=st.sampled_from(ROTATION_ORDERS), miss=st.sampled_from([0, 1e-9, 0.01, 0.1]), seed=st.integers(0, 99))
def test_euler_curves_follow_a_bone_through_gimbal_lock(order, miss, seed):
    random = np.random.default_rng(seed)
    lock = Rotation.from_euler(order, [random.normal(), np.pi / 2 - miss, random.normal()])
    passing = Rotation.from_rotvec(np.outer(TIMES - random.choice([0.5, 0.51]), 4 * random.normal(size=3)))
    assert largest_detour(TIMES, lock * passing, order) < 2


def test_a_spin_gets_an_order_that_keeps_clear_of_the_lock_and_so_no_further_keys():
    spin = axis_angle(Y, 13 * TIMES) * Rotation.from_rotvec([0.1, 0, 0.05])
    order = choose_order(spin)
    times, angles = euler_keys(TIMES, spin, order)
    assert len(times) == len(TIMES)
    assert np.ptp(angles[:, 1]) == pytest.approx(13)
    assert choose_order(spin[:2]) == "xyz"


@pytest.mark.parametrize("rate", [24, 30 / 1.001, 30, 37, 120])
def test_the_files_rate_is_the_clips(rate):
    clip = walk_clip()
    assert frame_rate([replace(clip, times=np.float32(5 + np.arange(181) / rate).astype(float))]) == rate


@pytest.fixture(scope="module")
def character():
    clip = replace(walk_clip().cut(slice(30, 50)), name="walk é", travel=np.array([0.1, 0, 1.25]))
    triangle = Mesh(
        np.eye(3),
        np.array([[0, 1, 2]]),
        material=0,
        attributes={"TEXCOORD_0": np.eye(3)[:, :2] / 4},
        morph_targets=({"POSITION": np.diag([0, 0.5, 0])},),
    )
    hat = Part("Head", (triangle,), clip.skeleton.names.index("Head"), None, (0.25,), {"targetNames": ["tall"]})
    pbr = {"baseColorTexture": {"index": 0}}
    appearance = Appearance(({"pbrMetallicRoughness": pbr},), ({"source": 0},), (), (Image("image/png", png("red")),))
    body = mannequin(clip.skeleton).parts[0]
    body = replace(body, meshes=tuple(replace(mesh, material=None) for mesh in body.meshes))
    clips = clip, replace(clip.cut(np.array([0, 9, 12])), name="sparse", travel=None)
    return replace(mannequin(clip.skeleton), parts=(hat, body), appearance=appearance, clips=clips)


def test_takes_blend_shapes_uvs_and_names_come_back(character, tmp_path):
    (tmp_path / "a.fbx").write_bytes(encode_fbx(character))
    again = read_character(tmp_path / "a.fbx")
    assert [(clip.name, len(clip.times)) for clip in again.clips] == [("walk é", 20), ("sparse", 13)]
    assert again.clips[0].travel == pytest.approx([0.1, 0, 1.25])
    assert again.clips[1].travel is None

    hat = next(part for part in again.parts if not part.skin)
    assert (hat.name, hat.morph_weights, hat.extras) == ("Head_2", (0.25,), {"targetNames": ["tall"]})
    (mesh,) = hat.meshes
    assert mesh.morph_targets[0]["POSITION"] == pytest.approx(np.diag([0, 0.5, 0]))
    assert mesh.attributes["TEXCOORD_0"] == pytest.approx(np.eye(3)[:, :2] / 4)
    assert again.appearance.images[0].data == png("red")


def test_the_file_has_what_the_sdk_demands(character):
    data = encode_fbx(character)
    sections, offset = [], 27
    while end := struct.unpack_from("<I", data, offset)[0]:
        sections.append(data[offset + 13 : offset + 13 + data[offset + 12]].decode())
        offset = end
    assert " ".join(sections) == (
        "FBXHeaderExtension FileId CreationTime Creator GlobalSettings Documents References Definitions Objects "
        "Connections Takes"
    )
    assert len(data) % 16 == 12  # The footer's version starts on a boundary of 16 bytes.
    assert struct.unpack("<I", data[-140:-136]) == (7400,)
    assert b"BindPose" in data
    assert b"XRefUrl" in data  # Without an image's Path, the SDK unpacks it and then does not find it.
