"""Our files, as other programs read them."""

import json
import subprocess

import numpy as np
import pytest

import pentacap
from tests.support.helpers import ROOT, distance, joint, run
from tests.support.scenes import turned, walk

SCRIPTS = ROOT / "tests/support/scripts"


def test_the_khronos_validator_finds_no_error(errors_in, demo, tmp_path):
    run("edit", demo / "clip.glb", "--loop", "--in-place", "-o", tmp_path / "loop.glb")
    assert errors_in(demo / "clip.glb") == errors_in(tmp_path / "loop.glb") == []
    (tmp_path / "bad.glb").write_bytes((demo / "clip.glb").read_bytes().replace(b'"VEC3"', b'"VEC4"', 1))
    assert errors_in(tmp_path / "bad.glb")


@pytest.mark.parametrize(
    "name", ["mannequin.glb", "man.glb", "CesiumMan.glb", "Knight.glb", "avatar.vrm", "RobotExpressive.glb"]
)
def test_nor_on_a_users_character(errors_in, data, demo, name, tmp_path):
    run("retarget", demo / "tracks.csv", "--character", data / "characters" / name, "-o", tmp_path)
    assert errors_in(tmp_path / "clip.glb") == []


@pytest.fixture(scope="module")
def spin(tmp_path_factory):
    """The folder and the clip of a walk that turns more than once."""
    folder = tmp_path_factory.mktemp("spin")
    result = pentacap.retarget(turned(walk(), np.linspace(0, 7, 181)), model="full")
    pentacap.save(result, folder)
    return folder, result.clip


def worst(found, clip):
    return max(distance(np.array(found[name]), joint(clip, name)).max() for name in clip.skeleton.names)


@pytest.mark.blender
@pytest.mark.parametrize("name", ["clip.bvh", "clip.glb"])
def test_blender_has_the_joints_within_1_mm(tool, spin, name):
    folder, clip = spin
    command = [tool("blender/bin/python"), SCRIPTS / "blender_joints.py", name, "181", "joints.json"]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    assert worst(json.loads((folder / "joints.json").read_text()), clip) < 0.001


@pytest.mark.parametrize("name", ["clip.bvh", "clip.glb"])
def test_and_so_has_three_js(tool, spin, name):
    folder, clip = spin
    command = ["node", SCRIPTS / "three_joints.mjs", tool("node_modules/three"), folder / name, "181"]
    assert worst(json.loads(subprocess.check_output(command)), clip) < 0.001
