"""What the commands print."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Lock

import click

from motion.notes import Note
from motion.progress import Progress


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each stage on a terminal; elsewhere, a line when it starts."""
    from rich.console import Console
    from rich.progress import BarColumn, TaskID, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bars

    console, lock, tasks = Console(stderr=True), Lock(), dict[str, TaskID]()
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    with Bars(*columns, console=console, disable=not console.is_terminal) as bars:

        def progress(stage: str, done: float) -> None:
            with lock:
                if stage not in tasks:
                    tasks[stage] = bars.add_task(stage, total=1)
                    if bars.disable:
                        say(f"{stage} ...", err=True)
            bars.update(tasks[stage], completed=done)

        yield progress


def say(text: str, colour: str | None = None, err: bool = False) -> None:
    """A name that the terminal cannot spell must not end a finished job in an error."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    click.secho(text.encode(encoding, "replace").decode(encoding), fg=colour, err=err)


def say_notes(notes: Iterable[Note]) -> None:
    for note in sorted(notes, key=lambda note: note.warning):
        say(f"Warning: {note.text}" if note.warning else f"Note: {note.text}", "yellow" if note.warning else None)
