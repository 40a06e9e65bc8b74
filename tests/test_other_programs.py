"""Our files, as other programs read them."""

import json
import subprocess

import numpy as np
import pytest

import pentacap
from tests.helpers import ROOT, distance, joint, run
from tests.scenes import turned, walk

SCRIPTS = ROOT / "tests/scripts"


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


@pytest.mark.parametrize("name", ["clip.bvh", "clip.glb"])
def test_blender_has_the_joints_within_1_mm(tool, name, tmp_path):
    result = pentacap.retarget(turned(walk(), np.linspace(0, 7, 181)), model="full")
    pentacap.save(result, tmp_path)
    command = [
        tool("blender/bin/python"),
        SCRIPTS / "blender_joints.py",
        tmp_path / name,
        "181",
        tmp_path / "joints.json",
    ]
    subprocess.run(command, capture_output=True, check=True)
    found = json.loads((tmp_path / "joints.json").read_text())
    assert max(distance(np.array(found[n]), joint(result.clip, n)).max() for n in result.clip.skeleton.names) < 0.001
