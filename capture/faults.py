"""What can be wrong with a set-up: each fault is mended, or named."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from calib.camera import StereoRig
from calib.triangulation import cross_rays
from capture.detector import extent
from capture.epipolar import Bearings, bearings, mean_miss, signed_misses
from capture.footage import Videos, fits, fitted
from capture.glances import RATE, Glances, common_rows
from capture.sync import FURTHEST_OFFSET, Alignment, align
from motion.arrays import Array, length, mean_seen, typical
from motion.errors import PentacapError
from motion.measure import handedness
from motion.notes import Note
from motion.tracks import Tracks

SOUND, UNUSABLE = 0.022, 0.04
"""Of a person's size: mean misses below which a set-up is sound, and above which no clip is made."""
SUSPICION = 1.5
"""A fault is believed only if mending it shrinks the miss by this factor."""
INSIDE_OUT, INSIDE_OUT_FACTOR = -0.3, 3.0
"""Level cameras agree well even with their videos exchanged or mirrored, but the actor comes out inside out."""
SAME_PICTURE = 0.004
SMALLEST_KNOCK, LARGEST_KNOCK = np.radians([0.5, 25])


@dataclass(frozen=True)
class Fault:
    exchanged: bool = False
    mirrored: tuple[bool, bool] = (False, False)


NO_FAULT = Fault()
FAULTS = (Fault(exchanged=True), *(Fault(mirrored=m) for m in ((True, False), (False, True), (True, True))))


@dataclass(frozen=True, eq=False)
class Setup:
    """Two views with a fault mended. The videos keep their order; it is the cameras that are exchanged."""

    fault: Fault
    rig: StereoRig
    views: tuple[Glances, Glances]
    alignment: Alignment
    inside_out: bool

    @property
    def badness(self) -> float:
        return self.alignment.miss * SUSPICION ** (self.fault != NO_FAULT) * INSIDE_OUT_FACTOR**self.inside_out


def diagnose(
    rig: StereoRig, videos: Videos, views: tuple[Glances, Glances], offset: float | None, relabel: bool
) -> Setup:
    """The set-up in which the views agree. `relabel` says that a mirror exchanges the detector's left and right."""
    require_two_views(videos, views)

    def tried(fault: Fault, offset: float | None) -> list[Setup]:
        cameras = StereoRig(rig.right, rig.left) if fault.exchanged else rig
        if not all(map(fits, cameras.cameras, videos)):
            return []
        left, right = (
            view.mirrored(video.size[0], relabel) if mirrored else view
            for view, video, mirrored in zip(views, videos, fault.mirrored, strict=True)
        )
        cameras = fitted(cameras, videos)
        alignment = align(cameras, left, right, offset)
        return [Setup(fault, cameras, (left, right), alignment, _inside_out(cameras, left, right, alignment))]

    plain = tried(NO_FAULT, offset)
    if plain and plain[0].badness <= SOUND and offset is None:
        offset = plain[0].alignment.shift / RATE  # The time is settled, which makes the other trials quick.
    others = [setup for fault in FAULTS for setup in tried(fault, offset)]
    believed = [setup for setup in others if setup.alignment.miss <= SOUND] if plain else others
    best = min(plain + believed, key=lambda setup: setup.badness)
    if best.alignment.miss > UNUSABLE:
        raise PentacapError(_why_views_disagree(best, videos))
    return best


def setup_notes(setup: Setup, videos: Videos) -> list[Note]:
    notes = [
        Note(f"The picture of {video.name} is mirrored, and was turned back. Switch that off in the camera's app.")
        for video, mirrored in zip(videos, setup.fault.mirrored, strict=True)
        if mirrored
    ]
    if setup.fault.exchanged:
        notes.append(Note(f"The videos came in the wrong order: {videos[0].name} is camera {setup.rig.left.name}'s."))
    if setup.alignment.miss > SOUND:
        text = f"The two views agree only to {setup.alignment.miss:.1%} of the actor's size; under {SOUND:.0%} is good."
        notes.append(Note(f"{text} Poor light can do that; so can a camera that has moved a little.", warning=True))
    return notes


def require_two_views(videos: Videos, views: tuple[Glances, Glances]) -> None:
    left, right = (
        view.pixels[rows, 0] / video.size
        for view, rows, video in zip(views, common_rows(*views, 0), videos, strict=True)
    )
    if typical(mean_seen(length(left - right), 1) / np.maximum(extent(left), 1e-3)) < SAME_PICTURE:
        raise PentacapError(
            f"{videos[0].name} and {videos[1].name} show the same view; expected one video from each camera. "
            "Check the paths."
        )


def _inside_out(rig: StereoRig, left: Glances, right: Glances, alignment: Alignment) -> bool:
    points = cross_rays(rig, left.pixels[alignment.left], right.pixels[alignment.right]).points
    return handedness(Tracks(np.arange(len(points)), left.names, points)) < INSIDE_OUT


def _why_views_disagree(setup: Setup, videos: Videos) -> str:
    cameras = f"cameras {setup.rig.left.name} and {setup.rig.right.name}"
    found = f"{videos[0].name} and {videos[1].name} do not fit the calibration of {cameras}"
    if knock := _knock(setup):
        return (
            f"{found}. They would if a camera had moved, by {np.degrees(knock):.0f} degrees or more, since it was "
            "calibrated. Calibrate again; for this take, `pentacap calibrate --actor-height` can do so from the actor."
        )
    return (
        f"{found}: nobody is seen in the same place by both. Check that --cameras names the two that filmed, and that "
        f"the videos are of one take. An --offset must be right, and is needed beyond {FURTHEST_OFFSET:g} s. "
        "If a camera has moved, calibrate again."
    )


def _knock(setup: Setup) -> float | None:
    """The least turn of one camera that makes the views agree about their largest person, if there is one."""
    turns = (_mending_turn(setup, view, shift) for view in (0, 1) for shift in {0, setup.alignment.shift})
    return least if SMALLEST_KNOCK <= (least := min(turns)) <= LARGEST_KNOCK else None


def _mending_turn(setup: Setup, view: int, shift: int) -> float:
    rows = [each[:: len(each) // 100 + 1] for each in common_rows(*setup.views, shift)]

    def compared(turn: Array) -> list[Bearings]:
        cameras = list(setup.rig.cameras)
        cameras[view] = cameras[view].turned(Rotation.from_rotvec(turn))
        return [
            bearings(StereoRig(*cameras), i, seen.pixels[rows[i], 0], seen.confidence[rows[i], 0]).sideless(seen.names)
            for i, seen in enumerate(setup.views)
        ]

    def residuals(turn: Array) -> Array:
        left, right = compared(turn)
        return np.append(signed_misses(left, right) * left.weight * right.weight, turn)

    turn = least_squares(residuals, np.zeros(3), loss="soft_l1", f_scale=SOUND, max_nfev=30).x
    return float(length(turn)) if mean_seen(mean_miss(*compared(turn)), 0) <= SOUND else np.inf
