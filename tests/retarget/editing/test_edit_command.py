"""`pentacap edit`, from file to file."""

import json
from dataclasses import replace

import pytest

import pentacap
from motion.formats.bvh.reader import read_bvh
from motion.formats.bvh.writer import encode_bvh
from motion.formats.gltf.reader import read_gltf
from motion.formats.gltf.writer import encode_glb
from tests.retarget.helpers import seam
from tests.support.helpers import distance, joint, refusal, run
from tests.support.scenes import walk_clip


def test_a_bvh_in_another_unit_keeps_it_and_gives_a_glb_in_metres(tmp_path):
    (tmp_path / "small.bvh").write_bytes(encode_bvh(walk_clip().scaled(0.17)))
    assert "--unit overrides" in run("edit", tmp_path / "small.bvh", "-o", tmp_path / "a.glb")
    run("edit", tmp_path / "small.bvh", "-o", tmp_path / "a.bvh")
    assert distance(joint(read_gltf(tmp_path / "a.glb").clips[0], "Head"), joint(walk_clip(), "Head")).max() < 0.02
    assert distance(joint(read_bvh(tmp_path / "a.bvh"), "Head"), 0.17 * joint(walk_clip(), "Head")).max() < 1e-5


def test_speed_goes_in_the_extras_and_follows_later_edits(on_mannequin, tmp_path):
    def extras(path):
        data = path.read_bytes()
        return json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])["animations"][0]["extras"]

    run("edit", on_mannequin / "clip.bvh", "--trim", ":3.3", "--loop", "--in-place", "-o", tmp_path / "a.glb")
    run("edit", tmp_path / "a.glb", "--speed", 2, "--mirror", "-o", tmp_path / "b.glb")
    assert extras(tmp_path / "a.glb")["speed"] == pytest.approx(0.45 / 0.55, abs=0.03)
    assert extras(tmp_path / "b.glb")["speed"] == pytest.approx(2 * 0.45 / 0.55, abs=0.08)
    assert seam(read_gltf(tmp_path / "b.glb").clips[0])[0] < 1e-5
    assert read_gltf(tmp_path / "a.glb").parts[0].name == "Mannequin"


def test_any_rig_is_written_as_bvh(on_awkward_rig, tmp_path):
    run("edit", on_awkward_rig, "-o", tmp_path / "a.bvh")
    glb, bvh = read_gltf(on_awkward_rig).clips[0], read_bvh(tmp_path / "a.bvh")
    assert max(distance(joint(glb, name), joint(bvh, name)).max() for name in bvh.skeleton.names) < 1e-4


def test_refusals(on_mannequin, on_awkward_rig, tmp_path):
    source, out = on_mannequin / "clip.glb", ("-o", tmp_path / "a.glb")
    character = read_gltf(source)
    (tmp_path / "two.glb").write_bytes(
        encode_glb(replace(character, clips=(*character.clips, replace(character.clips[0], name="other"))))
    )
    assert "walk_and_wave, other. Choose one with --clip" in refusal("edit", tmp_path / "two.glb", *out)
    assert "lasts 6.00 s" in refusal("edit", source, "--trim", "7:9", *out)
    assert "speed of 0" in refusal("edit", source, "--speed", 0, *out)
    assert "same skeleton" in refusal("edit", source, "--append", on_awkward_rig, *out)
    assert "is an input" in refusal("edit", source, "-o", source)
    assert "not a .glb, .fbx or .bvh" in refusal("edit", source, "-o", tmp_path / "a.dae")
    assert not (tmp_path / "a.glb").exists()


def test_a_python_caller_is_told_of_arguments_and_not_of_flags(on_mannequin, tmp_path):
    with pytest.raises(pentacap.PentacapError, match="`blend=` is -1"):
        pentacap.edit(on_mannequin / "clip.glb", tmp_path / "a.glb", blend=-1)
