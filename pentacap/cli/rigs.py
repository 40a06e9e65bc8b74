"""The commands that rig a mesh: `bind` and `studio`."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

import pentacap
from pentacap.cli import options
from pentacap.cli.console import say, say_address, say_notes
from pentacap.cli.options import PATH

mesh_options = options.together(
    click.option(
        "--part",
        "parts",
        multiple=True,
        metavar="NAME",
        help="A part to keep; * is any text. May be repeated.  [default: all]",
    ),
    click.option("--without", multiple=True, metavar="NAME", help="A part to drop. May be repeated."),
    click.option("--unit", metavar="UNIT", help="The mesh's unit: m, cm, mm, in, ft, or a length such as 10cm."),
    click.option("--up", metavar="AXIS", help="The mesh's up axis: x, y, z, -x, -y or -z."),
)


@click.command()
@click.argument("mesh", type=PATH)
@options.output("FILE", "The .glb or .fbx file to write.")
@click.option(
    "--skeleton", metavar="FILE|humanoid", help="A rig, BVH, glTF or FBX file, or humanoid.  [default: the mesh's own]"
)
@click.option(
    "--method",
    type=click.Choice(["smooth", "parts"], case_sensitive=False),
    default="smooth",
    show_default=True,
    help="smooth gives skin that bends; parts keeps each piece rigid, as a machine's are.",
)
@click.option(
    "--fit",
    type=click.Choice(["auto", "box", "none"], case_sensitive=False),
    default="auto",
    show_default=True,
    help=(
        "auto keeps a file's skeleton if it fits, moves a humanoid's joints to the mesh's, and scales any other to the"
        " bounding box."
    ),
)
@mesh_options
def bind(mesh: Path, output: Path, **arguments: Any) -> None:
    """Skin a mesh: OBJ, glTF, GLB, FBX, PLY, STL or ASCII Open Inventor.

    \b
    Examples:
      pentacap bind hero.obj --skeleton humanoid --without "sword*" -o hero.glb
      pentacap bind crane.iv --skeleton crane.rig.toml --method parts -o crane.glb
    """
    say_notes(pentacap.bind(mesh, output, **arguments))
    say(f"Wrote {output}. `pentacap studio` shows it and moves its joints.", "green")


@click.command()
@click.argument("file", type=PATH, required=False)
@mesh_options
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="On loopback.  [default: any]")
def studio(file: Path | None, port: int, **arguments: Any) -> None:
    """Edit a skeleton, bind, pose, key and play clips, in the browser.

    FILE is a mesh, a character, a BVH or FBX clip, or a saved .rig.toml.

    \b
    Example:
      pentacap studio hero.obj --part body --unit cm
    """
    from pentacap.studio.document import Document
    from pentacap.studio.page import serve_studio

    document = Document(file, **arguments)
    say_notes(document.notes)
    with serve_studio(document, port) as address, suppress(KeyboardInterrupt):
        say_address(address, "to edit. Ctrl-C stops; what is not saved comes back next time.")
        while not threading.Event().wait(1):  # An endless wait would not hear Ctrl-C on Windows.
            pass
