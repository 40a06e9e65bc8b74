"""`retarget`: from a take to a clip on a character."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from motion.body import Body, read_body
from motion.character import Character
from motion.errors import PentacapError
from motion.formats.character_files import fbx_losses, read_character
from motion.naming.joint_map import read_joint_map
from motion.naming.point_names import points_from_markers
from motion.notes import Note
from motion.skeleton import Clip, Skeleton
from motion.timing import MAX_FRAME_RATE, check_times
from motion.tracks import Tracks
from pentacap.takes import AnyPath, Take
from retarget.characters.pipeline import prepare_character
from retarget.characters.target_rig import TargetRig
from retarget.models import model_named
from retarget.pipeline import Solution, solve
from retarget.quality import clean_tracks, solution_notes
from retarget.settings import Settings
from rigging.mannequin import mannequin

# The minimum and maximum of each numeric option.
_RANGES = {
    "scale": (0.01, 100.0),
    "fps": (1.0, MAX_FRAME_RATE),
    "smoothing": (0.0, 10.0),
}


@dataclass(frozen=True, eq=False)
class Result:
    """A solved take: the `take` itself, its `clean` tracks, the `clip`, and `notes` for the user. `save` writes it."""

    take: Take
    clean: Tracks  # with swaps, outliers, gaps and jitter removed, at the actor's size
    clip: Clip  # on the standard skeleton
    notes: tuple[Note, ...]  # the take's, and the solver's
    _solution: Solution = field(repr=False)
    _character: Character = field(repr=False)


@dataclass(frozen=True, eq=False)
class Plan:
    """The options of `retarget`, checked and with their files read, so that a fault shows before a long capture."""

    settings: Settings
    target_rig: TargetRig | None  # the user's character; without one, clips go on the mannequin
    sources: tuple[Path, ...]  # the files that the options name
    notes: tuple[Note, ...] = ()  # on the user's character

    @property
    def skeleton(self) -> Skeleton:
        """The standard skeleton that the clips move."""
        return self.settings.target_model.skeleton

    @cached_property
    def _mannequin(self) -> Character:
        return mannequin(self.skeleton)

    def dressed(self, clip: Clip) -> Character:
        """Return the user's character, or else the mannequin, animated by a clip of `skeleton`."""
        return self.target_rig.animate(clip) if self.target_rig else replace(self._mannequin, clips=(clip,))

    def run(self, take: Take) -> Result:
        """Solve a take with these options."""
        settings = self.settings
        if take._capture and take.tracks.fitted and take._capture.options.smoothing == settings.smoothing:
            settings = replace(settings, smoothing=1.0)  # The capture's fit has applied it already.
        solution = solve(take.tracks, settings)
        clip = replace(solution.clip, name=take.name)
        notes = (*take.notes, *self.notes, *solution_notes(solution))
        take = replace(take, sources=take.sources + self.sources)
        return Result(take, clean_tracks(solution), clip, notes, solution, self.dressed(clip))


def retarget(
    take: Take | Tracks,
    *,
    model: str = "basic",
    body: Body | AnyPath | None = None,
    character: AnyPath | None = None,
    joint_map: AnyPath | None = None,
    scale: float | None = None,
    fps: float | None = None,
    smoothing: float = 1.0,
    origin: bool = False,
) -> Result:
    """Clean the tracks, and solve a body for them.

    `model` is `"basic"`, `"full"` or `"classic"`. The body has the proportions of `body` (a `Body` or its file), or of
    `character` (a glTF, VRM or FBX humanoid, whose joints a `joint_map` file may name). `scale` is the actor's size
    over the body's, and is measured unless given. `smoothing` multiplies the strength that is chosen from the noise.
    `fps` is the clip's frame rate, and the take's own unless given. `origin` starts the clip at the origin, facing +Z.
    """
    if isinstance(take, Tracks):
        check_times("The take", take.times)
        tracks, notes = points_from_markers(take, "The take", {})
        take = Take(tracks, tuple(notes))
    return plan(model, body, character, joint_map, scale, fps, smoothing, origin).run(take)


def plan(
    model: str,
    body: Body | AnyPath | None,
    character: AnyPath | None,
    joint_map: AnyPath | None,
    scale: float | None,
    fps: float | None,
    smoothing: float,
    origin: bool,
) -> Plan:
    """Check the options of `retarget`, and read the files that they name."""
    _check_ranges(scale=scale, fps=fps, smoothing=smoothing)
    if body and character:
        raise PentacapError("Both `body=` and `character=` were given; a character has its own proportions. Give one.")
    if joint_map and not character:
        raise PentacapError("`joint_map=` names the joints of a character, but none was given. Add `character=`.")
    settings = Settings(model=model_named(model), scale=scale, fps=fps, smoothing=smoothing, origin=origin)
    sources = tuple(Path(file) for file in (body, character, joint_map) if file and not isinstance(file, Body))
    if character:
        rig, notes = _read_target_rig(character, joint_map)
        return Plan(replace(settings, body=rig.body, target_skeleton=rig.standard_skeleton), rig, sources, notes)
    if body:
        settings = replace(settings, body=body if isinstance(body, Body) else read_body(Path(body)))
    return Plan(settings, None, sources)


def _check_ranges(**values: float | None) -> None:
    for name, value in values.items():
        minimum, maximum = _RANGES[name]
        if value is not None and not minimum <= value <= maximum:
            raise PentacapError(f"`{name}=` is {value:g}; expected {minimum:g} to {maximum:g}.")


def _read_target_rig(path: AnyPath, joint_map: AnyPath | None) -> tuple[TargetRig, tuple[Note, ...]]:
    character = read_character(Path(path), lambda clip_names: [])  # Its own clips are not needed.
    joints = read_joint_map(Path(joint_map), character.skeleton) if joint_map else None
    rig, notes = prepare_character(character, str(path), joints)
    return rig, (*fbx_losses(Path(path), character), *notes)
