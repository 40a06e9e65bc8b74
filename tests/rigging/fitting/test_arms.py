"""Cutting an arm from the silhouette."""

import numpy as np
import pytest

from rigging.fitting.arms import outstretched_arm_joints
from rigging.fitting.half_body import HalfBody


@pytest.mark.parametrize(
    ("area", "is_filled"), [(np.s_[:25, 76:], True), (np.s_[12:14, 63:65], False)], ids=["a wide head", "a hole"]
)
def test_the_shoulder_stays_in_the_middle_of_the_arm(area, is_filled):
    silhouette = np.zeros((60, 100), bool)
    silhouette[:10] = silhouette[:, 60:76] = True
    silhouette[area] = is_filled
    joints = outstretched_arm_joints(HalfBody(silhouette[..., None], silhouette, []))
    assert joints["Arm"][:2] == pytest.approx([10, 68], abs=1)
