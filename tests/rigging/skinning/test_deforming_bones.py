"""Recovering bones from a skeleton's joints."""

import numpy as np
import pytest

from motion.maths.arrays import X, Y
from rigging.geometry.surface import Surface
from rigging.skinning.deforming_bones import deforming_bones
from tests.support.shapes import rig_of, tube

SURFACE = Surface.from_meshes([tube(0 * Y, 4 * Y, 0.2)])


def bones_of(*joints):
    skeleton = rig_of(*joints).skeleton
    bones = deforming_bones(skeleton, range(len(joints)), SURFACE)
    return np.array(skeleton.names)[bones.joints], bones


def test_of_a_rigify_rig_only_deform_joints_and_additions_count_and_broken_chains_are_joined():
    names, bones = bones_of(
        ("root", "", 0 * Y),
        ("ORG-spine", "root", 0 * Y),
        ("tweak", "ORG-spine", 0.5 * Y),
        ("torso", "root", 0.7 * Y),
        ("DEF-shoulder", "ORG-spine", 0 * Y),
        ("DEF-arm", "ORG-spine", Y),
        ("DEF-hand", "DEF-arm", 2 * Y),
        ("ribbon", "DEF-hand", 3 * Y),
    )
    assert sorted(names) == ["DEF-arm", "DEF-hand", "DEF-shoulder", "ribbon"]
    assert bones.ends[names == "DEF-shoulder"][0] == pytest.approx(Y)


def test_the_bones_from_a_pelvis_to_its_hips_are_branches():
    _, bones = bones_of(
        ("pelvis", "", Y),
        ("left", "pelvis", Y + X),
        ("right", "pelvis", Y - X),
        ("spine", "pelvis", 2 * Y),
        ("head", "spine", 3 * Y),
    )
    assert np.sign(bones.vectors[bones.is_branch, 0]).tolist() == [1, -1]
