"""The container of a glTF, GLB or VRM file: its JSON, and the buffers, buffer views and accessors that it describes."""

import base64
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from motion.errors import PentacapError
from motion.formats.gltf.spec import (
    CHUNK_HEADER,
    COMPONENT_COUNTS,
    COMPONENT_TYPES,
    GLB_HEADER,
    GLB_MAGIC,
    GLB_VERSION,
    Json,
)
from motion.io.files import MEGABYTE, read_bytes, resolve_within
from motion.io.text import decode_text
from motion.maths.arrays import Array

MAX_FILE_BYTES = 1000 * MEGABYTE  # of the file, and of each file that it refers to

# The budget of numbers that one file may expand to. Accessors may overlap, and instances and sparse keyframes expand
# to more than is stored, so the size of a file does not bound them; yet a few lines must not fill the memory.
BASE_BUDGET_NUMBERS = 30_000_000  # for a file of any size
BUDGET_NUMBERS_PER_BYTE = 50  # added for each byte of the file, and of the files that it refers to
MAX_BUDGET_NUMBERS = 200_000_000
MAX_UNSTORED_ELEMENTS = 200_000  # of an accessor with no buffer view; a larger file may have one for each of its bytes

MAX_EXACT_INTEGER = 2**53  # that a float holds

# What Python raises on JSON or binary data of the wrong structure.
MALFORMED_DATA_ERRORS = (
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    OverflowError,
    RecursionError,
    struct.error,
)

DTYPES = {code: np.dtype(name) for name, code in COMPONENT_TYPES.items()}


class Document:
    """An opened glTF 2.0 file. Buffers are loaded when they are first needed.

    The JSON is not validated in advance: on a malformed file, the constructor and any method may raise one of
    `MALFORMED_DATA_ERRORS`. What has a cause that the user can act on raises `PentacapError`.
    """

    def __init__(self, path: Path) -> None:
        data = read_bytes(path, "glTF, GLB or VRM file", MAX_FILE_BYTES)
        chunks = _split_glb(path, data) if data.startswith(GLB_MAGIC) else [data]
        self.path = path
        self.json = _parse_json(path, chunks[0])
        self._buffers: dict[int, bytes] = {0: chunks[1]} if len(chunks) > 1 else {}
        self._external_files: dict[Path, bytes] = {}
        self._bytes_read = len(data)
        self._numbers_spent = 0

        version = str(self.json["asset"]["version"])
        if not version.startswith("2."):
            raise _wrong_version(path, version)

    def all(self, kind: str) -> list[Any]:
        """Return a top-level array of the JSON, such as "nodes". One that is absent is empty."""
        return list(self.json.get(kind) or [])

    def item(self, kind: str, index: int) -> Json:
        """Return one object of a top-level array, or raise ValueError if the index is out of range."""
        if not 0 <= index < len(self.json.get(kind, ())):
            raise ValueError(f"it has no item {index} in {kind}")
        return self.json[kind][index]

    def add(self, kind: str, item: Json) -> int:
        """Append an object to a top-level array, and return its index."""
        self.json.setdefault(kind, []).append(item)
        return len(self.json[kind]) - 1

    def add_buffer(self, data: bytes) -> int:
        """Append a buffer of decompressed bytes, and return its index."""
        index = self.add("buffers", {"byteLength": len(data)})
        self._buffers[index] = data
        return index

    def read_accessor(self, index: int) -> Array:
        """Return an accessor's elements, (count, components), with any sparse ones applied.

        Normalised integers become floats. Anything else keeps the type that it is stored as.
        """
        accessor = self.item("accessors", index)
        dtype = DTYPES[accessor["componentType"]]
        count = accessor["count"]
        components = COMPONENT_COUNTS[accessor["type"]]
        if "bufferView" in accessor:
            values = self._read_elements(accessor, dtype, count, components)
        elif count > max(self._bytes_read, MAX_UNSTORED_ELEMENTS):
            raise ValueError(f"accessor {index} counts {count:,} elements, and stores none")
        else:
            values = np.zeros((count, components), dtype)
        self.spend_budget(values.size)

        if sparse := accessor.get("sparse"):
            index_dtype = DTYPES[sparse["indices"]["componentType"]]
            rows = self._read_elements(sparse["indices"], index_dtype, sparse["count"], 1)[:, 0]
            values[rows] = self._read_elements(sparse["values"], dtype, sparse["count"], components)
        if dtype.kind == "f" and not np.isfinite(values).all():
            raise ValueError(f"accessor {index} holds a value that is not a number")
        if accessor.get("normalized"):
            return np.maximum(values / np.iinfo(dtype).max, -1)
        return values

    def read_floats(self, index: int) -> Array:
        """Return an accessor's elements, (count, components), as 64-bit floats."""
        return self.read_accessor(index).astype(float)

    def read_buffer_view(self, index: int) -> memoryview:
        """Return the bytes of a buffer view, without copying them."""
        return self.read_byte_range(self.item("bufferViews", index))

    def read_byte_range(self, view: Json) -> memoryview:
        """Return the bytes that an object's `buffer`, `byteOffset` and `byteLength` point to, without copying them."""
        buffer = self._buffer(view["buffer"])
        start = view.get("byteOffset", 0)
        end = start + view["byteLength"]
        if not 0 <= start <= end <= len(buffer):
            raise ValueError("a buffer view reaches past the end of its buffer")
        return memoryview(buffer)[start:end]

    def fetch(self, uri: str) -> bytes:
        """Return the bytes of a data URI, or of a file in or below the document's folder. Refuse any other URI."""
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        file = resolve_within(self.path.absolute().parent, unquote(uri).replace("\\", "/"))
        if file is None:
            raise PentacapError(
                f"{self.path} refers to {uri[:80]!r}, which is outside its folder. Export it as one GLB file."
            )
        if file not in self._external_files:
            data = read_bytes(file, f"file that {self.path.name} needs beside it", MAX_FILE_BYTES)
            self._external_files[file] = data
            self._bytes_read += len(data)
        return self._external_files[file]

    def spend_budget(self, numbers: int) -> None:
        """Count numbers that are held in memory for this file, and refuse it once they exceed its budget."""
        self._numbers_spent += max(numbers, 0)
        if self.remaining_budget < 0:
            raise PentacapError(
                f"{self.path} expands to over {self._budget:,} numbers, which is the limit for a file of its size. "
                "Export it with fewer triangles or instances, or shorter clips."
            )

    @property
    def remaining_budget(self) -> int:
        """How many more numbers the file may expand to."""
        return self._budget - self._numbers_spent

    @property
    def _budget(self) -> int:
        return min(BASE_BUDGET_NUMBERS + BUDGET_NUMBERS_PER_BYTE * self._bytes_read, MAX_BUDGET_NUMBERS)

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            self._buffers[index] = self.fetch(self.item("buffers", index)["uri"])
        return self._buffers[index]

    def _read_elements(self, source: Json, dtype: np.dtype[Any], count: int, components: int) -> Array:
        """Copy (count, components) values from where the `bufferView` and `byteOffset` of `source` point."""
        element_bytes = dtype.itemsize * components
        stride = self.item("bufferViews", source["bufferView"]).get("byteStride") or element_bytes
        data = self.read_buffer_view(source["bufferView"])
        start = source.get("byteOffset", 0)
        end = start + stride * (count - 1) + element_bytes
        if start < 0 or stride < 1 or count < 1 or end > len(data):
            raise ValueError("an accessor counts more than its buffer view holds")
        return np.ndarray((count, components), dtype, data, start, strides=(stride, dtype.itemsize)).copy()


def _split_glb(path: Path, data: bytes) -> list[bytes]:
    """Return the JSON chunk of a GLB file, and its binary chunk if it has one."""
    _, version, declared_bytes = GLB_HEADER.unpack_from(data)
    if version != GLB_VERSION:
        raise _wrong_version(path, version)
    if declared_bytes > len(data):
        raise PentacapError(f"{path} is cut short: {len(data):,} of {declared_bytes:,} bytes. Copy it again.")
    chunks: list[bytes] = []
    offset = GLB_HEADER.size
    while offset + CHUNK_HEADER.size <= declared_bytes and len(chunks) < 2:
        chunk_bytes, _ = CHUNK_HEADER.unpack_from(data, offset)
        start = offset + CHUNK_HEADER.size
        offset = start + chunk_bytes
        chunks.append(data[start:offset])
    return chunks


def _parse_json(path: Path, data: bytes) -> Json:
    """Return the root object, or refuse a file of another format with advice that suits its suffix."""
    text = decode_text(data).strip("\0 \t\r\n\ufeff")
    if text.startswith("{"):
        return json.loads(text, parse_float=_whole_or_float)
    suffix = path.suffix.lower()
    if suffix == ".bvh":
        advice = "`retarget()` puts its motion on a character, as clip.glb."
    elif suffix in (".obj", ".ply", ".stl", ".iv"):
        advice = "`bind()` makes a character of a mesh."
    else:
        advice = "Export it as glTF 2.0, which Blender can do for FBX and most others."
    raise PentacapError(f"{path} is not a glTF, GLB or VRM file; it starts with {text[:12]!r}. {advice}")


def _wrong_version(path: Path, version: object) -> PentacapError:
    return PentacapError(f"{path} is glTF {version}; expected 2.0. Export it again.")


def _whole_or_float(text: str) -> int | float:
    """Parse a number with a fraction or an exponent. glTF allows an integer to be written as 1.0 or 1e2."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < MAX_EXACT_INTEGER else value
