"""A batch's options: shared out among the functions that take them, checked once, and fingerprinted."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from calib.formats.reader import read_calibration
from motion.errors import PentacapError
from motion.units import parse_axis, parse_length
from pentacap import __version__
from pentacap.batches.fingerprints import fingerprint, nested_files
from pentacap.clips import plan, retarget
from pentacap.footage import EVERYBODY, capture, check_options
from pentacap.outputs import check_exports
from pentacap.per_view import view_offsets, view_rates
from pentacap.takes import read_tracks

PATH_KEYWORDS = ("calibration", "pose_model", "body", "character", "joint_map")


@dataclass(frozen=True)
class Arguments:
    """A value for every keyword of one function. Two compare, and hash, by their fingerprints."""

    values: Mapping[str, Any] = field(compare=False)
    fingerprint: str  # of pentacap's version, the keywords that are set, and the files that those name

    @classmethod
    def select(cls, function: Callable[..., object], options: Mapping[str, Any]) -> Self:
        """Return the `options` that are keywords of `function`, with its defaults for the rest."""
        values = {}
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind is not parameter.KEYWORD_ONLY or name == "progress":
                continue
            value = options.get(name, parameter.default)
            names_a_model = name == "pose_model" and value == "heavy"
            if name in PATH_KEYWORDS and isinstance(value, str | os.PathLike) and not names_a_model:
                value = Path(value).absolute()  # A worker has another working directory.
            values[name] = value
        # The command gives {} where Python's default is None; both must have one fingerprint.
        set_values = {name: value for name, value in values.items() if value is not None and value != {}}
        return cls(values, fingerprint(__version__, set_values, *nested_files(values.get("calibration"))))


@dataclass(frozen=True)
class BatchSettings:
    """What a batch does to each take."""

    capture: Arguments  # for a take folder
    read_tracks: Arguments  # for a track file
    retarget: Arguments
    loop: bool
    in_place: bool
    levels: bool
    export: tuple[str, ...]
    root_bone: bool

    @classmethod
    def from_options(cls, options: Mapping[str, Any], *, loop: bool, in_place: bool, levels: bool) -> Self:
        """Return the checked settings. A bad option raises here, once, and not for every take."""
        settings = cls(
            capture=Arguments.select(capture, options),
            read_tracks=Arguments.select(read_tracks, options),
            retarget=Arguments.select(retarget, options),
            loop=loop,
            in_place=in_place,
            levels=levels,
            export=tuple(sorted(set(check_exports(options.get("export") or ())))),
            root_bone=bool(options.get("root_bone")),
        )
        known = {*settings.capture.values, *settings.read_tracks.values, *settings.retarget.values}
        if unknown := options.keys() - known - {"export", "root_bone"}:
            raise TypeError(f"batch() got an unexpected keyword argument {min(unknown)!r}")
        if in_place and not loop:
            raise PentacapError("`in_place=True` is for loops, but none were asked for. Add `loop=True`.")
        plan(**settings.retarget.values)  # for its checks alone
        _check_capture(settings.capture.values)
        return settings


def _check_capture(values: Mapping[str, Any]) -> None:
    """Refuse the arguments of `capture` with which every take would fail."""
    chosen = {name: values[name] for name in ("method", "smoothing", "person", "actor_height")}
    check_options(**chosen, given=[values[name] for name in ("calibration", "unit", "up")])
    if values["person"] == EVERYBODY:
        raise PentacapError("A batch makes one clip of each take, so `person=` must be a number. Use `capture()`.")
    view_offsets(values["offset"], np.size(values["offset"]) + 1)
    view_rates(values["input_fps"], np.size(values["input_fps"]))
    if values["calibration"] is not None:
        read_calibration(values["calibration"])
    if values["unit"] is not None:
        parse_length(values["unit"])
    if values["up"] is not None:
        parse_axis(values["up"])
