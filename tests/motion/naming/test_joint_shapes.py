"""Finding a humanoid's joints with no help from their names."""

from dataclasses import replace

import numpy as np
import pytest

from motion.body import Body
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
