"""What SciPy's `Rotation` lacks. Angles are in radians, and quaternions are x y z w, as in glTF."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from motion.maths.arrays import EPSILON, Array, X, Y, Z, cross, dot, length, normalise, orthogonal_part

NEAR_AXIS_COSINE = 0.9  # a direction this near to an axis leaves too little of that axis at right angles to it
SQUARE_ROTATIONS = Rotation.create_group("O").as_matrix()  # the 24 that take axes onto axes


def axis_angle(axis: Array, angles: ArrayLike) -> Rotation:
    """Return the rotation about a unit `axis` by one angle, or by each of several."""
    return Rotation.from_rotvec(np.asarray(angles)[..., None] * axis)


def perpendicular(vectors: Array) -> Array:
    """Return some unit vector at right angles to each unit vector (..., 3)."""
    other_axis = np.where(abs(vectors[..., :1]) < NEAR_AXIS_COSINE, X, Z)
    return normalise(orthogonal_part(other_axis, vectors))


def swing(start: Array, end: Array) -> Array:
    """Return the rotation vectors (..., 3) of the shortest rotations from the directions `start` to `end`."""
    start, end = np.broadcast_arrays(normalise(start), normalise(end))
    axis = cross(start, end)
    sine = length(axis)
    angle = np.arctan2(sine, dot(start, end))
    collinear = sine <= EPSILON
    if collinear.any():
        axis = np.where(collinear[..., None], perpendicular(start), axis)
    return angle[..., None] * normalise(axis)


def rotation_between(start: Array, end: Array) -> Rotation:
    """Return the shortest rotation from one direction to another, or one for each of several pairs (T, 3).

    `Rotation.align_vectors` would fit a single rotation to all the pairs.
    """
    return Rotation.from_rotvec(swing(start, end))


def from_up_and_left(up: Array, left: Array) -> Rotation:
    """Return the rotation that takes Y to `up`, and X as near to `left` as that allows."""
    tilt = rotation_between(Y, up)
    local_left = tilt.apply(left, inverse=True)
    yaw = np.arctan2(-local_left[..., 2], local_left[..., 0])
    return tilt * axis_angle(Y, yaw)


def slerp(start: Rotation, end: Rotation, share: ArrayLike) -> Rotation:
    """Interpolate along the shortest arc, from each rotation `start` at a `share` of 0 to its `end` at 1.

    SciPy's `Slerp` interpolates within one sequence of keys; this blends two sequences, frame by frame.
    """
    if start is end:
        return start
    difference = (start.inv() * end).as_rotvec()
    return start * Rotation.from_rotvec(difference * np.asarray(share)[..., None])


def nearest_rotation(matrices: Array) -> Array:
    """Return the rotation matrix nearest to each matrix (..., 3, 3): the orthogonal Procrustes solution.

    `Rotation.from_matrix` refuses a singular matrix or a reflection, and `scipy.linalg.polar` may return a reflection.
    """
    u, _, vt = np.linalg.svd(matrices)
    u[..., 2] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt


def yaw_of(rotation: Rotation) -> Array:
    """Return the angle of the twist about Y. Unlike the direction of +Z, it stays steady when a body bends double."""
    xyzw = rotation.as_quat()
    return 2 * np.arctan2(xyzw[..., 1], xyzw[..., 3])


def wrap_angles(angles: Array) -> Array:
    """Return the same angles in the range from -pi to pi."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


def continuous_quaternions(xyzw: Array) -> Array:
    """Return the same rotations (T, ..., 4) with no flip of sign from one frame to the next."""
    flips = np.where(dot(xyzw[1:], xyzw[:-1]) < 0, -1.0, 1.0)
    signs = np.cumprod(flips, axis=0)
    return np.concatenate([xyzw[:1], xyzw[1:] * signs[..., None]])


def smooth_euler(rotations: Rotation, order: str) -> Array:
    """Return intrinsic Euler angles (T, 3), in an order such as "ZXY", that an editor can interpolate.

    Every rotation has two triples of angles. Each frame gets the one nearer to the frame before, unwrapped.
    """
    angles = _euler_angles(rotations.as_matrix(), order)
    alternatives = angles * [1, -1, 1] + np.pi
    cost_of_staying = abs(wrap_angles(angles[1:] - angles[:-1])).sum(1)
    cost_of_switching = abs(wrap_angles(alternatives[1:] - angles[:-1])).sum(1)
    switches = np.append(False, cost_of_switching < cost_of_staying)
    use_alternative = np.cumsum(switches) % 2 == 1
    return np.unwrap(np.where(use_alternative[:, None], alternatives, angles), axis=0)


def _euler_angles(matrices: Array, order: str) -> Array:
    """Return the intrinsic Euler angles (T, 3) of rotation matrices (T, 3, 3).

    In gimbal lock `Rotation.as_euler` warns, and sets the third angle to zero. Here the third is always what the first
    leaves over, which is exact there too and needs no special case.
    """
    i, j, k = ("XYZ".index(axis) for axis in order)
    sign = 1.0 if (j - i) % 3 == 1 else -1.0  # the parity of the order
    first = np.arctan2(-sign * matrices[:, j, k], matrices[:, k, k])
    second = np.arctan2(sign * matrices[:, i, k], np.hypot(matrices[:, i, i], matrices[:, i, j]))
    remainder = np.cos(first)[:, None] * matrices[:, j] + sign * np.sin(first)[:, None] * matrices[:, k]
    third = np.arctan2(sign * remainder[:, i], remainder[:, j])
    return np.stack([first, second, third], 1)
