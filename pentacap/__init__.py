"""Motion capture from two ordinary cameras.

    take = pentacap.capture("left.mp4", "right.mp4", calibration="calibration.toml")
    result = pentacap.retarget(take, model="full")
    pentacap.save(result, "out")

The names here are the public interface. They load on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from motion.body import Body
    from motion.errors import PentacapError
    from motion.notes import Note
    from motion.skeleton import Clip
    from motion.tracks import Tracks
    from pentacap.calibrations import Calibrated, calibrate, write_board
    from pentacap.clips import Result, retarget
    from pentacap.edits import edit
    from pentacap.footage import capture
    from pentacap.outputs import save
    from pentacap.takes import Take, read_tracks

__version__ = "0.1.0"
__all__ = [
    "Body",
    "Calibrated",
    "Clip",
    "Note",
    "PentacapError",
    "Result",
    "Take",
    "Tracks",
    "calibrate",
    "capture",
    "edit",
    "read_tracks",
    "retarget",
    "save",
    "write_board",
]

_HOMES = {
    "motion.body": ("Body",),
    "motion.errors": ("PentacapError",),
    "motion.notes": ("Note",),
    "motion.skeleton": ("Clip",),
    "motion.tracks": ("Tracks",),
    "pentacap.calibrations": ("Calibrated", "calibrate", "write_board"),
    "pentacap.clips": ("Result", "retarget"),
    "pentacap.edits": ("edit",),
    "pentacap.footage": ("capture",),
    "pentacap.outputs": ("save",),
    "pentacap.takes": ("Take", "read_tracks"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'pentacap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
