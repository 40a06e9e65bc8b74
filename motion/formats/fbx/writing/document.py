"""An FBX document while it is filled: its objects and their connections, and the sections that the SDK wants first."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from motion.formats.fbx.writing.binary import CREATION_TIME, FILE_ID, VERSION, Record, Value, encode_records, record
from motion.maths.arrays import Array

CREATOR = "pentacap"
TICKS_PER_SECOND = 46_186_158_000  # FBX's unit of time
FIRST_ID = 1_000_000
SCENE_ROOT = np.int64(0)  # the id of the node that every top-level model is connected to

CUSTOM_TIME_MODE = 14
TIME_MODES = {  # by frame rate in Hz
    120.0: 1,
    100.0: 2,
    60.0: 3,
    50.0: 4,
    48.0: 5,
    30.0: 6,
    30 / 1.001: 9,
    25.0: 10,
    24.0: 11,
    24 / 1.001: 13,
    96.0: 15,
    72.0: 16,
    60 / 1.001: 17,
}

Id = np.int64

# The type, the label and the flags of each kind of property. A stands for animatable, and U for the user's own.
_PROPERTY_KINDS = {
    "int": ("int", "Integer", ""),
    "enum": ("enum", "", ""),
    "bool": ("bool", "", ""),
    "double": ("double", "Number", ""),
    "string": ("KString", "", ""),
    "time": ("KTime", "Time", ""),
    "vector": ("Vector3D", "Vector", ""),
    "number": ("Number", "", "A"),
    "colour": ("Color", "", "A"),
    "user number": ("double", "Number", "U"),
    "user vector": ("Vector3D", "Vector", "U"),
}


def prop(name: str, kind: str, *values: Value) -> Record:
    """Return a property. A `kind` that is not in the table above is the name of an animatable type."""
    return record("P", name, *_PROPERTY_KINDS.get(kind, (kind, "", "A")), *values)


def properties(*props: Record) -> Record:
    """Return the record that holds an object's properties."""
    return record("Properties70").holding(*props)


def to_ticks(seconds: Array | float) -> Array:
    """Return times in FBX's unit."""
    return np.round(np.multiply(seconds, float(TICKS_PER_SECOND))).astype(np.int64)


def matrix_values(matrix: Array) -> Array:
    """Return a matrix (4, 4) as FBX lists it: column after column."""
    return matrix.T.astype(float).ravel()


class Document:
    """Objects, the connections between them, and the list of takes."""

    def __init__(self) -> None:
        self._objects: list[Record] = []
        self._connections: list[Record] = []
        self._takes: list[Record] = []
        self._used_names: defaultdict[str, set[str]] = defaultdict(set)

    def unique_name(self, kind: str, name: str) -> str:
        """Return a name that no other object of this kind has, in any case. Engines find bones by their names."""
        stem = unique = "".join(filter(str.isprintable, name)).replace("::", ":") or kind
        number = 1
        while unique.casefold() in self._used_names[kind]:
            number += 1
            unique = f"{stem}_{number}"
        self._used_names[kind].add(unique.casefold())
        return unique

    def add(self, kind: str, name: str, class_name: str, subclass: str, *children: Record, **fields: Value) -> Id:
        """Add an object whose record holds `fields` and `children`, and return its id."""
        object_id = np.int64(FIRST_ID + len(self._objects))
        self._objects.append(record(kind, object_id, f"{name}\0\1{class_name}", subclass).holding(*children, **fields))
        return object_id

    def connect(self, child: Id, parent: Id, parent_property: str = "") -> None:
        """Connect an object to another, or to one property of it."""
        values = ("OP", child, parent, parent_property) if parent_property else ("OO", child, parent)
        self._connections.append(record("C", *values))

    def list_take(self, name: str, end: np.int64) -> None:
        """List an animation stack as a take too, which runs from zero to `end` ticks."""
        spans = (record(each, np.int64(0), end) for each in ("LocalTime", "ReferenceTime"))
        self._takes.append(record("Take", name).holding(*spans, FileName=f"{name}.tak"))

    def encode(self, frame_rate: float, seconds: float) -> bytes:
        """Return the file. Its timeline has this rate in Hz, and this length."""
        first_take = str(self._takes[0].values[0]) if self._takes else ""
        scene = record("Document", np.int64(FIRST_ID - 1), "Scene", "Scene").holding(
            properties(
                record("P", "SourceObject", "object", "", ""), prop("ActiveAnimStackName", "string", first_take)
            ),
            record("RootNode", SCENE_ROOT),
        )
        return encode_records(
            [
                _header(),
                record("FileId", FILE_ID),
                record("CreationTime", CREATION_TIME),
                record("Creator", CREATOR),
                _global_settings(frame_rate, seconds),
                record("Documents").holding(scene, Count=1),
                record("References"),
                _definitions(each.name for each in self._objects),
                record("Objects").holding(*self._objects),
                record("Connections").holding(*self._connections),
                record("Takes").holding(*self._takes, Current=first_take),
            ]
        )


def _header() -> Record:
    stamp = record("CreationTimeStamp").holding(
        Version=1000, Year=1970, Month=1, Day=1, Hour=10, Minute=0, Second=0, Millisecond=0
    )
    return record("FBXHeaderExtension").holding(
        stamp, record("Creator", CREATOR), FBXHeaderVersion=1003, FBXVersion=VERSION, EncryptionType=0
    )


def _global_settings(frame_rate: float, seconds: float) -> Record:
    """Return the settings of a right-handed scene in centimetres, with Y up and +Z to the front."""
    axes = {"UpAxis": 1, "FrontAxis": 2, "CoordAxis": 0, "OriginalUpAxis": 1}
    settings = properties(
        *(each for name, axis in axes.items() for each in (prop(name, "int", axis), prop(f"{name}Sign", "int", 1))),
        prop("UnitScaleFactor", "double", 1.0),
        prop("OriginalUnitScaleFactor", "double", 1.0),
        prop("TimeMode", "enum", TIME_MODES.get(frame_rate, CUSTOM_TIME_MODE)),
        prop("TimeSpanStart", "time", np.int64(0)),
        prop("TimeSpanStop", "time", to_ticks(seconds)),
        prop("CustomFrameRate", "double", float(frame_rate)),
    )
    return record("GlobalSettings").holding(settings, Version=1000)


def _definitions(kinds: Iterable[str]) -> Record:
    """Return the count of each kind of object. The SDK reads no object of a kind that is not listed."""
    counts = Counter(["GlobalSettings", *kinds])
    types = (record("ObjectType", kind).holding(Count=count) for kind, count in counts.items())
    return record("Definitions").holding(*types, Version=100, Count=counts.total())
