"""What is copied out of an FBX file: plain arrays, in the file's own unit. A child process hands these over."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]  # as in `motion.maths.arrays`, which would make the child process load SciPy


@dataclass(frozen=True)
class Texture:
    """An image that is embedded in the file, or else only named by it."""

    file_name: str
    content: bytes


@dataclass(frozen=True)
class Material:
    """A base colour, and the textures that glTF has a place for."""

    name: str
    rgba: tuple[float, ...]
    colour_texture: Texture | None
    normal_texture: Texture | None
    is_cut_out: bool  # whether a texture makes it transparent in places


@dataclass(frozen=True, eq=False)
class Cluster:
    """The hold of one node on a mesh's points."""

    node: int
    node_from_mesh: Array  # (4, 4) in the bind pose
    world_from_node: Array  # (4, 4) in the bind pose
    points: Array  # (N,) indices
    weights: Array  # (N,)


@dataclass(frozen=True, eq=False)
class BlendShape:
    """Displacements of some of a mesh's points."""

    name: str
    weight: float  # by default, from 0 to 1
    points: Array  # (N,) indices
    offsets: Array  # (N, 3)


@dataclass(frozen=True, eq=False)
class Geometry:
    """The F polygons on a node. A corner is one polygon's use of a point."""

    node: int
    node_from_mesh: Array  # (4, 4): the geometric transform, which the node's children do not inherit
    points: Array  # (P, 3)
    corners: Array  # (C,) indices of points, polygon after polygon
    sizes: Array  # (F,) corners in each polygon
    materials: Array  # (F,) indices into the file's materials; -1 for none
    attributes: dict[str, Array]  # a row for each corner, by glTF's names
    clusters: tuple[Cluster, ...]
    blend_shapes: tuple[BlendShape, ...]


@dataclass(frozen=True, eq=False)
class Take:
    """An animation stack, and the frames at which to sample it."""

    index: int  # among all the file's stacks
    name: str
    start: float  # s
    rate: float  # Hz
    frame_count: int
    travel: Array | None  # (3,) m/s, which our writer records for a clip that plays in place


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's N nodes, parents first, with all that hangs on them."""

    unit: float  # m
    names: tuple[str, ...]
    parents: tuple[int, ...]
    transforms: Array  # (N, 10) translation, rotation (x y z w) and scale, relative to the parent
    angles: Array  # (N, 2, 3) radians about X, Y and Z: of the rotation that is keyed, and of the post-rotation
    rotation_orders: tuple[str, ...]  # such as "xyz", about fixed axes
    # The nodes that do not inherit scale as in glTF, each with the node whose scale it takes along its own axes, or -1.
    scale_sources: dict[int, int]
    is_joint: Array  # (N,) false for a camera, a light or a mesh that has nothing to carry
    bind_pose: dict[int, Array]  # the world-from-node matrices (4, 4) that the file lists as such
    geometries: tuple[Geometry, ...]
    materials: tuple[Material, ...]
    takes: tuple[Take, ...]
    left_out: tuple[str, ...]
