"""The command that works through a library of takes."""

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
@options.output("DIR", "The folder to write, with one in it for each take.")
@click.option(
    "--scheduler", metavar="ADDRESS", help="A Dask scheduler whose workers share our files.  [default: local]"
)
@click.option("--workers", type=int, metavar="N", help="Local processes.  [default: as many as the cores keep busy]")
@click.option("--loop", is_flag=True, help="Also write each clip's best cycle, as loop.glb and loop.bvh.")
@click.option("--in-place", is_flag=True, help="Take the travel out of the loops.")
@click.option("--levels", "--lod", is_flag=True, help="Also write levels of detail, of the loop if there is one.")
@options.capturing
@options.points
@options.world
@options.solving
def batch(folder: Path, output: Path, **given: Any) -> None:
    """Turn every take folder and track file under FOLDER into clips.

    A take that fails stops no other. Run it again to go on: what is finished, and has not changed, is skipped.

    \b
    Examples:
      pentacap batch takes --character hero.glb --loop --in-place -o clips
      pentacap batch /shared/takes --scheduler tcp://10.0.0.5:8786 -o /shared/clips
    """
    with progress_bars() as progress:
        done = pentacap.batch(folder, output, progress=progress, **given)
    say_notes(done.notes)
    skipped, failed = sum(each.skipped for each in done.outcomes), len(done.failed)
    say(f"Made {len(done.outcomes) - skipped - failed:,}, skipped {skipped:,} as finished, failed {failed:,}.")
    say(f"Open {done.index} to see them.", "green")
    if failed:
        causes = "".join(f"\n{each.name}: {each.fault}" for each in done.failed)
        raise PentacapError(f"{failed:,} of {len(done.outcomes):,} takes failed.{causes}")
