"""Two videos to tracks."""

from dataclasses import dataclass, replace

import numpy as np

from calib.camera import StereoRig
from calib.triangulation import cross_rays
from capture.both_views import in_both_views
from capture.detector import Detector, Sightings, Survey
from capture.faults import diagnose, setup_notes
from capture.footage import Videos, between, require_fit, size_notes
from capture.glances import RATE, glances, unmirror
from capture.lapses import without_lapses
from capture.people import find_people
from capture.sides import Views, mend_sides
from capture.sync import FURTHEST_OFFSET, refine_offset
from capture.triangulation import triangulate
from capture.video import Video
from capture.world import find_world
from motion.arrays import Array, typical, usual_step
from motion.errors import PentacapError
from motion.notes import Note
from motion.progress import Progress, silent
from motion.timing import check_clock
from motion.tracks import Tracks


@dataclass(frozen=True, kw_only=True, eq=False)
class Options:
    person: int = 1  # counted from 1, the most prominent first
    offset: float | None = None  # seconds by which the right video started later
    likely_offset: float = 0.0  # to fall back on where the motion does not tell
    start: float = 0.0
    end: float = np.inf
    unit: float | None = None  # of the calibration, in metres
    up: Array | None = None


@dataclass(frozen=True, eq=False)
class Capture:
    """Tracks, and how they came about."""

    tracks: Tracks
    notes: tuple[Note, ...]
    videos: Videos
    rig: StereoRig  # in the world of the tracks
    people: tuple[Views, ...]  # on each video's own clock
    person: int  # whose tracks these are, counted from 1
    offset: float
    swapped: tuple[float, float]  # the share of each view's frames in which sides were mended
    ray_gap: float  # metres by which a point's two rays usually miss each other
    ray_angle: float  # radians at which they usually meet


def capture(
    videos: Videos, rig: StereoRig, detector: Detector, options: Options, progress: Progress = silent
) -> Capture:
    require_fit(rig, videos)
    offsets = (-FURTHEST_OFFSET, FURTHEST_OFFSET) if options.offset is None else (options.offset, options.offset)
    videos = between(videos, options.start, options.end, offsets)
    surveys = survey_both(videos, detector, progress)

    setup = diagnose(rig, videos, (glances(surveys[0]), glances(surveys[1])), options.offset, detector)
    notes = size_notes(StereoRig(*rig.cameras[:: -1 if setup.fault.exchanged else 1]), videos)
    notes += setup_notes(setup, videos)
    rig, offset = setup.rig, setup.alignment.shift / RATE if options.offset is None else options.offset
    videos = replace(videos[0], mirrored=setup.fault.mirrored[0]), replace(videos[1], mirrored=setup.fault.mirrored[1])

    people = [
        (
            _as_filmed(person.sightings(surveys[0], 0, 0), videos[0], detector),
            _as_filmed(person.sightings(surveys[1], 1, offset), videos[1], detector),
        )
        for person in find_people(rig, setup.views, setup.alignment.shift)
    ]
    actor = _chosen(people, options.person)
    left, right = in_both_views(
        lambda view, tick: detector.follow(videos[view], actor[view], tick), videos, "Following the actor", progress
    )

    swapped = 0.0, 0.0
    if detector.guesses_sides:
        (left, right), swapped = mend_sides(rig, (left, right.delayed(offset)))
        right = right.delayed(-offset)
    if options.offset is None:
        if setup.alignment.clear:
            offset = refine_offset(rig, left, right, offset)
        elif not offset:
            offset = options.likely_offset
        notes += _offset_notes(offset, setup.alignment.clear, videos)
    people[options.person - 1] = left, right

    (left, right), lapses = without_lapses(rig, _in_step(left, right.delayed(offset)), (videos[0].name, videos[1].name))
    tracks = triangulate(rig, left, right)
    world = find_world(tracks, rig, options.unit, options.up)
    crossing = cross_rays(rig, left.pixels, right.pixels)
    if len(people) > 1:
        notes.append(
            Note(f"{len(people)} people are in view; this is person {options.person}. --person picks another.")
        )
    return Capture(
        tracks=world.tracks(tracks),
        notes=(*notes, *lapses, *world.notes),
        videos=videos,
        rig=world.rig(rig),
        people=tuple(people),
        person=options.person,
        offset=offset,
        swapped=swapped,
        ray_gap=typical(crossing.gaps) * world.unit,
        ray_angle=typical(crossing.angles),
    )


def survey_both(videos: Videos, detector: Detector, progress: Progress) -> tuple[Survey, Survey]:
    surveys = in_both_views(lambda view, tick: detector.survey(videos[view], tick), videos, "Finding people", progress)
    for video, survey in zip(videos, surveys, strict=True):
        if not len(survey.times):
            raise PentacapError(f"{video.name} has no frames in the time asked for. Check --start, --end and --offset.")
        check_clock(f"The part of {video.name} that was asked for" if video.start else str(video.path), survey.times)
        if not survey.trails:
            raise PentacapError(f"Nobody was found in {video.name}. {detector.advice}")
    return surveys


def _as_filmed(person: Sightings, video: Video, detector: Detector) -> Sightings:
    if not video.mirrored:
        return person
    pixels, confidence = unmirror(person.pixels, person.confidence, person.names, video.size[0], detector.guesses_sides)
    return replace(person, pixels=pixels, confidence=confidence)


def _chosen(people: list[Views], number: int) -> Views:
    if not people:
        raise PentacapError("Nobody is seen by both cameras at once. Aim them at one spot, and stand there.")
    if not 1 <= number <= len(people):
        raise PentacapError(
            f"There is no person {number}: both cameras see {len(people)}. Count from 1; the report shows who is who."
        )
    return people[number - 1]


def _in_step(left: Sightings, right: Sightings) -> Views:
    """Both at the left view's frames, for as long as both cameras ran."""
    slack = 0.5 * usual_step(right.times)
    left = left.cut((left.times >= right.times[0] - slack) & (left.times <= right.times[-1] + slack))
    check_clock("The time that the videos share", left.times)
    return left, right.at(left.times)


def _offset_notes(offset: float, clear: bool, videos: Videos) -> list[Note]:
    started = f"{videos[1].name} started {abs(offset):.3f} s {'after' if offset > 0 else 'before'} {videos[0].name}"
    if clear:
        return [Note(f"By the motion, {started}.")] if offset else []
    text = (
        "The motion is too still, regular or noisy to tell whether the videos are in step; it was assumed that "
        f"{started if offset else 'they are'}. Give --offset, or start each take with a big wave."
    )
    return [Note(text, warning=True)]
