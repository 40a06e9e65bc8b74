"""Buffer views compressed by EXT_meshopt_compression or KHR_meshopt_compression, as gltfpack writes them."""

from typing import NamedTuple

from motion.formats.gltf.document import Document
from motion.formats.gltf.spec import Json
from motion.runtime.isolation import call_isolated

EXTENSIONS = ("KHR_meshopt_compression", "EXT_meshopt_compression")  # the first can hold all that the second can
BYTES_PER_NUMBER = 4  # at which a decoded view counts against the document's budget of numbers

# The strides, in bytes, that each mode and filter allows.
_STRIDES = {
    ("ATTRIBUTES", "NONE"): range(4, 257, 4),
    ("ATTRIBUTES", "EXPONENTIAL"): range(4, 257, 4),
    ("ATTRIBUTES", "OCTAHEDRAL"): (4, 8),
    ("ATTRIBUTES", "COLOR"): (4, 8),
    ("ATTRIBUTES", "QUATERNION"): (8,),
    ("TRIANGLES", "NONE"): (2, 4),
    ("INDICES", "NONE"): (2, 4),
}


class _Stream(NamedTuple):
    """One compressed buffer view, in the order of the decoder's arguments."""

    data: bytes
    element_count: int
    stride: int  # bytes
    mode: str
    filter: str


def decompress_meshopt(document: Document) -> None:
    """Point each compressed buffer view at its decoded bytes. A fallback buffer is never opened."""
    views, streams = [], []
    for view in document.all("bufferViews"):
        extensions = view.get("extensions", {})
        if name := next((name for name in EXTENSIONS if name in extensions), None):
            views.append(view)
            streams.append(_read_stream(document, view, extensions[name]))
    if not views:
        return
    failure = f"{document.path} has damaged meshopt data. Copy it again, or export it with compression off."
    for view, data in zip(views, call_isolated(_decode, streams, failure=failure), strict=True):
        view.update(buffer=document.add_buffer(data), byteOffset=0)


def _read_stream(document: Document, view: Json, extension: Json) -> _Stream:
    """Return a view's compressed bytes and their layout, once it is known to be valid and within the budget."""
    count, stride = extension["count"], extension["byteStride"]
    mode, filter_name = extension["mode"], extension.get("filter", "NONE")
    if stride not in _STRIDES.get((mode, filter_name), ()):
        raise ValueError(f"meshopt has no mode {mode} with the filter {filter_name} and a stride of {stride}")
    if count < 1 or count * stride != view["byteLength"]:
        raise ValueError(f"a buffer view of {view['byteLength']} bytes holds {count} meshopt elements of {stride}")
    data = document.read_byte_range(extension)
    document.spend_budget((count * stride + len(data)) // BYTES_PER_NUMBER)
    return _Stream(bytes(data), count, stride, mode, filter_name)


def _decode(streams: list[_Stream]) -> list[bytes]:
    """Decode each stream, and undo its filter. This runs in a child process."""
    import meshopt

    return [meshopt.decode_gltf_buffer(*stream).tobytes() for stream in streams]
