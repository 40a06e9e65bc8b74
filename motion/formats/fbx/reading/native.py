"""Opening a file with ufbx. Only a child process may import this module, and it must end without freeing anything.

The bindings of ufbx 0.0.5 return an element without counting the reference, so Python frees elements that are still in
use. The garbage collector is therefore off, and every list of elements or of their holders is read through `held`.
"""

import gc
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from motion.errors import PentacapError
from motion.formats.fbx.reading.contents import Array
from motion.io.files import MEGABYTE, read_bytes

BINARY_SIGNATURE = b"Kaydara FBX Binary"
MAX_FILE_BYTES = 1000 * MEGABYTE
BASE_MEMORY_BYTES = 4000 * MEGABYTE  # that the process may take on Linux, as a small file can claim a vast array
MEMORY_PER_FILE_BYTE = 20  # bytes, beyond that
MAX_NODE_DEPTH = 200  # `motion.skeleton.MAX_DEPTH`

Element = Any  # any object of ufbx

_held: list[Element] = []


def held(items: Iterable[Element]) -> list[Element]:
    """Return the items of one of ufbx's lists, which are then never freed."""
    listed = list(items)
    _held.extend(listed)
    return listed


def open_scene(path: Path, to_y_up: bool) -> Element:
    """Parse a file. With `to_y_up`, the axes that it states are converted to ours.

    Pivots, pre-rotations and rotation orders end up in each node's translation and rotation. Its way of inheriting
    scale is kept, since ufbx's own conversion of that loses the scaling pivot.
    """
    import ufbx

    gc.disable()
    data = read_bytes(path, "FBX file", MAX_FILE_BYTES)
    if not data.startswith(BINARY_SIGNATURE):
        data = _as_plain_utf8(data)
    _limit_memory(BASE_MEMORY_BYTES + MEMORY_PER_FILE_BYTE * len(data))
    axes = {"target_axes": ufbx.axes_right_handed_y_up, "handedness_conversion_axis": ufbx.MirrorAxis.X}
    try:
        scene = ufbx.load_memory(
            data,
            file_format=ufbx.FileFormat.FBX,
            space_conversion=ufbx.SpaceConversion.ADJUST_TRANSFORMS,
            node_depth_limit=MAX_NODE_DEPTH,
            skip_skin_vertices=True,
            skip_mesh_parts=True,
            **(axes if to_y_up else {}),
        )
    except ufbx.UfbxError as error:
        raise damaged(path, f"{error!s:.100}") from None
    held([scene, *scene.elements])
    if scene.metadata.ascii and _is_cut_short(data):
        raise damaged(path, "it is cut short")
    for warning in held(scene.metadata.warnings):
        if warning.type == ufbx.WarningType.TRUNCATED_ARRAY:
            raise damaged(path, "an array is cut short")
    return scene


def damaged(path: Path, cause: str) -> PentacapError:
    """Return the error for a file that is not valid."""
    return PentacapError(f"{path} is not a valid FBX file: {cause[:1].lower()}{cause[1:]}. Export it again.")


def nodes_in_order(scene: Element) -> list[Element]:
    """Return the nodes below the scene's own root, depth first."""
    nodes = []
    stack = held(scene.root_node.children)[::-1]
    while stack:
        nodes.append(stack.pop())
        stack += held(nodes[-1].children)[::-1]
    return nodes


def to_array(values: Element, dtype: type = float) -> Array:
    """Return a copy of one of ufbx's lists of numbers or of vectors."""
    return np.array(values, dtype) if len(values) else np.empty(0, dtype)


def to_matrix(matrix: Element) -> Array:
    """Return one of ufbx's affine matrices, which are four columns of three, as (4, 4)."""
    return np.vstack([np.array(matrix).T, [0, 0, 0, 1]])


def to_numbers(transform: Element) -> tuple[float, ...]:
    """Return the ten numbers of a translation, a rotation and a scale."""
    return transform[0] + transform[1] + transform[2]


def _as_plain_utf8(text: bytes) -> bytes:
    """Return an ASCII file as ufbx needs it, whatever encoding and line ends an editor gave it."""
    from motion.io.text import plain_text  # It loads SciPy, which a binary file need not wait for.

    return plain_text(text).encode(errors="replace")


def _is_cut_short(text: bytes) -> bool:
    """Return whether an ASCII file ends before its connections, or within a section. ufbx reads what there is."""
    is_closed = text.count(b"{") == text.count(b"}") or text.rstrip().endswith(b"\n}")  # A name may hold a brace.
    return b"Connections:" not in text or not is_closed


def _limit_memory(limit: int) -> None:
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OSError):  # A lower limit is in force already.
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
