"""A damaged FBX file gives a usable character or one message. PENTACAP_FUZZ=5000 tries that many of each kind."""

import os
import pickle
from dataclasses import replace

import numpy as np
import pytest

from motion.errors import PentacapError
from motion.formats.fbx import reader
from motion.formats.fbx.writer import encode_fbx
from motion.formats.gltf.writer import encode_glb
from motion.runtime.isolation import call_isolated
from rigging.mannequin import mannequin
from tests.support import fbx_files
from tests.support.fuzzing import damaged
from tests.support.helpers import refusal
from tests.support.scenes import walk_clip

EXAMPLES = int(os.environ.get("PENTACAP_FUZZ", 40))


def text_sample():
    scene = fbx_files.Scene(2.54, "z")
    scene.node("upper", None, {"PreRotation": (0, 0, 90), "RotationPivot": (1, 2, 3), "Lcl Scaling": (1, 2, 1)})
    scene.node("lower", "upper", {"Lcl Translation": (0, 30, 0), "InheritType": fbx_files.RRS})
    points = [[0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0]]
    scene.mesh("sword", points, [range(4)], "lower")
    body = scene.mesh("body", points, [(0, 1, 2), (0, 2, 3)], materials=[0, 1])
    scene.material("body", "red", (1, 0, 0))
    scene.material("body", "skin", (1, 1, 1), "skin.png", "AAAA")
    scene.skin(body, "body", {"upper": [1, 0.25, 0, 0.5], "lower": [0, 0.75, 1, 0.5]})
    scene.blend_shape(body, "smile", [2], [[0.0, 0, 5]])
    scene.take("bend", [0, 0.1, 0.2], {"lower": {"Lcl Rotation": [(0, 0, 0), (0, 5, 40), (0, 0, 80)]}})
    return scene.text()


def binary_sample():
    clip = walk_clip().cut(slice(3))
    character = mannequin(clip.skeleton)
    part = character.parts[0]
    return encode_fbx(replace(character, parts=(replace(part, meshes=part.meshes[:1]),), clips=(clip,)))


def damage(content, random):
    if isinstance(content, str):
        return damaged(content, random).encode()
    data = np.frombuffer(content, np.uint8).copy()
    data[random.integers(len(data), size=4)] = random.choice([0, 1, 127, 128, 255], 4)
    return data.tobytes()


def call_here(function, *arguments, failure):
    """As `call_isolated`, without the cost of a process for each file."""
    try:
        return pickle.loads(pickle.dumps(function(*arguments)))
    except PentacapError:
        raise
    except Exception as error:
        raise PentacapError(failure) from error


def outcomes(content, path):
    """Run in a child process, as ufbx must be. Return what came of the intact file, and of each damaged one."""
    reader.call_isolated = call_here
    found = []
    for seed in range(-1, EXAMPLES):
        intact = content.encode() if isinstance(content, str) else content
        path.write_bytes(intact if seed < 0 else damage(content, np.random.default_rng(seed)))
        try:
            character = reader.read_fbx(path)
            poses = [character.skeleton.rest_matrices, *(clip.world_matrices([-1])[0] for clip in character.clips)]
            is_finite = all(np.isfinite(character.vertices(pose)).all() for pose in poses)
            found.append("usable" if is_finite and encode_glb(character) and encode_fbx(character) else f"seed {seed}")
        except PentacapError as error:
            found.append("refused" if path.name in str(error) else f"seed {seed}: {error}")
        except Exception as error:
            found.append(f"seed {seed}: {error!r}")
    return found


@pytest.mark.parametrize("sample", [text_sample, lambda: fbx_files.VERSION_6, binary_sample], ids=["7", "6", "binary"])
def test_a_damaged_file_is_usable_or_refused(sample, tmp_path):
    found = call_isolated(outcomes, sample(), tmp_path / "a.fbx", failure="ufbx crashed", time_limit=120 + EXAMPLES)
    assert found[0] == "usable"
    assert set(found) == {"usable", "refused"}


def test_a_file_that_is_cut_short_or_of_another_kind_gets_one_message(tmp_path):
    whole = binary_sample()
    for content in (whole[: len(whole) // 2], b"glTF" + bytes(100)):
        (tmp_path / "a.fbx").write_bytes(content)
        assert "a.fbx is not a valid FBX file" in refusal("edit", tmp_path / "a.fbx", "-o", tmp_path / "a.glb")
