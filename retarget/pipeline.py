"""Five points to a body, after Song and Lee. Each stage is a function that can be called alone."""

from dataclasses import dataclass, field

import numpy as np

from motion.arrays import Array
from motion.body import Body
from motion.errors import PentacapError
from motion.humanoid import humanoid
from motion.skeleton import Clip, Skeleton
from motion.timing import even_times
from motion.tracks import Tracks
from retarget.angle_fit import fit_angles
from retarget.channels import Channels
from retarget.figure import Figure, Torso
from retarget.heading import heading, mean_facing
from retarget.keys import solve_keys
from retarget.models import BASIC, Model
from retarget.outliers import reject_outliers
from retarget.placing import floor_of, from_origin, on_the_floor
from retarget.pose import pose
from retarget.reach import within_reach, without_impossible
from retarget.scale import head_scale
from retarget.smoothing import Smoothed, fit_splines
from retarget.stance import Stance, refitted, stance_of, within_soft_reach
from retarget.swaps import mend_swaps
from retarget.torso import lean, leaning_torso, upright_torso


@dataclass(frozen=True, kw_only=True)
class Settings:
    model: Model = BASIC
    body: Body = field(default_factory=Body)
    build: Skeleton | None = None  # a standard skeleton of other proportions, with the body's legs, to solve for
    scale: float | None = None  # the actor's size over the body's
    fps: float | None = None
    smoothing: float = 1.0
    origin: bool = False


@dataclass(frozen=True, eq=False)
class Solution:
    """The clip, and what each stage made on the way. Tracks are at the actor's size."""

    raw: Tracks
    sided: Tracks
    kept: Tracks
    smoothed: Smoothed
    size: float  # the actor's head height over a 1.75 m adult's
    scale: float
    floor: float
    lean: Array  # (T,) radians
    stance: Stance
    channels: Channels
    clip: Clip


def solve(tracks: Tracks, settings: Settings) -> Solution:
    model, times = settings.model, even_times(tracks.times, settings.fps)
    figure = Figure(settings.build or humanoid(settings.body))

    sided = mend_swaps(tracks) if model.mends_swaps else tracks
    kept = reject_outliers(sided) if model.rejects_outliers else sided
    size = _checked_size(kept)
    scale = settings.scale or head_scale(kept, settings.body)
    kept = without_impossible(kept, Body().scaled(size))
    smoothed = _smooth(kept, times, settings)
    stance, hints, floor, leaning = _stance(smoothed, kept, size, scale, figure, settings)
    channels = fit_angles(solve_keys(stance, hints, figure, model))

    clip = pose(channels, figure, stance.planted, floor)
    return Solution(tracks, sided, kept, smoothed, size, scale, floor, lean(leaning), stance, channels, clip)


def _checked_size(tracks: Tracks) -> float:
    if np.isfinite(tracks["Head"][:, 0]).sum() < 2:
        raise PentacapError("The head is never seen; expected it in at least two frames. Keep it in both views.")
    size = head_scale(tracks, Body())
    if not 0.05 <= size <= 10:
        raise PentacapError(
            f"The actor's head is {size * Body().head_height:.3g} m above the feet; expected about 1.6. "
            "Give the tracks in metres with Y up, or say what they are in with --unit and --up."
        )
    return size


def _smooth(tracks: Tracks, times: Array, settings: Settings) -> Smoothed:
    model = settings.model
    return fit_splines(
        tracks, times, smoothing=settings.smoothing, reweight=model.reweights, lock_contacts=model.locks_contacts
    )


def _stance(
    smoothed: Smoothed, kept: Tracks, size: float, scale: float, figure: Figure, settings: Settings
) -> tuple[Stance, Tracks, float, Torso]:
    model, body, times = settings.model, Figure(humanoid(settings.body)), smoothed.tracks.times
    facing = heading(smoothed.tracks.moved(smoothed.tracks.positions / size))
    if not model.turns:
        facing = np.full(len(times), mean_facing(facing))
    if not model.gives:
        smoothed = _smooth(within_reach(kept, settings.body.scaled(scale), facing[0]), times, settings)
    tracks = smoothed.tracks.moved(smoothed.tracks.positions / scale)
    tracks, floor = on_the_floor(tracks, floor_of(tracks, smoothed.planted, body), body, always=settings.origin)
    if settings.origin:
        tracks, facing = from_origin(tracks, facing)
    leaning, hips = torso, _ = leaning_torso(tracks, body, facing)
    if not model.leans:
        torso, hips = upright_torso(leaning, hips, body, facing)
    if not model.gives:
        hips = tracks["Head"] - body.places(torso)["Head"]
    stance = refitted(stance_of(tracks, smoothed.planted, torso, hips, body, floor), body, figure)
    return within_soft_reach(stance, figure) if model.gives else stance, tracks, floor, leaning
