"""The start of a Draco stream, which tells how large its mesh is before a decoder allocates memory for it."""

import struct
from io import SEEK_CUR, BytesIO

HEADER = struct.Struct("<5sBBBBH")  # magic, major and minor version, geometry type, method, flags
MAGIC = b"DRACO"
VERSION = (2, 2)  # of the bitstream; the one that KHR_draco_mesh_compression prescribes
TRIANGULAR_MESH = 1  # a geometry type; the other is a point cloud
SEQUENTIAL = 0  # a method; the other is Edgebreaker
HAS_METADATA = 0x8000  # a flag
MAX_VARINT_BYTES = 5


def stated_counts(stream: BytesIO) -> tuple[int, int]:
    """Return the numbers of triangles and of vertices that a stream states. Seams may add to the vertices."""
    magic, major, minor, geometry_type, method, flags = HEADER.unpack(stream.read(HEADER.size))
    if magic != MAGIC or geometry_type != TRIANGULAR_MESH:
        raise ValueError("a primitive's compressed data is not a Draco mesh")
    if (major, minor) != VERSION:
        raise ValueError(f"its Draco data has version {major}.{minor}, and not {VERSION[0]}.{VERSION[1]}")
    if flags & HAS_METADATA:
        for _ in range(_read_varint(stream)):
            _read_varint(stream)  # the attribute that it describes
            _skip_metadata(stream)
        _skip_metadata(stream)
    if method == SEQUENTIAL:
        return _read_varint(stream), _read_varint(stream)
    _read_byte(stream)  # the kind of traversal
    vertex_count = _read_varint(stream)
    return _read_varint(stream), vertex_count


def _skip_metadata(stream: BytesIO) -> None:
    """Pass over a list of keys with their values, and a list of keys with metadata of their own."""
    for _ in range(_read_varint(stream)):
        stream.seek(_read_byte(stream), SEEK_CUR)
        stream.seek(_read_varint(stream), SEEK_CUR)
    for _ in range(_read_varint(stream)):
        stream.seek(_read_byte(stream), SEEK_CUR)
        _skip_metadata(stream)


def _read_varint(stream: BytesIO) -> int:
    """Read an unsigned LEB128 number: seven bits to a byte, the lowest first."""
    value = 0
    for place in range(MAX_VARINT_BYTES):
        byte = _read_byte(stream)
        value |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return value
    raise ValueError("its Draco data has a count of over 32 bits")


def _read_byte(stream: BytesIO) -> int:
    if data := stream.read(1):
        return data[0]
    raise ValueError("its Draco data is cut short")
