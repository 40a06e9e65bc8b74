"""The options that several commands share, each as a decorator."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

# Click does not check it: a missing file is bad input, with a message of our own, and not bad usage.
PATH = click.Path(path_type=Path, readable=False)


def together(*options: Decorator) -> Decorator:
    """Return one decorator that adds all of the options, which `--help` lists in this order."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def output(metavar: str, description: str, default: str | None = None) -> Decorator:
    """Return the option -o, which is required unless it has a default."""
    presence: dict[str, Any] = {"default": default, "show_default": True} if default else {"required": True}
    return click.option("-o", "--output", type=PATH, metavar=metavar, help=description, **presence)


def _parse_list(ctx: click.Context, param: click.Parameter, text: str | None) -> list[str] | None:
    """Parse A,B,C."""
    return None if text is None else [item.strip() for item in text.split(",")]


def _parse_numbers(ctx: click.Context, param: click.Parameter, text: str | None) -> float | tuple[float, ...] | None:
    """Parse N, or N,N,N."""
    if text is None:
        return None
    try:
        numbers = tuple(map(float, text.split(",")))
    except ValueError:
        raise click.BadParameter("expected a number, or several with commas between them.") from None
    return numbers[0] if len(numbers) == 1 else numbers


def _parse_person(ctx: click.Context, param: click.Parameter, text: str) -> int | str:
    """Parse N, or all."""
    try:
        return "all" if text.strip().lower() == "all" else int(text)
    except ValueError:
        raise click.BadParameter("expected a number, or all.") from None


def _parse_points(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    """Parse each POINT=NAME."""
    names = {}
    for text in texts:
        point, equals, name = text.partition("=")
        if not equals:
            raise click.BadParameter("expected POINT=NAME, as in Head=LFHD+RFHD.")
        names[point.strip()] = name.strip()
    return names


def _parse_sizes(ctx: click.Context, param: click.Parameter, text: str | None) -> list[tuple[int, int]] | None:
    """Parse WxH, or WxH,WxH."""
    if text is None:
        return None
    sizes = []
    for item in text.split(","):
        match = re.fullmatch(r"(\d{1,5})\s*x\s*(\d{1,5})", item.strip().lower())
        if not match:
            raise click.BadParameter("expected WIDTHxHEIGHT, as in 1280x720.")
        sizes.append((int(match[1]), int(match[2])))
    return sizes


cameras = click.option(
    "--cameras",
    metavar="A,B,...",
    callback=_parse_list,
    help="The names, in the calibration, of the cameras that filmed the views, in their order.",
)
offset = click.option(
    "--offset",
    metavar="S,...",
    callback=_parse_numbers,
    help="Synchronisation: the seconds by which each further view started later than the first.  "
    "[default: found from the motion]",
)
pose_model = click.option(
    "--pose-model",
    type=click.Path(readable=False),  # Text, since a Path would make "heavy" of "./heavy".
    metavar="heavy|PATH",
    envvar="PENTACAP_POSE_MODEL",
    help="BlazePose's larger and slower network, fetched once through npm; or a folder or .task bundle to use.",
)
image_size = click.option(
    "--image-size",
    metavar="WxH",
    callback=_parse_sizes,
    help="The size of the images that keypoint files refer to; WxH,WxH gives each view's.  "
    "[default: the calibration's]",
)
export = click.option(
    "--export",
    metavar="FORMAT,...",
    callback=_parse_list,
    help="Further formats to write: fbx (clip.fbx, for Unity and Unreal), trc (clean.trc, for OpenSim) and c3d "
    "(clean.c3d, for Mokka).",
)
root_bone = click.option(
    "--root-bone",
    is_flag=True,
    help="Put the travel and the heading on a bone on the floor under the hips, for a game engine's root motion.",
)
points = click.option(
    "--point",
    "points",
    multiple=True,
    metavar="POINT=NAME",
    callback=_parse_points,
    help="The marker or joint that stands for one of the five points, or for an auxiliary point such as LeftElbow. "
    "A+B is the midpoint of two. May be repeated.",
)

detection = together(
    click.option(
        "--detector",
        type=click.Choice(["pose", "markers"], case_sensitive=False),
        help="The keypoint detector: pose is a neural network and needs no markers; markers finds five coloured ones "
        "and needs no model.  [default: pose, or a live take's own]",
    ),
    click.option(
        "--colours",
        "--colors",
        metavar="A,B,C,D,E",
        callback=_parse_list,
        help="The colours of the markers on the head, left hand, right hand, left foot and right foot: names or "
        "#rrggbb.  [default: yellow,magenta,green,blue,red]",
    ),
    pose_model,
)

capture = together(
    click.option(
        "--calib",
        "calibration",
        type=PATH,
        metavar="FILE",
        help="The cameras' intrinsics and extrinsics: a calibration file, or a folder of them.  "
        "[default: a take folder's own]",
    ),
    cameras,
    click.option(
        "--actor-height",
        type=float,
        metavar="M",
        help="In place of --calib: the height of the most prominent actor, from whom the cameras are then solved.",
    ),
    detection,
    click.option(
        "--every-frame", is_flag=True, help="Run the pose network on every frame, and not only as the motion needs."
    ),
    click.option(
        "--input-fps",
        metavar="N",
        callback=_parse_numbers,
        help="The frame rate of a view that states none, or a wrong one; N,N,... gives each view's, "
        "with 0 for its own.",
    ),
    click.option(
        "--method",
        type=click.Choice(["fit", "triangulate"], case_sensitive=False),
        default="fit",
        show_default=True,
        help="fit minimises reprojection error over the whole take, which bridges occlusion in one view; triangulate "
        "solves each frame alone, as published.",
    ),
    click.option(
        "--person",
        default="1",
        metavar="N|all",
        callback=_parse_person,
        help="Whom to follow; the most prominent is 1. all writes a folder for each actor, and a scene.  [default: 1]",
    ),
    offset,
    click.option(
        "--start", type=float, default=0.0, metavar="S", help="The seconds into the first view at which to start."
    ),
    click.option("--end", type=float, metavar="S", help="The seconds into the first view at which to stop."),
)

world = together(
    click.option(
        "--unit",
        metavar="UNIT",
        help="The unit of the calibration or the tracks: m, cm, mm, in, ft, or a length such as 25mm.  "
        "[default: found from the actor]",
    ),
    click.option(
        "--up",
        metavar="AXIS",
        help="The up axis of the calibration or the tracks: x, y, z, -x, -y or -z.  [default: found from the actor]",
    ),
)

retargeting = together(
    click.option(
        "--model",
        type=click.Choice(["basic", "full", "classic"], case_sensitive=False),
        default="basic",
        show_default=True,
        help="The body model: basic keeps the torso upright; full lets it lean and twist, guided by any auxiliary "
        "points (shoulders, elbows, hips, knees); both lock planted feet against foot sliding. classic is Song and "
        "Lee's method as published.",
    ),
    click.option("--body", type=PATH, metavar="FILE", help="A body.toml with the character's proportions."),
    click.option("--character", type=PATH, metavar="FILE", help="A glTF, GLB, VRM or FBX humanoid to play the clip."),
    click.option(
        "--joint-map",
        type=PATH,
        metavar="FILE",
        help="A TOML file that names the character's joints, where they are not recognised.",
    ),
    click.option(
        "--scale", type=float, metavar="S", help="The actor's size divided by the character's.  [default: measured]"
    ),
    click.option("--fps", type=float, metavar="N", help="The clip's frame rate.  [default: the input's]"),
    click.option(
        "--smoothing",
        type=float,
        default=1.0,
        metavar="X",
        help="Multiplies the smoothing that is chosen from the noise: 0.5 keeps more detail, 2 removes more jitter.  "
        "[default: 1]",
    ),
    click.option("--origin", is_flag=True, help="Start the clip at the origin, facing +Z."),
)
_RETARGETING_KEYWORDS = ("model", "body", "character", "joint_map", "scale", "fps", "smoothing", "origin")


def split_retargeting(values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a command's values in two parts: those of the `retargeting` options, and the rest."""
    chosen = {name: values[name] for name in _RETARGETING_KEYWORDS}
    rest = {name: value for name, value in values.items() if name not in chosen}
    return chosen, rest
