"""`live_poses`: live capture for a Python program."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from motion.errors import PentacapError
from motion.io.files import require_folder
from motion.notes import Note
from motion.runtime.progress import Progress, silent
from pentacap.clips import plan
from pentacap.libraries import require_capture
from pentacap.live.feed import LiveFeed
from pentacap.live.pose import LivePose
from pentacap.takes import AnyPath

if TYPE_CHECKING:
    from capture.live.cameras import Grabbers

MAX_RATE = 480  # frames/s


@contextmanager
def live_poses(
    left: int | AnyPath,
    right: int | AnyPath,
    *,
    calibration: AnyPath,
    cameras: Sequence[str] | None = None,
    record: AnyPath | None = None,
    seconds: float | None = None,
    vmc: str | None = None,
    rate: float = 30,
    detector: str = "pose",
    colours: Sequence[str] | None = None,
    pose_model: AnyPath | None = None,
    model: str = "basic",
    character: AnyPath | None = None,
    joint_map: AnyPath | None = None,
    unit: str | float | None = None,
    up: str | None = None,
    progress: Progress = silent,
) -> Iterator[LiveFeed]:
    """Open two cameras for a `with` block, and give a `LiveFeed` of the actor's poses as they happen.

    `left` and `right` are webcams' indices, streams' addresses, or files to play in real time. The feed ends with a
    file, or after `seconds`. `rate` is the frame rate to request of webcams. `vmc` is a receiver's `"HOST:PORT"`.

    `record` is a take folder to film into; if it has anything in it, a numbered one beside it is used, and the feed's
    `folder` says which. The take is whole once the block has ended, and `capture(folder)` reads it.

    The other arguments are those of `capture` and `retarget`. The floor and the actor's size are measured in the
    first three seconds in which they are seen, and the poses may shift until then.
    """
    require_capture()
    from calib.formats.anipose_toml import encode_calibration
    from calib.formats.reader import read_calibration
    from capture.live.cameras import start_cameras, start_playback
    from capture.live.source import Mode
    from capture.live.streams import source_from
    from capture.take_folder import Facts
    from pentacap.footage import make_detector
    from pentacap.live.recorder import TakeRecorder
    from pentacap.live.rig import start_rig
    from pentacap.live.vmc import VmcSender

    # Check the arguments.
    if seconds is not None and not seconds > 0:
        raise PentacapError(f"`seconds=` is {seconds:g}; expected more than 0, or None for no limit.")
    if not 1 <= rate <= MAX_RATE:
        raise PentacapError(f"`rate=` is {rate:g}; expected 1 to {MAX_RATE} frames a second.")
    if record is not None:
        require_folder(Path(record))
    retargeting = plan(model, None, character, joint_map, scale=None, fps=None, smoothing=1.0, origin=False)
    given = read_calibration(Path(calibration)).with_overrides(unit, up)
    pair = given.rig(cameras, [Path(str(left)), Path(str(right))])
    sources = (
        source_from(str(left), Mode(pair.left.size or Mode.size, rate)),
        source_from(str(right), Mode(pair.right.size or Mode.size, rate)),
    )

    feed, recorder = LiveFeed(), None
    feed.notes.extend(retargeting.notes)
    with ExitStack() as stack:
        # Start the cameras, the poses and the recording.
        sender = stack.enter_context(closing(VmcSender(vmc))) if vmc else None
        finder = make_detector(detector, colours, pose_model, progress)
        grabbers = stack.enter_context(start_cameras(sources, progress))
        rig = stack.enter_context(
            start_rig(grabbers, replace(given, cameras=pair.cameras), finder, retargeting, sender, feed.notes.append)
        )
        if record is not None:
            toml, facts = encode_calibration(rig.calibration), Facts(detector, tuple(colours or ()))
            recorder = TakeRecorder(grabbers, Path(record), toml, facts, lambda folder: None, feed.notes.append)
            stack.callback(recorder.finish)
            stack.callback(recorder.stop)
            recorder.start(countdown=0)
            if error := recorder.takes[0].error:
                raise PentacapError(error)
            feed.folder = recorder.takes[0].folder
        rig.pose_loop.start_time = start_playback(grabbers)
        deadline = rig.pose_loop.start_time + (seconds or math.inf)

        def step() -> list[LivePose] | None:
            feed.notes.extend(note for note in _problems(grabbers, rig.pose_loop.notes) if note not in feed.notes)
            over = time.perf_counter() >= deadline or any(grabber.ended for grabber in grabbers)
            if recorder:
                recorder.update()
                if over or recorder.start_time is None:
                    recorder.stop()
                    return None
            return None if over else rig.pose_loop.step()

        with feed._fed_by(step):
            yield feed
    faults = [grabber.error for grabber in grabbers] + [take.error for take in (recorder.takes if recorder else ())]
    if any(faults):
        raise PentacapError("\n".join(filter(None, faults)))


def _problems(grabbers: "Grabbers", of_poses: Sequence[Note]) -> Iterator[Note]:
    """Yield what is wrong with each source and with the poses now."""
    for grabber in grabbers:
        yield from grabber.notes
        if grabber.stalled:
            yield Note(f"{grabber.source.name} stopped for a time, so the poses and any take have a gap.", warning=True)
    yield from of_poses
