"""What a stage wants the user to know, short of an error."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """Something assumed or mended; or, as a warning, a reason to trust the result less."""

    text: str
    warning: bool = False
