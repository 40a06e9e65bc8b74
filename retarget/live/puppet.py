"""A pose for each frame as it comes, through the stages of `retarget.pipeline`."""

from dataclasses import dataclass, replace

import numpy as np

from motion.arrays import LEVEL, Array, Y, length
from motion.humanoid import humanoid
from motion.rotations import about, wrapped
from motion.skeleton import Clip
from motion.tracks import FIVE_POINTS, HINTS, Tracks, both
from retarget.channels import limits
from retarget.figure import Figure
from retarget.heading import heading, one_facing
from retarget.keys import solve_keys
from retarget.live.kalman import Filters
from retarget.noise import noise
from retarget.pipeline import Settings
from retarget.placing import Scene, floor_of
from retarget.pose import pose
from retarget.scale import head_scale
from retarget.stance import take_stance

LEAST_NOISE, USUAL_NOISE = 0.003, 0.015
TURNING, GUESSED_TURNING = 0.05, 0.25
"""Seconds by which the heading trails: with hints, and where it is guessed from five points."""
PLANTING_SPEED, PLANTING_HEIGHT, LEASH, LETTING_GO = 0.3, 0.06, 0.035, 0.06
"""A foot is held when slower and lower than the first two, until it pulls the third away; then it rejoins."""


@dataclass
class _Foot:
    """Holds a planted foot still."""

    last: Array
    held: Array | None = None
    lead: Array | None = None  # from the tracked foot to where it is shown

    def step(self, ankle: Array, seconds: float, floor: float) -> Array:
        speed, self.last = length(ankle - self.last) / seconds, ankle
        shown = ankle if self.lead is None else ankle + np.nan_to_num(self.lead) * np.exp(-seconds / LETTING_GO)
        if self.held is not None and not length(ankle - self.held) <= LEASH:
            self.held = None
        elif self.held is None and speed < PLANTING_SPEED and ankle[1] < floor + PLANTING_HEIGHT:
            self.held = shown
        shown = shown if self.held is None else self.held
        self.lead = shown - ankle
        return shown


class Puppet:
    """Measures the actor in a few frames, and puts them at the origin, facing +Z."""

    def __init__(self, first_frames: Tracks, settings: Settings) -> None:
        self._model, self._body = settings.model, Figure(humanoid(settings.body))
        self._figure = Figure(settings.build) if settings.build else self._body
        self._scale = settings.scale or head_scale(first_frames, settings.body)
        tracks = first_frames.scaled(1 / self._scale)
        floor = floor_of(tracks, np.zeros((len(tracks.times), 2), bool), self._body)
        self._origin = np.nanmedian(tracks["Head"], 0) * LEVEL + floor * Y
        self._turn = about(Y, one_facing(tracks)).as_matrix()
        names = FIVE_POINTS + (HINTS if self._model.leans else both("Shoulder", "Hip"))
        jitter = (
            max(np.median(list(noise(first_frames).values())), LEAST_NOISE) if len(tracks.times) > 20 else USUAL_NOISE
        )
        self._filters = Filters(tracks.only(names).names, jitter * max(settings.smoothing, 0.1) ** 2 / self._scale)
        self._feet = [_Foot(np.full(3, np.nan)) for _ in both("Foot")]
        self._time, self._heading = -np.inf, 0.0

    def pose(self, time: float, frame: Tracks | None) -> Clip | None:
        """A clip of one frame. With no `frame`, the body coasts and then comes to rest."""
        if frame:
            frame = frame.moved((frame.positions / self._scale - self._origin) @ self._turn)
        tracks, seconds, self._time = self._filters.step(time, frame), max(time - self._time, 1e-3), time
        if np.isnan(tracks["Head"]).any():
            return None
        for name, foot in zip(both("Foot"), self._feet, strict=True):
            tracks[name][0] = foot.step(tracks[name][0].copy(), seconds, self._body.ankle_height)
        if self._model.turns and tracks.weights[0, 1:].any():
            delay = TURNING if np.isfinite(tracks.span("Shoulder")).all() else GUESSED_TURNING
            self._heading += float(wrapped(heading(tracks) - self._heading)[0]) * (1 - np.exp(-seconds / delay))

        scene = Scene(
            tracks, np.array([self._heading]), np.array([[foot.held is not None for foot in self._feet]]), 0.0
        )
        stance = take_stance(scene, self._body, self._figure, self._model)
        keys = solve_keys(stance, tracks, self._figure, self._model)
        held = {names: np.nan_to_num(keys[names]).clip(*bounds.T) for names, bounds in limits(self._model).items()}
        return pose(replace(keys, groups=held), self._figure, stance.planted)
