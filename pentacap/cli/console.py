"""What the commands print: progress on standard error, and notes and results on standard output."""

import json
import sys
import webbrowser
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock, Thread
from typing import TYPE_CHECKING

import click

from motion.notes import SYMPTOM, Note
from motion.runtime.progress import Progress
from pentacap.flags import with_flags
from pentacap.report.trust import describe_clip, report_warnings

if TYPE_CHECKING:
    from pentacap.clips import Result


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield a progress callback that shows a bar for each stage on a terminal, and elsewhere a line as each starts."""
    from rich.console import Console
    from rich.progress import BarColumn, TaskID, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bars

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    print_line = progress_lines()
    tasks: dict[str, TaskID] = {}
    lock = Lock()  # Each view reports from a thread of its own.
    with Bars(*columns, console=console, disable=not console.is_terminal) as bars:

        def progress(stage: str, done: float) -> None:
            with lock:
                if stage not in tasks:
                    tasks[stage] = bars.add_task(stage, total=1)
                    if bars.disable:
                        print_line(stage, done)
            bars.update(tasks[stage], completed=done)

        yield progress


def progress_lines() -> Progress:
    """Return a progress callback that prints a line as each stage starts."""
    started: set[str] = set()

    def progress(stage: str, done: float) -> None:
        if stage not in started:
            started.add(stage)
            say(f"{stage} ...", err=True)

    return progress


def say(text: str, colour: str | None = None, err: bool = False) -> None:
    """Print a line, with the Python arguments that it names shown as flags.

    Characters that the terminal cannot encode are replaced: a file's name must not end a finished job in an error.
    """
    stream = sys.stderr if err else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    printable = with_flags(text).encode(encoding, "replace").decode(encoding)
    click.secho(printable, fg=colour, err=err)


def say_address(address: str, purpose: str) -> None:
    """Print a page's address, and open it in the browser if somebody is at the terminal."""
    say(f"Open {address} {purpose}", "green")
    if sys.stdout.isatty():
        Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def say_notes(notes: Iterable[Note]) -> None:
    """Print the notes, with the warnings last."""
    for note in sorted(notes, key=lambda note: note.warning):
        if note.warning:
            say(f"Warning: {note.text}", "yellow")
        else:
            say(f"Note: {note.text}")


def echo_result(result: "Result", folder: Path, written: list[Path]) -> None:
    """Print the notes, the verdict and the files of a result that has been saved to `folder`."""
    _say_report(result, folder)
    _say_files(folder, written, result.take.sources, "report.html")


def echo_scene(results: Sequence["Result"], folder: Path, written: list[Path]) -> None:
    """Print the same for every actor of a take, and what holds for them all only once."""
    shared = [note for note in results[0].take.notes if all(note in result.take.notes for result in results)]
    say_notes(shared)
    for number, result in enumerate(results, 1):
        say(f"Person {number}:")
        _say_report(result, folder / f"person_{number}", said=shared)
    _say_files(folder, written, results[0].take.sources, "scene.html")


def _say_report(result: "Result", folder: Path, said: Sequence[Note] = ()) -> None:
    """Print a saved result's notes, but for those `said` already, and its verdict."""
    report = json.loads((folder / "report.json").read_bytes())
    warnings = report_warnings(report)
    cause_is_known = report["capture"] and any(note.warning for note in result.take.notes)
    if cause_is_known:  # Its symptoms are left to the report.
        warnings = [note for note in warnings if note.kind != SYMPTOM]
    notes = [*(note for note in result.notes if not note.warning), *warnings]
    said_texts = {with_flags(note.text) for note in said}
    say_notes(note for note in notes if with_flags(note.text) not in said_texts)

    expected_error = report["trust"]["expected_error"]
    if expected_error is not None:
        say(f"Expected error of the wrists and ankles: {max(1000 * expected_error, 1):.0f} mm.")
    say(f"{describe_clip(report)}. {report['trust']['verdict']}")


def _say_files(folder: Path, written: list[Path], sources: Sequence[Path], page: str) -> None:
    from pentacap.outputs import left_over_files, left_over_notes

    say_notes(left_over_notes(folder, left_over_files(folder, written, sources)))
    top_level_names = dict.fromkeys(path.relative_to(folder).parts[0] for path in written)
    say(f"Wrote {', '.join(top_level_names)} to {folder}")
    say(f"Open {folder / page} to watch it.", "green")
