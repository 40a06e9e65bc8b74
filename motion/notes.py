"""Notes and warnings: what a stage wants the user to know, short of an error."""

from collections.abc import Sequence
from dataclasses import dataclass

# The kinds of warning; see `Note.kind`.
SYMPTOM = "symptom"
MODEL_LIMIT = "model"
CHARACTER_FAULT = "character"


@dataclass(frozen=True)
class Note:
    """A message about something that was assumed or repaired, or a reason to trust the result less.

    Attributes:
        text: The message, in whole sentences.
        warning: Whether it is a reason to trust the result less.
        kind: Of a warning, `"symptom"` if it says what went wrong but not why; `"model"` if the capture is not at
            fault, but the chosen body model cannot show the motion; and `"character"` if the user's character does not
            move as the clip does. Otherwise empty.
    """

    text: str
    warning: bool = False
    kind: str = ""


def describe_spans(spans: Sequence[Sequence[float]], limit: int = 3) -> str:
    """Return the first `limit` spans (start, end) of seconds in words, and a count of the rest."""
    listed = ", ".join(f"from {start:z.1f} to {end:.1f} s" for start, end in spans[:limit])
    return f"{listed} and {len(spans) - limit} more times" if len(spans) > limit else listed
