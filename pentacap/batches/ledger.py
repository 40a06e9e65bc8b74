"""`batch.json`: which steps a take's folder holds the results of, and what they were made from."""

import json
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from motion.errors import PentacapError
from motion.files import MEGABYTE, write_files
from motion.gltf_document import MALFORMED
from motion.text import read_text

FORMAT, LEDGER = 1, "batch.json"


class Ledger:
    """One that cannot be read holds nothing, and so the work is done again."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._steps = folder, dict[str, Any]()
        try:
            stated = json.loads(read_text(folder / LEDGER, "ledger", MEGABYTE))
            self._steps = dict(stated["steps"]) if stated["format"] == FORMAT else {}
        except (PentacapError, *MALFORMED):
            pass

    def holds(self, step: str, key: str) -> bool:
        try:
            entry = self._steps[step]
            return entry["key"] == key and entry["crc32"] == self._checksums(
                self._folder / name for name in entry["crc32"]
            )
        except (OSError, *MALFORMED):
            return False

    def strike(self, step: str) -> None:
        """Before a step's files change: if it is killed, they may be a mixture of old and new."""
        if self._steps.pop(step, None):
            self._write()

    def enter(self, step: str, key: str, files: Iterable[Path]) -> None:
        self._steps[step] = {"key": key, "crc32": self._checksums(files)}
        self._write()

    def _checksums(self, files: Iterable[Path]) -> dict[str, int]:
        return {file.relative_to(self._folder).as_posix(): zlib.crc32(file.read_bytes()) for file in files}

    def _write(self) -> None:
        write_files({self._folder / LEDGER: json.dumps({"format": FORMAT, "steps": self._steps}, indent=2).encode()})
