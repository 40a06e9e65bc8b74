"""What became of a batch."""

from dataclasses import dataclass
from pathlib import Path

from motion.notes import Note


@dataclass(frozen=True)
class Outcome:
    """One take. It was made in this run, or `skipped` as finished before; or else `fault` says why not."""

    name: str
    folder: Path
    skipped: bool
    fault: str


@dataclass(frozen=True)
class Batch:
    """The `outcomes` by name, the `index` page, and `notes` on what was passed over."""

    outcomes: tuple[Outcome, ...]
    index: Path
    notes: tuple[Note, ...]

    @property
    def failed(self) -> tuple[Outcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.fault)
