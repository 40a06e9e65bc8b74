"""TRC marker files, as OpenSim, Pose2Sim and OpenCap write them."""

from collections import Counter
from pathlib import Path

import numpy as np

from motion.errors import PentacapError
from motion.tables import Table, find_table, refuse_thousands_marks
from motion.text import LARGEST_MOTION, plain_name, read_text
from motion.timing import in_order
from motion.tracks import Tracks
from motion.units import UNITS


def read_trc(path: Path) -> tuple[Tracks, float | None]:
    """Every marker, in the file's own unit and axes; and that unit in metres, if the file states it."""
    text = read_text(path, "TRC file", LARGEST_MOTION)
    table = find_table(path, text, lambda cells: list(map(plain_name, cells[:2])) == ["frame", "time"])
    if table is None:
        raise PentacapError(f"{path} has no row that starts with Frame# and Time, as a TRC file has. Export it again.")
    names = tuple(name for name in table.cells(table.header_line)[2:] if name)
    if not names or len(set(names)) < len(names):
        found = f"two markers named {Counter(names).most_common(1)[0][0]!r}" if names else "no markers"
        raise PentacapError(f"{path} has {found}; expected a name for each. Mend its fourth row.")
    below = range(table.header_line + 1, min(table.header_line + 5, len(table.lines)))
    first = next((line + 1 for line in below if "x1" in map(plain_name, table.cells(line))), table.header_line + 1)
    width, facts = 2 + 3 * len(names), _facts(table)
    values, lines = table.numbers(range(width), width, first)
    times = values[:, 1]
    if len(np.unique(times)) < len(times) and (rate := _rate(facts)):
        # Times rounded to fewer digits than the rate needs, or left out: the frame numbers are better.
        by_frame = np.nan_to_num(times[0]) + (values[:, 0] - values[0, 0]) / rate
        times = by_frame if not np.ptp(np.nan_to_num(times)) or abs(by_frame - times).max() <= 0.011 else times
    positions = values[:, 2:].reshape(len(values), len(names), 3)
    positions[~positions.any(2) | ~np.isfinite(positions).all(2)] = np.nan  # Vicon writes a lost marker as 0, 0, 0.
    refuse_thousands_marks(path, positions)
    times, positions = in_order(path, times, positions, lines)
    return Tracks(times, names, positions), UNITS.get(facts.get("units", "").lower())


def _facts(table: Table) -> dict[str, str]:
    rows = list(filter(any, map(table.cells, range(table.header_line))))
    return dict(zip(map(plain_name, rows[-2]), rows[-1], strict=False)) if len(rows) >= 2 else {}


def _rate(facts: dict[str, str]) -> float:
    try:
        rate = float(facts["datarate"].replace(",", "."))
    except (KeyError, ValueError):
        return 0.0
    return rate if 0.01 < rate < 1e6 else 0.0
