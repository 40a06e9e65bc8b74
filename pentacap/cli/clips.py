"""The commands that make and edit clips."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pentacap
from motion.io.files import require_folder
from motion.runtime.progress import Progress
from pentacap.cli import options
from pentacap.cli.console import echo_result, echo_scene, progress_bars, say, say_notes
from pentacap.cli.options import PATH

if TYPE_CHECKING:
    from pentacap.takes import Take


@click.command()
@options.output("DIR", "The folder to write.", "pentacap-demo")
@options.retargeting
def demo(output: Path, **retargeting: Any) -> None:
    """Run the whole chain on the shipped sample: footage, clip, loop, levels of detail and crowd.

    It needs no camera and no network.

    \b
    Example:
      pentacap demo -o demo
    """
    from pentacap.demo import make_crowd, sample

    def capture_sample(progress: Progress) -> "Take":
        return pentacap.capture(sample(), smoothing=retargeting["smoothing"], progress=progress)

    _make_clip(capture_sample, retargeting, output)
    with progress_bars() as progress:
        make_crowd(output, progress)
    say(f"Wrote loops.glb, levels and crowd.html. Open {output / 'crowd.html'} to watch a thousand.", "green")


@click.command()
@click.argument("views", type=PATH, nargs=-1, required=True, metavar="VIEW...")
@options.output("DIR", "The folder to write.")
@options.capture
@options.image_size
@options.world
@options.retargeting
@options.export
@options.root_bone
def replay(views: tuple[Path, ...], output: Path, export: list[str] | None, root_bone: bool, **values: Any) -> None:
    """Turn footage from two to eight cameras into a clip.

    Give a video of each camera, one video with two views side by side, or a take folder. In place of a video, give its
    keypoints: a CSV file from an earlier replay, a DeepLabCut table or an OpenPose folder. The views need not be
    synchronised.

    \b
    Examples:
      pentacap replay left.mp4 right.mp4 --actor-height 1.75 -o out
      pentacap replay a.mp4 b.mp4 c.mp4 --calib calibration.toml --person all -o out
      pentacap replay my_take --model full --character hero.glb -o out
      pentacap replay out/keypoints/left.csv out/keypoints/right.csv --calib calibration.toml -o again
    """
    retargeting, capture_values = options.split_retargeting(values)
    if capture_values["person"] == "all" and retargeting["origin"]:
        raise click.UsageError("--origin would put every actor on one spot; leave it out with --person all.")

    def capture_views(progress: Progress) -> "Take | list[Take]":
        return pentacap.capture(*views, smoothing=retargeting["smoothing"], progress=progress, **capture_values)

    _make_clip(capture_views, retargeting, output, export or (), root_bone)


@click.command()
@click.argument("tracks", type=PATH)
@options.output("DIR", "The folder to write.")
@options.points
@click.option("--input-fps", type=float, metavar="N", help="The frame rate of a file that states none, or a wrong one.")
@click.option("--clip", metavar="NAME", help="The take to read, in an FBX file that has several.")
@options.world
@options.retargeting
@options.export
@options.root_bone
def retarget(tracks: Path, output: Path, export: list[str] | None, root_bone: bool, **values: Any) -> None:
    """Turn 3D tracks (CSV, TRC, C3D, BVH or FBX) into a clip.

    A CSV file is ours, or that of FreeMoCap, Anipose, DeepLabCut, Caliscope, Motive or Nexus.
    The head, hands and feet are enough. Outliers are rejected, and gaps from occlusion are filled.

    \b
    Examples:
      pentacap retarget take/tracks.csv --model full -o out
      pentacap retarget walk.bvh --character hero.vrm --origin -o out
      pentacap retarget Walking.fbx --character hero.fbx --export fbx --root-bone -o out
    """
    retargeting, reading_values = options.split_retargeting(values)
    _make_clip(
        lambda progress: pentacap.read_tracks(tracks, **reading_values), retargeting, output, export or (), root_bone
    )


def _parse_span(
    ctx: click.Context, param: click.Parameter, text: str | None
) -> tuple[float | None, float | None] | None:
    """Parse START:END in seconds, where either may be left out."""
    if text is None:
        return None
    try:
        start, end = (float(part) if part.strip() else None for part in text.split(":"))
    except ValueError:
        raise click.BadParameter("expected seconds as START:END, as in 0.5:2, 1: or :3.") from None
    return start, end


@click.command()
@click.argument("source", type=PATH, metavar="CLIP")
@options.output("FILE", "The .glb, .fbx or .bvh file to write.")
@click.option("--clip", metavar="NAME", help="The animation to edit, in a file that has several.")
@click.option(
    "--unit", metavar="UNIT", help="The unit of a BVH file: cm, in, 56mm and so on.  [default: found from its size]"
)
@click.option(
    "--trim", metavar="A:B", callback=_parse_span, help="Keep the seconds from A to B; either may be left out."
)
@click.option("--append", type=PATH, metavar="CLIP", help="A clip of the same skeleton to join on at the end.")
@click.option(
    "--append-clip", metavar="NAME", help="The animation to join on: from the --append file, or else from CLIP itself."
)
@click.option(
    "--blend",
    type=float,
    default=0.25,
    show_default=True,
    metavar="S",
    help="The seconds over which the joined clips cross-fade.",
)
@click.option("--mirror", is_flag=True, help="Mirror the motion, exchanging left and right.")
@click.option("--speed", type=float, default=1.0, metavar="X", help="Retime it; 2 is twice as fast.  [default: 1]")
@click.option("--fps", type=float, metavar="N", help="Resample it at this frame rate.  [default: the clip's]")
@click.option("--loop", is_flag=True, help="Find the best cycle, and close it in pose and velocity.")
@click.option("--in-place", is_flag=True, help="Remove the root motion, and keep its speed as data.")
@options.root_bone
def edit(source: Path, output: Path, **edits: Any) -> None:
    """Trim, join, mirror, retime or loop a GLB, FBX or BVH clip.

    The edits apply in the order in which they are listed here.

    \b
    Examples:
      pentacap edit out/clip.glb --trim 1:4 --loop --in-place -o walk.glb
      pentacap edit out/clip.glb --loop --root-bone -o walk.fbx
    """
    say_notes(pentacap.edit(source, output, **edits))
    say(f"Wrote {output}")


def _make_clip(
    get_take: Callable[[Progress], "Take | list[Take]"],
    retargeting: dict[str, Any],
    output: Path,
    export: Sequence[str] = (),
    root_bone: bool = False,
) -> None:
    """Get a take, or each actor's; retarget, save and print. Bad options are refused before the slow first step."""
    from pentacap.clips import plan
    from pentacap.outputs import check_exports

    require_folder(output)
    check_exports(export)
    retargeting_plan = plan(**retargeting)
    with progress_bars() as progress:
        take = get_take(progress)
        stage = "Solving and writing"
        progress(stage, 0)
        result = list(map(retargeting_plan.run, take)) if isinstance(take, list) else retargeting_plan.run(take)
        progress(stage, 0.5)
        written = pentacap.save(result, output, export=export, root_bone=root_bone)
        progress(stage, 1)
    if isinstance(result, list):
        echo_scene(result, output, written)
    else:
        echo_result(result, output, written)
