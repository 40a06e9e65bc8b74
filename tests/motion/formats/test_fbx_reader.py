"""Reading FBX files whose text the tests write."""

import base64

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pentacap
from motion.errors import PentacapError
from motion.formats.character_files import fbx_losses, read_character
from motion.formats.mesh_files import read_mesh
from motion.kinematics.clip_tracks import tracks_from_clip
from motion.maths.affine import transform_points
from motion.maths.arrays import normalise
from motion.maths.rotations import smooth_euler
from tests.support import fbx_files
from tests.support.fbx_files import RRS, RRSS, RSRS, Scene, matrix, png
from tests.support.helpers import distance, joint, refusal, run
from tests.support.scenes import walk_clip

SQUARE = np.array([[0.0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0]])
PIVOTS = {
    "Lcl Translation": (3, 20, 1),
    "Lcl Rotation": (10, 20, 30),
    "Lcl Scaling": (1.5, 1.5, 1.5),
    "PreRotation": (40, -15, 90),
    "PostRotation": (5, 60, -20),
    "RotationOffset": (1, 2, 3),
    "RotationPivot": (4, -2, 1),
    "ScalingOffset": (0, 1, -2),
    "ScalingPivot": (2, 2, 5),
    "RotationOrder": 4,
}
GEOMETRIC = {"GeometricTranslation": (5, 0, 2), "GeometricRotation": (0, 45, 10), "GeometricScaling": (2, 1, 3)}


def written(scene, folder, name="a.fbx"):
    (folder / name).write_text(scene.text())
    return folder / name


@pytest.mark.parametrize(
    ("unit", "axes", "inherit", "last_scale"),
    [
        (1.0, "y", RSRS, (1, 2, 3)),
        (2.54, "z", RRS, (1.5, 1.5, 1.5)),
        (100.0, "left-handed", RRS, (1, 2, 3)),
        (0.1, "z", RRSS, (1, 2, 3)),
    ],
)
def test_skinned_and_rigid_vertices_are_where_autodesks_formula_has_them(tmp_path, unit, axes, inherit, last_scale):
    scene = Scene(unit, axes)
    scene.node("group", None, {"Lcl Rotation": (0, 30, 0), "Lcl Scaling": (2, 2, 2)}, "Null")
    scene.node("upper", "group", PIVOTS)
    scene.node("lower", "upper", {"Lcl Translation": (0, 30, 0), "PreRotation": (0, 0, 25), "InheritType": inherit})
    scene.mesh("sword", SQUARE, [range(4)], "lower", {"Lcl Translation": (1, 2, 3), **GEOMETRIC})
    weights = {"upper": [1, 0.25, 0, 0.5], "lower": [0, 0.75, 1, 0.5]}
    bind_pose = {"upper": {"Lcl Rotation": (0, 0, 0)}, "lower": {"Lcl Rotation": (0, 50, 0)}}
    body = scene.mesh("body", SQUARE, [range(4)], None, {"Lcl Translation": (0, 5, 0), **GEOMETRIC})
    scene.skin(body, "body", weights, bind_pose)
    last = {"upper": {"Lcl Rotation": (70, -40, 200), "Lcl Scaling": last_scale}, "lower": {"Lcl Rotation": (0, 0, 80)}}
    keys = {
        node: {key: [scene.nodes[node][1].get(key, (0, 0, 0)), value] for key, value in values.items()}
        for node, values in last.items()
    }
    scene.take("bend", [1, 2], keys)

    def true_vertices(pose):
        points = transform_points(matrix(*GEOMETRIC.values()), SQUARE)
        bound = transform_points(scene.world("body"), points)
        moved = {bone: scene.world(bone, pose) @ np.linalg.inv(scene.world(bone, bind_pose)) for bone in weights}
        skinned = sum(np.array(weights[bone])[:, None] * transform_points(moved[bone], bound) for bone in weights)
        return scene.in_our_world(np.vstack([transform_points(scene.world("sword", pose), points), skinned]))

    character = read_character(written(scene, tmp_path))
    (clip,) = character.clips
    assert clip.times == pytest.approx(np.arange(31) / 30)
    tolerance = 1e-6 * unit
    assert character.vertices(clip.world_matrices()[0]) == pytest.approx(true_vertices({}), abs=tolerance)
    assert character.vertices(clip.world_matrices()[-1]) == pytest.approx(true_vertices(last), abs=tolerance)
    assert character.vertices(character.skeleton.rest_matrices) == pytest.approx(
        true_vertices(bind_pose), abs=tolerance
    )
    assert character.skeleton.scales == pytest.approx(1)


def test_version_6(tmp_path):
    (tmp_path / "old.fbx").write_text(fbx_files.VERSION_6)
    character = read_character(tmp_path / "old.fbx")
    (clip,) = character.clips
    assert (clip.name, clip.times[-1]) == ("raise", pytest.approx(1))
    assert character.vertices(clip.world_matrices()[-1]) == pytest.approx(fbx_files.VERSION_6_LAST_VERTICES)


def test_polygons_materials_textures_weights_and_blend_shapes(tmp_path):
    folder = tmp_path / "hero"
    (folder / "a.fbm").mkdir(parents=True)
    (folder / "a.fbm/beside.png").write_bytes(png("blue"))
    (tmp_path / "outside.png").write_bytes(png("green"))

    scene = Scene()
    bones = [f"bone{number}" for number in range(5)]
    for parent, bone in zip([None, *bones], bones, strict=False):
        scene.node(bone, parent)
    ell = [[20, 10, 0], [10, 10, 0], [10, 20, 0], [0, 20, 0], [0, 0, 0], [20, 0, 0]]  # A fan of it would fold.
    body = scene.mesh("body", ell, [range(6), (1, 3, 4), (1, 2, 3), (0, 1, 5)], materials=[0, 1, 2, 3])
    scene.material("body", "plain", (1, 0.5, 0))
    scene.material("body", "embedded", (0, 0, 0), "C:\\art\\skin.png", base64.b64encode(png("red")).decode())
    scene.material("body", "beside", (0, 0, 0), "..\\..\\art\\beside.png")
    scene.material("body", "outside", (0, 0, 0), "../outside.png")
    scene.skin(body, "body", {bone: [0.1 * (5 - number)] * 5 + [0] for number, bone in enumerate(bones)})
    scene.blend_shape(body, "smile", [2], [[0.0, 0, 5]])
    scene.skin(scene.mesh("hat", SQUARE, [range(4)]), "hat", {"bone4": [1.0] * 4})
    scene.mesh("collider", SQUARE, [range(4)], values={"Visibility": 0.0})

    character = read_character(written(scene, folder))
    part, hat = character.parts
    mesh = part.meshes[0]
    a, b, c = mesh.positions[mesh.triangles.T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(0.03)
    assert [each.material for each in part.meshes] == [0, 1, 2, 3]
    assert character.appearance.materials[0]["pbrMetallicRoughness"]["baseColorFactor"] == [1, 0.5, 0, 1]
    assert [image.data for image in character.appearance.images] == [png("red"), png("blue")]
    assert mesh.weights[0] == pytest.approx(np.array([5, 4, 3, 2]) / 14)
    assert mesh.weights[5].tolist() == [1, 0, 0, 0]
    assert hat.skin is part.skin
    assert part.extras == {"targetNames": ["smile"]}
    assert mesh.morph_targets[0]["POSITION"][:, 2] == pytest.approx([0, 0, 0.05, 0, 0, 0])
    for loss in ("collider", "outside.png, which is not in its folder", "heaviest four", "1 vertices of body"):
        assert loss in fbx_losses(folder / "a.fbx", character)[0].text


def test_unit_and_up_replace_what_the_file_states(tmp_path):
    scene = Scene(1.0, "z")
    scene.mesh("plate", SQUARE, [range(4)])
    character = read_mesh(written(scene, tmp_path), unit="mm", up="y")
    assert character.vertices(character.skeleton.rest_matrices) == pytest.approx(SQUARE / 1000)


def mixamo(frames=slice(60), takes=("mixamo.com",), saved_frame=0, bow=0):
    """The walk as Mixamo gives a clip with no skin: in a namespace, after an empty take, and resting in some frame."""
    clip, scene, keys = walk_clip().cut(frames), Scene(), {}
    names = [f"mixamorig:{name}" for name in clip.skeleton.names]
    for index, (name, parent) in enumerate(zip(names, clip.skeleton.parents, strict=True)):
        angles = np.degrees(smooth_euler(Rotation.from_quat(np.array(clip.rotations[:, index])), "ZYX"))[:, ::-1]
        keys[name] = {"Lcl Translation": 100 * clip.translations[:, index], "Lcl Rotation": angles}
        saved = {key: values[saved_frame] for key, values in keys[name].items()}
        saved["Lcl Rotation"] = saved["Lcl Rotation"] + [bow * name.endswith("Spine"), 0, 0]
        scene.node(name, names[parent] if parent >= 0 else None, saved)
    scene.take("Take 001")
    for take in takes:
        scene.take(take, clip.times, keys)
    return scene


def test_mixamos_clip_with_no_skin_is_a_take(tmp_path):
    take = pentacap.read_tracks(written(mixamo(), tmp_path))
    truth = walk_clip().cut(slice(60))
    assert take.tracks.times == pytest.approx(truth.times)
    for name in ("LeftHand", "RightFoot"):
        offsets = take.tracks[name] - joint(truth, name)
        assert distance(offsets, offsets[0] * [0, 1, 0]).max() < 1e-5  # The floor is found anew.


def test_keys_that_are_baked_faster_than_the_files_rate_are_all_read(tmp_path):
    scene = Scene()
    scene.node("hand")
    scene.take("shake", np.arange(13) / 120, {"hand": {"Lcl Translation": [(n % 2, 0, 0) for n in range(13)]}})
    (clip,) = read_character(written(scene, tmp_path)).clips
    assert clip.translations[:, 0, 0] == pytest.approx(np.arange(13) % 2 / 100, abs=1e-6)


def test_one_of_several_takes_is_chosen_by_name(tmp_path):
    path = written(mixamo(slice(5), ("Armature|walk", "Armature|run")), tmp_path)
    assert "has the clips walk, run. Choose one with --clip" in refusal("retarget", path, "-o", tmp_path)
    assert len(pentacap.read_tracks(path, clip="Run").tracks.times) == 5


def test_clips_that_were_saved_in_different_frames_are_joined(tmp_path):
    first, second = written(mixamo(), tmp_path), written(mixamo(bow=30), tmp_path, "b.fbx")
    run("edit", first, "--append", second, "--blend", 0, "-o", tmp_path / "both.glb")
    assert len(read_character(tmp_path / "both.glb").clips[0].times) == 119
    longer = mixamo()
    longer.objects = [text.replace('"",0,-4', '"",0,-5') for text in longer.objects]
    assert "other bone lengths" in refusal("edit", first, "--append", written(longer, tmp_path, "c.fbx"), "-o", second)


def test_a_few_keys_far_apart_do_not_become_a_vast_clip(tmp_path):
    scene = Scene()
    scene.node("hand")
    scene.take("slow", [0, 1e6], {"hand": {"Lcl Translation": [(0, 0, 0), (1, 0, 0)]}})
    with pytest.raises(PentacapError, match="30,000,001 frames of 1 nodes; expected"):
        read_character(written(scene, tmp_path))


@pytest.mark.parametrize("end", ["Connections", 'C: "OP"'])
def test_a_text_file_that_is_cut_short_is_refused(tmp_path, end):
    text = mixamo(slice(3)).text()
    (tmp_path / "a.fbx").write_text(text[: text.rindex(end)])
    with pytest.raises(PentacapError, match=r"a\.fbx is not a valid FBX file"):
        read_character(tmp_path / "a.fbx")


def test_without_ufbx_the_message_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr("motion.formats.fbx.reader.find_spec", lambda name: None)
    assert "Use Python 3.13" in refusal("retarget", written(mixamo(slice(3)), tmp_path), "-o", tmp_path)


def test_a_skeleton_that_was_saved_in_motion_rests_in_its_t_pose(tmp_path):
    found, truth = read_character(written(mixamo(saved_frame=40), tmp_path)).skeleton, walk_clip().skeleton
    offsets = found.rest_matrices[:, :3, 3] - truth.rest_matrices[:, :3, 3]
    assert offsets == pytest.approx(np.tile(offsets[0], (len(offsets), 1)), abs=1e-6)


def test_the_head_faces_the_right_way_where_no_rest_pose_can_be_had(data):
    """Blender saved this clip in its first frame, in which the head is turned from the hips."""
    found = pentacap.read_tracks(data / "motion/other/mannequin_sword.fbx").tracks
    (clip,) = read_character(data / "characters/mannequin.glb", lambda names: [names.index("Sword_Attack")]).clips
    truth = tracks_from_clip(clip)
    gazes = [normalise(tracks["Nose"] - tracks["Head"])[-1] for tracks in (found, truth)]
    assert np.degrees(np.arccos(gazes[0] @ gazes[1])) < 5


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp932", "\r\n"), ("utf-8", "\r")]
)
def test_an_ascii_file_is_the_same_however_an_editor_saved_it(tmp_path, encoding, newline):
    scene = Scene()
    scene.node("左ひじ", None, {"Lcl Translation": (0, 30, 0)})
    scene.mesh("sword", SQUARE, [range(4)], "左ひじ")
    (tmp_path / "a.FBX").write_text(scene.text(), encoding, newline=newline)
    character = read_character(tmp_path / "a.FBX")
    assert character.skeleton.rest("左ひじ") == pytest.approx([0, 0.3, 0])
    assert len(character.parts[0].meshes[0].triangles) == 2
