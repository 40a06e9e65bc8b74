"""Rotations as FBX keys them: three curves of Euler angles, each of which is interpolated alone."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from motion.maths.arrays import Array
from motion.maths.rotations import smooth_euler

# By FBX's code. Each turns about the parent's fixed axes, from left to right, as SciPy's lower-case orders do.
ROTATION_ORDERS = ("xyz", "xzy", "yzx", "yxz", "zxy", "zyx")
MAX_MIDDLE_ANGLE = np.radians(60)  # of the default order; gimbal lock is at 90 degrees
MAX_DETOUR = np.radians(1)  # half way between two keys, from the shortest arc between them
MAX_SUBDIVISIONS = 6  # times that an interval is halved


def choose_order(rotations: Rotation) -> str:
    """Return FBX's default order if it keeps these rotations clear of gimbal lock, and else the best order."""
    matrices = rotations.as_matrix()

    def largest_middle_sine(order: str) -> float:
        return abs(matrices[..., "xyz".index(order[2]), "xyz".index(order[0])]).max()

    if largest_middle_sine(ROTATION_ORDERS[0]) <= np.sin(MAX_MIDDLE_ANGLE):
        return ROTATION_ORDERS[0]
    return min(ROTATION_ORDERS, key=largest_middle_sine)


def euler_angles(rotations: Rotation, order: str) -> Array:
    """Return the continuous angles (T, 3) about X, Y and Z of rotations (T,), whichever their order."""
    intrinsic = order[::-1].upper()
    return smooth_euler(rotations, intrinsic)[:, [intrinsic.index(axis) for axis in "XYZ"]]


def euler_keys(times: Array, rotations: Rotation, order: str) -> tuple[Array, Array]:
    """Return the times (K,) and angles (K, 3) of keys: at `times`, and wherever the curves would take a detour.

    Near gimbal lock a small rotation changes two angles greatly, and linear curves then swing the bone wide.
    """
    angles = euler_angles(rotations, order)
    if len(times) < 2:
        return times, angles
    shortest_arcs = Slerp(times, rotations)
    columns = ["xyz".index(axis) for axis in order]
    for _ in range(MAX_SUBDIVISIONS):
        middles = (times[:-1] + times[1:]) / 2
        played = Rotation.from_euler(order, (angles[:-1] + angles[1:])[:, columns] / 2)
        is_detour = (played.inv() * shortest_arcs(middles)).magnitude() > MAX_DETOUR
        if not is_detour.any():
            break
        times = np.union1d(times, middles[is_detour])
        angles = euler_angles(shortest_arcs(times), order)
    return times, angles
