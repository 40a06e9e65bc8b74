"""Text as people really save it. Every text format is decoded here."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from motion.arrays import Array
from motion.errors import PentacapError
from motion.files import MEGABYTE, read_bytes

LARGEST_SETTINGS, LARGEST_MOTION = 1 * MEGABYTE, 500 * MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\x1a": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}


def read_text(path: Path, kind: str, limit: int) -> str:
    text = plain_text(read_bytes(path, kind, limit))
    if "\0" in text:
        raise PentacapError(f"{path} is not text; expected a {kind}. Check the path, or export it as text.")
    return text


def plain_text(data: bytes) -> str:
    """With plain line ends, spaces and minus signs."""
    text = decoded(data).rstrip("\0")
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    return text


def decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    start = data[:400]
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Keywords and numbers are ASCII in every legacy code page, so a wrong guess can only misspell a name.
        return data.decode("cp1252", "replace")


def numbers_in(words: list[str]) -> Array:
    """Raises ValueError, naming the word, unless all are numbers of a sane size."""
    try:
        values = np.array(words, float)
    except ValueError as error:
        raise ValueError(f"{str(error).rpartition(': ')[2][:40]} stands where a number should be") from None
    if not (sane := abs(values) < 1e12).all():
        raise ValueError(f"{words[sane.argmin()][:40]!r} stands where a number should be")
    return values


def read_toml(path: Path, kind: str, limit: int = LARGEST_SETTINGS) -> dict[str, Any]:
    text = read_text(path, kind, limit)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise PentacapError(f"{path} is nested far too deeply for a {kind}. Check the path.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        cure = "Write decimals with a point." if re.search(r"=\s*-?\d+,\d", line) else "Mend that line."
        quoted = f": {line[:60]!r}" if line else ""
        raise PentacapError(f"{path} is not valid TOML, as a {kind} must be. {error}{quoted}. {cure}") from None


def read_toml_table(path: Path, kind: str) -> dict[str, Any]:
    """Plain keys, whether or not they stand under one heading."""
    table = read_toml(path, kind)
    return inner if len(table) == 1 and isinstance(inner := next(iter(table.values())), dict) else table


def plain_name(name: str) -> str:
    """A name without its case, spaces or punctuation, for matching."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
