"""What a VMC receiver makes of a pose, and the receiver's address."""

from dataclasses import replace

import numpy as np
import pytest
from pythonosc.osc_bundle import OscBundle
from scipy.spatial.transform import Rotation

from motion.body import Body
from motion.errors import PentacapError
from motion.humanoid import JOINTS, PARENTS, humanoid
from motion.maths.arrays import Y, normalise
from motion.skeleton import Clip, Skeleton
from motion.tracks import SIDES, both_sides
from pentacap.live.vmc import VmcSender, encode_pose
from retarget.characters.measuring import measure_rig
from retarget.live.avatar import UNITY_NAMES, avatar_for
from tests.support.helpers import distance
from tests.support.rigs import awkward

MIRROR_X = np.array([-1, 1, 1, 1, -1, -1, 1])  # a position and a quaternion, between glTF's axes and Unity's
MIRROR_Z = np.array([1, 1, -1, -1, -1, 1, 1])
LIMB_BONES = [
    (side + start, side + end)
    for side in SIDES
    for start, end in (("Arm", "ForeArm"), ("ForeArm", "Hand"), ("UpLeg", "Leg"), ("Leg", "Foot"))
]


def contorted(skeleton):
    """One frame with every joint turned, away from the origin."""
    rest = Clip.at_rest(skeleton, np.zeros(1))
    rotations = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.25, (len(JOINTS), 3))).as_quat()
    translations = rest.translations.copy()
    translations[0, 0] += 0.4, -0.1, 1.0
    return replace(rest, translations=translations, rotations=rotations[None])


def sent(pose, rig=None):
    """The seven numbers of each bone, by its standard name."""
    bundle = OscBundle(encode_pose(pose, avatar_for(pose.skeleton, rig), 0.0))
    bones = {each.params[0]: np.array(each.params[1:]) for each in bundle if each.address == "/VMC/Ext/Bone/Pos"}
    assert bones.keys() <= set(UNITY_NAMES.values())
    return {joint: bones[name] for joint, name in UNITY_NAMES.items() if name in bones}


def received(skeleton, nodes, bones, mirror=MIRROR_X):
    """The joints of a receiver's avatar, in our axes, once it has copied each transform onto the bone of that name."""
    local = np.hstack([skeleton.translations, skeleton.rotations]) * mirror
    for name in nodes.keys() & bones.keys():
        local[nodes[name]] = bones[name]
    world = skeleton.world_matrices(local[None, :, :3], local[None, :, 3:], skeleton.scales[None])[0]
    return {name: world[node, :3, 3] * MIRROR_X[:3] for name, node in nodes.items()}


def bare_avatar(names):
    """A skeleton of these standard joints, with no lengths, and its nodes."""
    parents = [PARENTS[name] if PARENTS[name] in ("", *names) else "Spine1" for name in names]
    nodes = {name: index for index, name in enumerate(names)}
    zeros = np.zeros((len(names), 3))
    return Skeleton.from_offsets(names, tuple(nodes.get(parent, -1) for parent in parents), zeros, zeros), nodes


def assert_limbs_follow(joints, pose):
    truth = dict(zip(JOINTS, pose.positions()[0], strict=True))
    for start, end in LIMB_BONES:
        assert normalise(joints[end] - joints[start]) == pytest.approx(normalise(truth[end] - truth[start]), abs=1e-4)
    assert max(distance(joints[foot], truth[foot]) for foot in both_sides("Foot")) < 1e-4
    # The back bends at fewer joints, which moves the shoulders.
    assert max(distance(joints[arm], truth[arm]) for arm in both_sides("Arm")) < 0.1


def test_an_avatar_is_posed_alike_with_and_without_an_upper_chest():
    pose = contorted(humanoid(Body()))
    whole = received(*bare_avatar(JOINTS), sent(pose))
    short = received(*bare_avatar(tuple(joint for joint in JOINTS if joint != "Spine2")), sent(pose))
    assert_limbs_follow(short, pose)
    assert max(distance(short[name], whole[name]) for name in short) < 1e-6


@pytest.mark.parametrize("lacking", [(), ("Spine2",), ("Spine1", "Spine2", "Neck", "LeftToeBase")])
@pytest.mark.parametrize(("facing", "mirror"), [(np.pi, MIRROR_Z), (0.0, MIRROR_X)], ids=["VRM 0", "VRM 1"])
def test_a_vrm_gets_its_own_offsets_in_its_own_axes(facing, mirror, lacking):
    character = awkward(facing=facing)
    nodes = {joint: character.skeleton.names.index(joint) for joint in JOINTS if joint not in lacking}
    vrm_bones = {UNITY_NAMES[joint][0].lower() + UNITY_NAMES[joint][1:]: node for joint, node in nodes.items()}
    rig = measure_rig(replace(character, vrm_bones=vrm_bones))
    pose = contorted(rig.standard_skeleton)
    bones = sent(pose, rig)
    assert bones.keys() == nodes.keys()
    for joint in nodes.keys() - {"Hips"}:
        assert bones[joint][:3] == pytest.approx(character.skeleton.translations[nodes[joint]] * mirror[:3], abs=1e-4)
    assert_limbs_follow(received(character.skeleton, nodes, bones, mirror), pose)


def test_another_rig_is_sent_in_a_t_pose_in_metres_with_its_own_hips():
    character = awkward(facing=np.pi / 2, unit_size=100)
    hips, skeleton = character.skeleton.names.index("Hips"), character.skeleton
    rest = skeleton.rest_matrices.copy()
    rest[hips, :3, 3] += 8 * Y  # cm above the legs' joints
    local = np.linalg.inv(rest[list(skeleton.parents[1:])]) @ rest[1:]
    raised = replace(skeleton, translations=np.vstack([skeleton.translations[:1], local[:, :3, 3]]))
    rig = measure_rig(replace(character, skeleton=raised))

    at_rest = sent(Clip.at_rest(rig.standard_skeleton, np.zeros(1)), rig)
    assert at_rest["Hips"][1] == pytest.approx(rig.standard_skeleton.rest("LeftUpLeg")[1] + 8 * rig.unit, abs=1e-5)
    assert at_rest["LeftForeArm"] == pytest.approx([-Body().upper_arm, 0, 0, 0, 0, 0, 1], abs=1e-5)
    pose = contorted(rig.standard_skeleton)
    assert_limbs_follow(received(*bare_avatar(JOINTS), sent(pose, rig)), pose)


@pytest.mark.parametrize("address", ["39539", "127.0.0.1:0", "127.0.0.1:65536", "127.0.0.1:port", ""])
def test_a_bad_address_is_refused(address):
    with pytest.raises(PentacapError, match="expected HOST:PORT"):
        VmcSender(address)
