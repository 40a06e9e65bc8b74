"""Telling a webcam's number from a file's name. The commands need this before OpenCV is loaded."""

import re
from pathlib import Path


def webcam_or_text(text: str) -> int | str:
    """A number is a webcam, unless a file has that name."""
    return int(text) if re.fullmatch("[0-9]{1,4}", text) and not Path(text).exists() else text
