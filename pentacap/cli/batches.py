"""The command that works through a folder of takes."""

from pathlib import Path
from typing import Any

import click

import pentacap
from motion.errors import PentacapError
from pentacap.cli import options
from pentacap.cli.console import progress_bars, say, say_notes
from pentacap.cli.options import PATH


@click.command()
@click.argument("folder", type=PATH)
@options.output("DIR", "The folder to write, with a folder in it for each take.")
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="A Dask scheduler whose workers see the same files at the same paths.  [default: a local cluster]",
)
@click.option(
    "--workers",
    type=int,
    metavar="N",
    help="The number of local worker processes.  [default: as many as the cores and the memory allow]",
)
@click.option("--loop", is_flag=True, help="Also write each clip's best cycle, as loop.glb and loop.bvh.")
@click.option("--in-place", is_flag=True, help="Remove the root motion from the loops.")
@click.option("--levels", "--lod", is_flag=True, help="Also write levels of detail, of the loop if there is one.")
@options.capture
@options.points
@options.world
@options.retargeting
@options.export
@options.root_bone
def batch(folder: Path, output: Path, **values: Any) -> None:
    """Turn every take folder and track file under FOLDER into clips.

    A take that fails stops no other. Run it again to resume: a take is skipped if it is finished, and its files and
    the options have not changed.

    \b
    Examples:
      pentacap batch takes --character hero.glb --loop --in-place -o clips
      pentacap batch /shared/takes --scheduler tcp://10.0.0.5:8786 -o /shared/clips
    """
    with progress_bars() as progress:
        result = pentacap.batch(folder, output, progress=progress, **values)
    say_notes(result.notes)
    total = len(result.outcomes)
    skipped = sum(outcome.skipped for outcome in result.outcomes)
    failed = len(result.failed)
    say(f"Made {total - skipped - failed:,}, skipped {skipped:,} as finished, failed {failed:,}.")
    say(f"Open {result.index} to see them.", "green")
    if failed:
        causes = "".join(f"\n{outcome.name}: {outcome.fault}" for outcome in result.failed)
        raise PentacapError(f"{failed:,} of {total:,} takes failed.{causes}")
