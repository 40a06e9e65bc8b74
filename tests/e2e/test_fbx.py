"""Our FBX files as Blender, three.js and ufbx read them, and Blender's as we do."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import pentacap
from motion.character import Mesh, Part, Skin
from motion.formats.character_files import read_character
from motion.formats.fbx.writer import encode_fbx
from motion.formats.gltf.writer import encode_glb
from pentacap.batches.jobs import find_jobs
from pentacap.batches.settings import BatchSettings
from pentacap.batches.steps import run_job, step_fingerprints
from pentacap.studio.document import Document
from retarget.editing.root_bone import with_root_bone
from tests.conftest import DATA, need
from tests.support.helpers import ROOT, distance, refusal, run
from tests.support.rigs import awkward, mirrored, with_node
from tests.support.scenes import turned, walk

SCRIPTS = ROOT / "tests/support/scripts"
TOLERANCE = 0.001  # m

# Scaled and nested armatures, rigid parts on bones, two skins, blend shapes, textures, and keys at uneven times.
REAL_CLIPS = {"CesiumMan.glb": "clip 1", "Fox.glb": "Walk", "RobotExpressive.glb": "Dance", "Knight.glb": "Running_A"}
MADE = ("mannequin", "mannequin with a root", "awkward", "mirrored", "mirrored with a root", "prop", "two roots")
ALSO_AS_GLB = ("mirrored", "two roots")
TRIANGLE = Mesh(np.eye(3) / 2, np.array([[0, 1, 2]]))


def separation(points, others):
    """The furthest that a point of either set lies from the other set. Readers reorder and split vertices."""
    return max(KDTree(points).query(others)[0].max(), KDTree(others).query(points)[0].max())


@pytest.fixture(scope="module")
def characters(tmp_path_factory):
    """Each character with one clip, its FBX file, and the frames in which to compare them, by name."""
    folder = tmp_path_factory.mktemp("fbx")
    (folder / "awkward.fbx").write_bytes(encode_fbx(awkward(facing=1.0)))
    spin = turned(walk(), np.linspace(0, 7, 181))
    mannequin = pentacap.retarget(spin, model="full")._character
    made = mannequin, with_root_bone(mannequin), pentacap.retarget(spin, character=folder / "awkward.fbx")._character
    short = replace(made[2], clips=(made[2].clips[0].cut(slice(40)),))
    hard = mirrored(short), with_root_bone(mirrored(short)), with_moving_prop(short), with_second_root(short)
    found = dict(zip(MADE, (*made, *hard), strict=True))
    for name, clip in REAL_CLIPS.items() if DATA.is_dir() else ():
        found[name] = read_character(DATA / "characters" / name, lambda names, c=clip: [names.index(c)], even=False)

    cases = {}
    for name, character in found.items():
        (folder / f"{name}.fbx").write_bytes(encode_fbx(character))
        frames = np.linspace(0, len(character.clips[0].times) - 1, 4).astype(int)[1:]
        cases[name] = character, folder / f"{name}.fbx", frames
    jobs = [
        {"file": str(file), "times": seconds(character, frames).tolist()} for character, file, frames in cases.values()
    ]
    (folder / "jobs.json").write_text(json.dumps(jobs))
    for name in ALSO_AS_GLB:
        (folder / f"{name}.glb").write_bytes(encode_glb(found[name]))
        jobs.append(jobs[MADE.index(name)] | {"file": str(folder / f"{name}.glb")})
    (folder / "blender_jobs.json").write_text(json.dumps(jobs))
    return cases, folder / "jobs.json"


def with_moving_prop(character):
    """A mesh that stays in its place, and so has keys once it hangs from a root bone."""
    character = with_node(character, "stand", -1, [0.5, 0, 0])
    prop = Part("prop", (TRIANGLE,), len(character.skeleton.names) - 1)
    return with_root_bone(replace(character, parts=(*character.parts, prop)))


def with_second_root(character):
    """One skin that spans two armatures."""
    count = len(character.skeleton.names)
    character = with_node(with_node(character, "kennel", -1, [1, 0, 0]), "dog", count, [0, 0.3, 0])
    (body,) = character.parts
    inverse_binds = np.vstack([body.skin.inverse_binds, Skin.at_rest(character.skeleton, [count + 1]).inverse_binds])
    skin = Skin(np.append(body.skin.joints, count + 1), inverse_binds)
    dog = TRIANGLE.with_skin_weights(np.full((3, 4), len(body.skin.joints)), np.tile([1.0, 0, 0, 0], (3, 1)))
    return replace(character, parts=(replace(body, skin=skin), Part("fur", (dog,), skin=skin)))


def seconds(character, frames):
    return character.clips[0].times[frames] - character.clips[0].times[0]


def case(characters, name):
    return need(characters[0].get(name), f"no real files in {DATA}; set PENTACAP_TEST_DATA")


def assert_poses_agree(character, frames, poses):
    """`poses` have the positions of joints, and the vertices of meshes, by name."""
    names = character.skeleton.names
    for matrices, pose in zip(character.clips[0].world_matrices(frames), poses, strict=True):
        assert separation(character.vertices(matrices), np.concatenate(list(pose["vertices"].values()))) < TOLERANCE
        joints = [joint for joint in character.skin_joints if names.count(names[joint]) == 1]
        found = np.array([pose["joints"][names[joint]] for joint in joints])
        assert distance(found, matrices[joints, :3, 3]).max() < TOLERANCE


@pytest.fixture(scope="module")
def blender(tool, characters):
    command = [tool("blender/bin/python"), SCRIPTS / "blender_poses.py", characters[1].with_stem("blender_jobs")]
    subprocess.run(command, capture_output=True, check=True)
    return lambda file: json.loads(file.with_name(f"{file.name}.blender.json").read_text())


@pytest.fixture(scope="module")
def three(tool, characters):
    command = ["node", SCRIPTS / "three_poses.mjs", tool("node_modules/three"), characters[1]]
    subprocess.run(command, capture_output=True, check=True)
    return lambda file: json.loads(file.with_suffix(".fbx.three.json").read_text())


@pytest.mark.blender
@pytest.mark.parametrize("name", [*MADE, *REAL_CLIPS])
def test_blender_has_joints_and_vertices_within_1_mm(characters, blender, name):
    character, file, frames = case(characters, name)
    new_importer, old_importer = blender(file)
    for found in (new_importer, old_importer):
        assert_poses_agree(character, frames, found["poses"])
        assert any(width for width, _ in found["images"]) == bool(character.appearance.images)


@pytest.mark.blender
@pytest.mark.parametrize("name", ALSO_AS_GLB)
def test_so_it_has_from_a_valid_glb(characters, blender, errors_in, name):
    character, file, frames = case(characters, name)
    assert_poses_agree(character, frames, blender(file.with_suffix(".glb"))[0]["poses"])
    assert errors_in(file.with_suffix(".glb")) == []


def test_the_skins_of_two_armatures_are_read_apart(characters, tmp_path):
    character = case(characters, "two roots")[0]
    body, fur = character.parts
    own_skins = (
        Skin(body.skin.joints[:-1], body.skin.inverse_binds[:-1]),
        Skin.at_rest(character.skeleton, body.skin.joints[-1:]),
    )
    fur = replace(fur, meshes=tuple(replace(mesh, joints=0 * mesh.joints) for mesh in fur.meshes))
    parts = tuple(replace(part, skin=skin) for part, skin in zip((body, fur), own_skins, strict=True))
    (tmp_path / "a.fbx").write_bytes(encode_fbx(replace(character, parts=parts)))
    assert sorted(len(part.skin.joints) for part in read_character(tmp_path / "a.fbx").parts) == [1, 22]


@pytest.mark.parametrize("name", [*MADE, *REAL_CLIPS])
def test_and_so_has_three_js(characters, three, name):
    character, file, frames = case(characters, name)
    assert_poses_agree(character, frames, three(file)["poses"])


@pytest.mark.parametrize("name", [*MADE, *REAL_CLIPS])
def test_and_so_has_ufbx(characters, name):
    character, file, frames = case(characters, name)
    again = read_character(file)
    (clip,) = again.clips
    poses = [
        {"joints": dict(zip(again.skeleton.names, each[:, :3, 3], strict=True)), "vertices": {"": again.vertices(each)}}
        for each in clip.world_matrices(np.round(seconds(character, frames) / clip.step).astype(int))
    ]
    assert_poses_agree(character, frames, poses)
    assert [image.data for image in again.appearance.images] == [image.data for image in character.appearance.images]


@pytest.mark.blender
def test_blenders_exports_are_read_as_blender_plays_them(tool, tmp_path):
    subprocess.run(
        [tool("blender/bin/python"), SCRIPTS / "blender_exports.py", tmp_path], capture_output=True, check=True
    )
    x, y, z = np.transpose(json.loads((tmp_path / "last_vertices.json").read_text()))
    for name in ("default", "metres_z_up"):
        character = read_character(tmp_path / f"{name}.fbx", lambda names: [0])
        (clip,) = character.clips
        assert clip.times == pytest.approx(np.arange(11) / 25)
        assert separation(character.vertices(clip.world_matrices()[-1]), np.transpose([x, z, -y])) < 1e-5


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    """A folder as Mixamo gives it: a character with no motion, and a clip with no skin."""
    folder = tmp_path_factory.mktemp("pack")
    character = pentacap.retarget(walk())._character
    (folder / "hero.fbx").write_bytes(encode_fbx(replace(character, clips=())))
    (folder / "walk.fbx").write_bytes(
        encode_fbx(replace(character, parts=(), clips=(character.clips[0].cut(slice(30, 90)),)))
    )
    return folder


def test_a_batch_puts_fbx_clips_on_the_character_among_them(pack, tmp_path):
    (job,), _ = find_jobs(pack, tmp_path, pack / "hero.fbx")
    options = {"character": pack / "hero.fbx", "export": ["fbx"], "root_bone": True}
    settings = BatchSettings.from_options(options, loop=True, in_place=False, levels=False)
    assert run_job(job, step_fingerprints(job, settings), settings) == ""
    assert read_character(tmp_path / "walk/loop.fbx").skeleton.names[:2] == ("Root", "Hips")


def test_bind_and_lod_take_and_give_fbx(pack, tmp_path):
    run("bind", pack / "hero.fbx", "--skeleton", pack / "walk.fbx", "--method", "parts", "-o", tmp_path / "bound.fbx")
    run("lod", tmp_path / "bound.fbx", "--joints", 6, "--keep-mesh", "--export", "fbx", "-o", tmp_path)
    fbx, glb = (read_character(tmp_path / f"lod_6.{suffix}") for suffix in ("fbx", "glb"))
    assert separation(*(each.vertices(each.clips[0].world_matrices()[-1]) for each in (fbx, glb))) < TOLERANCE
    assert "FBX cannot hold" in refusal("lod", pack / "hero.fbx", "--method", "vp", "--export", "fbx", "-o", tmp_path)


def test_the_studio_opens_a_clip_with_no_skin_and_exports_it(pack, tmp_path):
    Document(pack / "walk.fbx").export(tmp_path / "again.fbx")
    before, after = (read_character(path).clips[0] for path in (pack / "walk.fbx", tmp_path / "again.fbx"))
    assert np.ptp(after.positions(), axis=0) == pytest.approx(np.ptp(before.positions(), axis=0), abs=TOLERANCE)
