"""A take folder: `left.*`, `right.*`, `calibration.toml`, and what a live recording knows of itself in `take.toml`."""

import json
import math
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from motion.errors import PentacapError
from motion.text import read_toml

FORMAT_VERSION = 1
NOT_VIDEOS = {".csv", ".json", ".txt", ".toml", ".xml", ".yaml", ".yml", ".jpg", ".png", ".srt", ".thm", ".xmp"}


@dataclass(frozen=True)
class Facts:
    detector: str = "pose"
    colours: tuple[str, ...] = ()
    offset: float = 0.0  # by the computer's clock, which knows nothing of each camera's own delay


def take_files(folder: Path) -> tuple[Path, Path, Path]:
    """The two videos and the calibration, in any letter case."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    videos = []
    for side in ("left", "right"):
        found = [path for path in files if path.stem.lower() == side and path.suffix.lower() not in NOT_VIDEOS]
        if len(found) != 1:
            raise PentacapError(
                f"{folder} has {' and '.join(path.name for path in found) or 'no video named ' + side}; a take folder "
                "holds one left.*, one right.* and calibration.toml. Rename them, or give the two videos and --calib."
            )
        videos += found
    calibration = next((path for path in files if path.name.lower() == "calibration.toml"), None)
    return videos[0], videos[1], calibration or folder / "calibration.toml"


def read_facts(folder: Path) -> Facts:
    if not (path := folder / "take.toml").exists():
        return Facts()
    stated = {key.lower(): value for key, value in read_toml(path, "take file").items()}
    if stated.get("format", FORMAT_VERSION) != FORMAT_VERSION:
        raise PentacapError(f"{path} is of format {stated['format']}; this pentacap reads {FORMAT_VERSION}. Update it.")
    offset, colours = stated.get("offset", 0.0), stated.get("colours", [])
    if not (isinstance(offset, int | float) and math.isfinite(offset) and isinstance(colours, list)):
        raise PentacapError(f"{path} should have a number as its offset, and a list as its colours. Mend or delete it.")
    return Facts(str(stated.get("detector", "pose")), tuple(map(str, colours)), offset)


def encode_facts(facts: Facts) -> bytes:
    stated = {
        "format": FORMAT_VERSION,
        "detector": facts.detector,
        "colours": facts.colours,
        "offset": round(facts.offset, 4),
    }
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in stated.items()).encode()


def new_take_folder(wanted: Path) -> Path:
    """That folder if it is empty or not there; else `NAME-2`, `NAME-3` and so on beside it."""
    for number in count(1):
        folder = wanted if number == 1 else wanted.resolve().with_name(f"{wanted.resolve().name}-{number}")
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
            return folder
    raise AssertionError("unreachable")
