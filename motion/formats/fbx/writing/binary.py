"""The binary container of FBX 7.4: a tree of named records, each with a list of typed values.

Autodesk publishes no specification. What is written here is what its FBX SDK was seen to accept.
"""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from motion.errors import PentacapError
from motion.maths.arrays import Array

VERSION = 7400
MAGIC = b"Kaydara FBX Binary  \x00\x1a\x00"
MAX_FILE_BYTES = 2**32 - 1  # offsets have 32 bits
MIN_COMPRESSED_BYTES = 128  # of an array
COMPRESSION_LEVEL = 1  # of zlib; floats hardly shrink further at a higher one

# The SDK derives both ids from the creation time, and refuses a file in which the three disagree. So every file states
# this one time, as those of other free writers do. The same character therefore always gives the same bytes.
CREATION_TIME = "1970-01-01 10:00:00:000"
FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")
FOOTER_MAGIC = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
FOOTER_ALIGNMENT_BYTES = 16
FOOTER_ZERO_BYTES = 120

_RECORD_HEADER = struct.Struct("<IIIB")  # where it ends, the number and the bytes of its values, its name's length
_END_OF_LIST = bytes(_RECORD_HEADER.size)
_ALWAYS_ENDED = ("AnimationStack", "AnimationLayer")  # the SDK ignores these unless they end a list, even an empty one
_ARRAY_CODES = {"float32": b"f", "float64": b"d", "int32": b"i", "int64": b"l"}

Value = bool | int | np.int64 | float | str | bytes | Array  # an `int` is written with 32 bits


@dataclass(frozen=True, eq=False)
class Record:
    """One node of the file's tree."""

    name: str
    values: tuple[Value, ...]
    children: list["Record"]

    def holding(self, *children: "Record", **fields: Value) -> Self:
        """Add a child of one value for each of `fields`, and then `children`. Return this record."""
        self.children.extend([*(record(name, value) for name, value in fields.items()), *children])
        return self


def record(name: str, *values: Value) -> Record:
    """Return a record with no children yet."""
    return Record(name, values, [])


def encode_records(records: Iterable[Record]) -> bytes:
    """Return a whole file of these top-level records."""
    data = bytearray(MAGIC + struct.pack("<I", VERSION))
    for each in records:
        _append(data, each)
    data += _END_OF_LIST + FOOTER_ID + bytes(4)
    data += bytes(FOOTER_ALIGNMENT_BYTES - len(data) % FOOTER_ALIGNMENT_BYTES)
    return bytes(data + struct.pack("<I", VERSION) + bytes(FOOTER_ZERO_BYTES) + FOOTER_MAGIC)


def _append(data: bytearray, node: Record) -> None:
    start, name = len(data), node.name.encode()
    values = b"".join(map(_encode_value, node.values))
    data += bytes(_RECORD_HEADER.size) + name + values
    for child in node.children:
        _append(data, child)
    if node.children or not node.values or node.name in _ALWAYS_ENDED:
        data += _END_OF_LIST
    if len(data) > MAX_FILE_BYTES:
        raise PentacapError("The FBX file would be over 4 GB, which version 7.4 cannot hold. Write a shorter clip.")
    _RECORD_HEADER.pack_into(data, start, len(data), len(node.values), len(values), len(name))


def _encode_value(value: Value) -> bytes:
    if isinstance(value, np.integer):
        return b"L" + struct.pack("<q", value)
    match value:
        case bool():
            return b"C" + (b"T" if value else b"\0")
        case int():
            return b"I" + struct.pack("<i", value)
        case float():
            return b"D" + struct.pack("<d", value)
        case str():
            text = value.encode(errors="replace")
            return b"S" + struct.pack("<I", len(text)) + text
        case bytes():
            return b"R" + struct.pack("<I", len(value)) + value
    raw = value.astype(value.dtype.newbyteorder("<")).tobytes()
    is_compressed = len(raw) >= MIN_COMPRESSED_BYTES
    stored = zlib.compress(raw, COMPRESSION_LEVEL) if is_compressed else raw
    return _ARRAY_CODES[value.dtype.name] + struct.pack("<III", value.size, is_compressed, len(stored)) + stored
