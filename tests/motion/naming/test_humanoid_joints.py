"""Finding the joints of a humanoid that has no skin."""

from dataclasses import replace

import numpy as np
import pytest

from motion.body import Body
from motion.formats.bvh.reader import read_bvh
from motion.humanoid import JOINTS, humanoid
from motion.maths.arrays import Y
from motion.maths.rotations import axis_angle
from motion.naming.humanoid_joints import find_joints
from motion.skeleton import Skeleton


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_nameless_humanoid_is_recognised_whichever_way_it_faces(degrees):
    standard = humanoid(Body())
    nameless = replace(
        standard,
        names=tuple(map(str, range(len(JOINTS)))),
        translations=axis_angle(Y, np.radians(degrees)).apply(standard.translations),
    )
    assert find_joints(nameless) == {name: joint for joint, name in enumerate(JOINTS)}


def test_a_single_chain_is_no_humanoid():
    chain = Skeleton.from_offsets(tuple("abcd"), (-1, 0, 1, 2), np.ones((4, 3)), np.zeros((4, 3)))
    assert find_joints(chain) == {}


@pytest.mark.parametrize("file", ["cmu/02_01.bvh", "other/cmu_daz_names.bvh", "other/mass_run.bvh"])
def test_shape_alone_finds_the_joints_that_the_names_do(data, file):
    skeleton = read_bvh(data / "motion" / file).skeleton
    assert find_joints(replace(skeleton, names=tuple(map(str, range(len(skeleton.names)))))) == find_joints(skeleton)


def test_a_link_from_the_pelvis_that_is_named_as_a_hip_is_not_taken_for_one(data):
    skeleton = read_bvh(data / "motion/other/cmu_max_names.bvh").skeleton
    assert skeleton.names[find_joints(skeleton)["LeftUpLeg"]] == "LeftHip"
