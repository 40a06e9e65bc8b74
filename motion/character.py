"""A character: meshes on a skeleton, with their skins, materials and clips. The structure follows glTF's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from motion.maths.affine import inverse, transform_points
from motion.maths.arrays import Array, normalise, normalise_or_up
from motion.maths.triangles import scaled_normals
from motion.skeleton import Clip, Skeleton

ClipChooser = Callable[[list[str]], list[int]]  # from the names of a file's clips to the indices of those to read


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles of one material: what glTF calls a primitive."""

    positions: Array  # (V, 3)
    triangles: Array  # (F, 3) indices of vertices
    material: int | None = None  # index into the character's materials
    joints: Array | None = None  # (V, 4) indices into the joints of its part's skin
    weights: Array | None = None  # (V, 4) skin weights, summing to one
    attributes: Mapping[str, Array] = field(default_factory=dict)  # by glTF's names: NORMAL, TEXCOORD_0, ...
    morph_targets: tuple[Mapping[str, Array], ...] = ()  # displacements of POSITION and of the attributes

    def normals(self) -> Array:
        """Return the vertex normals (V, 3): the mesh's own if it has any, or else smooth ones."""
        stated = self.attributes.get("NORMAL")
        return smooth_normals(self.positions, self.triangles) if stated is None else stated

    def with_skin_weights(self, joints: Array, weights: Array) -> Self:
        """Return the mesh with these joints (V, 4) and skin weights (V, 4)."""
        return replace(self, joints=joints, weights=weights)

    def moved(self, matrix: Array) -> Self:
        """Return the mesh under any affine matrix. A reflection reverses the winding, so faces still point out."""
        linear = matrix[:3, :3]
        determinant = np.linalg.det(linear)
        mirrored = determinant < 0
        unscaled = linear / (abs(determinant) ** (1 / 3) or 1)
        # These multiply row vectors from the right. Normals go by the inverse transpose.
        maps = {"POSITION": linear.T, "NORMAL": np.linalg.pinv(unscaled), "TANGENT": unscaled.T}

        attributes = {
            name: _transform_directions(values, maps[name], mirrored) if name in maps else values
            for name, values in self.attributes.items()
        }
        morph_targets = tuple(
            {name: offsets @ maps[name] if name in maps else offsets for name, offsets in target.items()}
            for target in self.morph_targets
        )
        return replace(
            self,
            positions=transform_points(matrix, self.positions),
            triangles=self.triangles[:, ::-1] if mirrored else self.triangles,
            attributes=attributes,
            morph_targets=morph_targets,
        )


def _transform_directions(values: Array, matrix: Array, mirrored: bool) -> Array:
    """Transform normals (V, 3), or tangents (V, 4) with their handedness, and keep them of unit length."""
    directions = normalise_or_up(values[:, :3] @ matrix)
    handedness = values[:, 3:]
    return np.hstack([directions, -handedness if mirrored else handedness])


def concatenate_meshes(meshes: Sequence[Mesh]) -> tuple[Array, Array]:
    """Return the positions (V, 3) and triangles (F, 3) of several meshes as those of one, with nothing welded."""
    starts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
    positions = np.concatenate([mesh.positions for mesh in meshes])
    triangles = np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=True)])
    return positions, triangles


def smooth_normals(positions: Array, triangles: Array) -> Array:
    """Return each vertex's normal (V, 3): the mean of its triangles' normals, weighted by their areas."""
    normals = np.zeros_like(positions, dtype=float)
    np.add.at(normals, triangles, scaled_normals(positions, triangles)[:, None])
    return normalise(normals)


@dataclass(frozen=True, eq=False)
class Skin:
    """The joints that deform a part, and their inverse bind matrices."""

    joints: Array  # (K,) indices into the skeleton
    inverse_binds: Array  # (K, 4, 4) joint from mesh

    @classmethod
    def at_rest(cls, skeleton: Skeleton, joints: ArrayLike) -> Self:
        """Return the skin of meshes that are in world space, and whose bind pose is the skeleton's rest pose."""
        indices = np.array(joints)
        return cls(indices, inverse(skeleton.rest_matrices[indices]))


@dataclass(frozen=True, eq=False)
class Part:
    """A named group of meshes, which a skin deforms or which, with no skin, is attached rigidly to `joint`."""

    name: str
    meshes: tuple[Mesh, ...]
    joint: int = -1  # index into the skeleton
    skin: Skin | None = None
    morph_weights: tuple[float, ...] = ()  # the default weight of each morph target
    extras: Mapping[str, Any] = field(default_factory=dict)  # glTF's, kept as they are

    def binding(self, mesh: Mesh) -> tuple[Skin, Array, Array]:
        """Return the skin, joints (V, 4) and weights (V, 4) that move a mesh. A rigid one gets a skin of one joint."""
        if self.skin and mesh.joints is not None and mesh.weights is not None:
            return self.skin, mesh.joints, mesh.weights
        skin = Skin(np.array([self.joint]), np.eye(4)[None])
        weights = np.tile([1.0, 0, 0, 0], (len(mesh.positions), 1))
        return skin, np.zeros(weights.shape, int), weights

    def weighted_joints(self, mesh: Mesh) -> Array:
        """Return the joints of the skeleton that move some vertex of a mesh directly."""
        skin, slots, weights = self.binding(mesh)
        return skin.joints[np.unique(slots[weights > 0])]


@dataclass(frozen=True, eq=False)
class Image:
    """A texture's image, still encoded as it was in its file."""

    mime_type: str
    data: bytes


@dataclass(frozen=True, eq=False)
class Appearance:
    """Materials and textures as glTF's JSON states them. They go from input to output without being interpreted."""

    materials: tuple[Mapping[str, Any], ...] = ()
    textures: tuple[Mapping[str, Any], ...] = ()
    samplers: tuple[Mapping[str, Any], ...] = ()
    images: tuple[Image, ...] = ()
    copyright: str = ""
    required_extensions: tuple[str, ...] = ()  # that a viewer must know, if any of these uses them


@dataclass(frozen=True, eq=False)
class Character:
    """A skeleton, the parts that it moves, their materials, and any clips."""

    skeleton: Skeleton
    parts: tuple[Part, ...]
    appearance: Appearance = field(default_factory=Appearance)
    clips: tuple[Clip, ...] = ()
    vrm_bones: Mapping[str, int] = field(default_factory=dict)  # joints by VRM's names, where the file states them
    left_out: tuple[str, ...] = ()  # what its file held that is not supported, in words for a note

    @property
    def skins(self) -> list[Skin]:
        """The parts' skins, each once."""
        return list(dict.fromkeys(part.skin for part in self.parts if part.skin))

    @property
    def skin_joints(self) -> list[int]:
        """The joints that any skin uses, in order; every joint if the character has only rigid parts."""
        joints = {int(joint) for skin in self.skins for joint in skin.joints}
        return sorted(joints or range(len(self.skeleton.names)))

    def with_rest_pose(self, skeleton: Skeleton) -> Self:
        """Return the character with another rest pose of the same joints. Its clips play as before."""
        clips = tuple(replace(clip, skeleton=skeleton) for clip in self.clips)
        return replace(self, skeleton=skeleton, clips=clips)

    def vertices(self, world_matrices: Array) -> Array:
        """Return the vertices (V, 3) of every mesh in order, in one pose (J, 4, 4), by linear blend skinning."""
        posed = [np.empty((0, 3))]
        for part in self.parts:
            for mesh in part.meshes:
                skin, joints, weights = part.binding(mesh)
                palette = (world_matrices[skin.joints] @ skin.inverse_binds)[:, :3]
                blended = np.einsum("vk,vkij->vij", weights, palette[joints])
                posed.append(transform_points(blended, mesh.positions))
        return np.concatenate(posed)
