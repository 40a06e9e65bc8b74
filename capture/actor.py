"""From everybody in two videos to one person, followed through both."""

from dataclasses import replace

from capture.both_views import in_both_views
from capture.detector import Detector, Sightings, Survey
from capture.faults import Setup
from capture.footage import Videos
from capture.glances import unmirror
from capture.people import find_people
from capture.sides import Views
from capture.video import Video
from motion.errors import PentacapError
from motion.progress import Progress
from motion.timing import check_clock


def survey_both(videos: Videos, detector: Detector, progress: Progress) -> tuple[Survey, Survey]:
    surveys = in_both_views(lambda view, tick: detector.survey(videos[view], tick), videos, "Finding people", progress)
    for video, survey in zip(videos, surveys, strict=True):
        if not len(survey.times):
            raise PentacapError(f"{video.name} has no frames in the time asked for. Check --start, --end and --offset.")
        check_clock(f"The part of {video.name} that was asked for" if video.start else str(video.path), survey.times)
        if not survey.trails:
            raise PentacapError(f"Nobody was found in {video.name}. {detector.advice}")
    return surveys


def people_in(
    setup: Setup, surveys: tuple[Survey, Survey], videos: Videos, offset: float, detector: Detector
) -> list[Views]:
    """The most prominent first, each on the videos' own clocks."""
    return [
        (
            _as_filmed(person.sightings(surveys[0], 0, 0), videos[0], detector),
            _as_filmed(person.sightings(surveys[1], 1, offset), videos[1], detector),
        )
        for person in find_people(setup.rig, setup.views, setup.alignment.shift)
    ]


def chosen(people: list[Views], number: int) -> Views:
    if not people:
        raise PentacapError("Nobody is seen by both cameras at once. Aim them at one spot, and stand there.")
    if not 1 <= number <= len(people):
        raise PentacapError(
            f"There is no person {number}: both cameras see {len(people)}. Count from 1; the report shows who is who."
        )
    return people[number - 1]


def followed(actor: Views, videos: Videos, detector: Detector, progress: Progress) -> Views:
    return in_both_views(
        lambda view, tick: detector.follow(videos[view], actor[view], tick), videos, "Following the actor", progress
    )


def _as_filmed(person: Sightings, video: Video, detector: Detector) -> Sightings:
    if not video.mirrored:
        return person
    pixels, confidence = unmirror(person.pixels, person.confidence, person.names, video.size[0], detector.guesses_sides)
    return replace(person, pixels=pixels, confidence=confidence)
