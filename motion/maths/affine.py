"""Affine transforms as matrices (..., 3, 4), or (..., 4, 4) with their last row. They act on column vectors.

SciPy's `RigidTransform` cannot serve: joints and meshes also have scale and shear.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from motion.maths.arrays import EPSILON, Array, length
from motion.maths.rotations import nearest_rotation


def homogeneous(vectors: Array, last: float = 1.0) -> Array:
    """Append a last coordinate to each vector: one for points, zero for directions."""
    return np.concatenate([vectors, np.full((*vectors.shape[:-1], 1), last)], -1)


def affine(linear: Array, translation: Array) -> Array:
    """Return the matrices (..., 3, 4) with these linear parts (..., 3, 3) and translations (..., 3)."""
    return np.concatenate([linear, translation[..., None]], -1)


def to_4x4(matrices: Array) -> Array:
    """Append the row 0, 0, 0, 1 to each matrix (..., 3, 4)."""
    last_row = np.broadcast_to([0.0, 0, 0, 1], (*matrices.shape[:-2], 1, 4))
    return np.concatenate([matrices, last_row], -2)


def transform_points(matrices: Array, points: Array) -> Array:
    """Apply affine matrices to points (..., 3). Their leading axes are broadcast together."""
    return np.einsum("...ij,...j->...i", matrices[..., :3, :3], points) + matrices[..., :3, 3]


def inverse(matrices: Array) -> Array:
    """Return the inverses (..., 4, 4) of affine matrices.

    Unlike `np.linalg.inv`, it gives the exact last row that glTF requires, and a pseudo-inverse for a scale of zero.
    """
    linear = np.linalg.pinv(matrices[..., :3, :3])
    translation = -np.einsum("...ij,...j->...i", linear, matrices[..., :3, 3])
    return to_4x4(affine(linear, translation))


def decompose(matrix: Array) -> tuple[Array, Array, Array]:
    """Split one matrix into its translation (3,), rotation (4,) as x y z w, and scale (3,). Shear is dropped.

    A reflection gets a negative scale on every axis, and a singular matrix gets no rotation.
    """
    linear = matrix[:3, :3]
    sign = -1 if np.linalg.det(linear) < 0 else 1
    scale = length(linear.T) * sign
    singular = abs(scale).min() <= EPSILON or np.linalg.det(linear / scale) <= EPSILON
    rotation = Rotation.identity() if singular else Rotation.from_matrix(linear / scale)
    return matrix[:3, 3], rotation.as_quat(), scale


def decompose_all(matrices: Array) -> tuple[Array, Array, Array]:
    """Split matrices (T, 4, 4) that do not shear into translations (T, 3), rotations (T, 4) and scales (T, 3)."""
    linear = matrices[:, :3, :3]
    signs = np.where(np.linalg.det(linear) < 0, -1.0, 1.0)
    rotations = Rotation.from_matrix(nearest_rotation(linear * signs[:, None, None]))
    return matrices[:, :3, 3], rotations.as_quat(), length(linear.swapaxes(1, 2)) * signs[:, None]
