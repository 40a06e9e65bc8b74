"""The commands that simplify characters and show crowds of them."""

from pathlib import Path
from typing import Any

import click

import pentacap
from motion.io.files import require_folder
from motion.notes import Note
from pentacap.cli import options
from pentacap.cli.console import progress_bars, say, say_notes
from pentacap.cli.options import PATH

# Each is filled in from a level's entry in levels.json.
_SIZE_LINE = "{file:12} {joints:4} joints {triangles:8,} triangles"
_ERROR_LINE = "RMS {rms_mm:.1f} mm, at most {max_mm:.1f} mm: unseen when under {pixels:.0f} px on screen"


@click.command()
@click.argument("character", type=PATH)
@options.output("DIR", "The folder to write.")
@click.option(
    "--clip",
    "clips",
    multiple=True,
    metavar="NAME",
    help="A clip for the levels to play. May be repeated.  [default: all]",
)
@click.option(
    "--joints",
    type=int,
    multiple=True,
    metavar="N",
    help="A level's number of joints. May be repeated.  [default: a series down to 3]",
)
@click.option("--keep-mesh", is_flag=True, help="Simplify only the skeleton and its motion.")
@click.option(
    "--method",
    type=click.Choice(["rigid", "vp", "vp+pd", "vpno", "vpno+pd"], case_sensitive=False),
    default="rigid",
    show_default=True,
    help="rigid has the least error. The others are the published ones; vp and vpno write .npz files.",
)
@click.option(
    "--export", type=click.Choice(["fbx"], case_sensitive=False), multiple=True, help="Also write each level as FBX."
)
def lod(character: Path, output: Path, **settings: Any) -> None:
    """Make levels of detail of a skinned, animated glTF or FBX file.

    \b
    Examples:
      pentacap lod walk.glb -o levels
      pentacap lod hero.glb --clip Walk --clip Run --joints 12 --joints 6 -o levels
    """
    with progress_bars() as progress:
        index = pentacap.lod(character, output, progress=progress, **settings)
    say_notes(Note(**note) for note in index["notes"])
    say(_SIZE_LINE.format_map(index["full"]))
    for level in index["levels"]:
        say(f"{_SIZE_LINE}   {_ERROR_LINE}".format_map(level))
    say(f"Open {output / index['report']} to compare them.", "green")


@click.command()
@click.argument("sources", type=PATH, nargs=-1, required=True, metavar="CHARACTER_OR_LOD_DIR...")
@options.output("FILE.html", "The page to write. The baked matrices go beside it.")
@click.option("--count", type=int, default=1000, show_default=True, metavar="N", help="How many characters.")
@click.option(
    "--clip",
    "clips",
    multiple=True,
    metavar="NAME",
    help="A clip to play. May be repeated.  [default: all; of over six, the upright loops]",
)
@click.option("--seed", type=int, default=0, metavar="N", help="Another number gives another crowd.")
def crowd(sources: tuple[Path, ...], output: Path, **settings: Any) -> None:
    """Write a page that plays a crowd, offline.

    Give folders that `pentacap lod` wrote, or skinned glTF or FBX files, whose levels are made on the way.

    \b
    Example:
      pentacap crowd levels dog.glb --count 2000 -o crowd.html
    """
    from pentacap.crowds import require_html_suffix

    require_html_suffix(output)
    require_folder(output.parent)
    with progress_bars() as progress:
        new_crowd = pentacap.crowd(*sources, progress=progress, **settings)
    say_notes(new_crowd.notes)
    written = pentacap.write_crowd(new_crowd, output)
    say(f"Wrote {', '.join(path.name for path in written)}")
    say(f"Open {output} to watch it.", "green")
