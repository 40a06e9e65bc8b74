"""Two cameras from views of a board."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from calib.accuracy import Solved, assess, judged, plausible_changes, where_an_actor_stands
from calib.board_sync import board_offset
from calib.board_views import BoardViews, placed, poses, usable, varied
from calib.boards import Board
from calib.bundle import Bundle, adjust
from calib.camera import Camera, StereoRig
from calib.unknowns import FIXED, WHOLE_LENS, Unknowns, pair, usual_lens
from motion.arrays import Array, Z, length, mean_seen, typical
from motion.errors import PentacapError
from motion.notes import Note

MOST_SHARED, MOST_ALONE, MOST_GUESSES = 60, 30, 12
LEAST_NOISE, FIRST_NOISE = 0.15, 2.0
"""Pixels: the least that a corner is believed to be out by, and what is assumed before anything is solved."""
BAD_VIEW, NEVER_BAD, NO_FIT = 3.0, 0.5, 0.004
"""A view is dropped if it is out by this many times the usual, and by over these pixels. No rig fits if the usual is
over this share of the picture's longer side."""
SHARED_ERRORS = 2.0
"""A board is never quite flat, nor are two shutters in step, so its corners' errors are not independent."""
FEWEST_POSES, LEAST_TILT = 5, np.radians(12)
CURE = (
    "Film the board again, slowly, where both cameras see it: near and far, into the corners of the pictures, "
    "and tilted 30 degrees each way."
)


def calibrate_from_board(
    board: Board, views: tuple[BoardViews, BoardViews], lenses: tuple[Camera, Camera] | None, offset: float | None
) -> Solved:
    """With no `offset`, the seconds by which the right view started later, that is found from the board's path."""
    views = views[0].tidied(board), views[1].tidied(board)
    left, right = lenses or (_rough_lens(board, views[0], "left"), _rough_lens(board, views[1], "right"))
    notes = []
    if offset is None:
        paths = [poses(board, lens, seen.pixels)[:, 0, 3:] for lens, seen in zip((left, right), views, strict=True)]
        if offset := board_offset(views[0].times, paths[0], views[1].times, paths[1]):
            notes.append(Note(f"By the board's path, the second video started {offset:+.3f} s after the first."))
    pixels = _chosen(board, views, offset, alone=lenses is None)
    rig, pixels, blocks = _first_guess(board, left, right, pixels)
    unknowns = Unknowns(rig, FIXED if lenses else WHOLE_LENS)
    bundle, kept, errors = _adjusted(board, unknowns, pixels, blocks)

    rig, pixels = unknowns.rig(bundle.shared), pixels[kept]
    shared, points = np.isfinite(pixels[..., 0]).any(2).all(1), placed(board, bundle.blocks)
    rms = float(np.sqrt(np.nanmean(errors**2)))
    if not shared.any() or typical(errors) > NO_FIT * max(views[0].size):
        raise PentacapError(
            f"No pair of cameras fits these views: corners are {rms:.1f} px out. Check that both are of one recording, "
            "that neither is mirrored, and that any --intrinsics are these cameras'. If they are out of step, give --offset."
        )
    if dropped := int((~kept).sum()):
        notes.append(Note(f"{dropped} of {len(kept)} views fitted badly, and were dropped."))
    spot = where_an_actor_stands(rig, points[shared].mean((0, 1)))
    others = list(
        map(unknowns.rig, bundle.shared + plausible_changes(bundle.information / SHARED_ERRORS**2, unknowns.doubt))
    )
    seen = [pixels[:, view][np.isfinite(pixels[:, view, :, 0])] for view in (0, 1)]
    solved = Solved(
        rig, rms, int(shared.sum()), (seen[0], seen[1]), points.reshape(-1, 3), spot, *assess(rig, others, spot)
    )
    return judged(replace(solved, notes=tuple(notes)), _faults(bundle.blocks[shared], lenses is not None), CURE)


def _rough_lens(board: Board, views: BoardViews, name: str) -> Camera:
    """A focal length and one term of distortion, where the views allow it."""
    lens, chosen = (
        usual_lens(name, views.size),
        views.pixels[varied(views.pixels, max(views.size), 1.0 * views.found, 20)],
    )
    if len(chosen) < 3:
        return lens
    seen = np.isfinite(chosen[..., 0])
    corners, pixels = (
        [each[mask].astype(np.float32) for each, mask in zip(a, seen, strict=True)]
        for a in ([board.corners] * len(seen), chosen)
    )
    flags = cv2.CALIB_USE_INTRINSIC_GUESS | cv2.CALIB_FIX_PRINCIPAL_POINT | cv2.CALIB_FIX_ASPECT_RATIO
    flags |= cv2.CALIB_ZERO_TANGENT_DIST | cv2.CALIB_FIX_K2 | cv2.CALIB_FIX_K3
    _, matrix, *_ = cv2.calibrateCamera(corners, pixels, views.size, lens.matrix.copy(), np.zeros(5), flags=flags)
    return usual_lens(name, views.size, matrix[0, 0]) if 0.3 < matrix[0, 0] / max(views.size) < 5 else lens


def _chosen(board: Board, views: tuple[BoardViews, BoardViews], offset: float, alone: bool) -> Array:
    """(V, 2, N, 2): varied instants that both cameras saw, still ones for choice; then, for the lenses, each one's own."""
    left, right = views
    together = np.stack([left.pixels, right.at(left.times - offset)], 1)
    shared = usable(board, together[:, 0]) & usable(board, together[:, 1])
    if not shared.any():
        raise PentacapError(
            f"The cameras have no view of the board in common: one finds it in {left.found.sum()} pictures and the "
            f"other in {right.found.sum()}, but never at once. Hold it so that it faces halfway between them."
        )
    moved = np.nan_to_num(mean_seen(length(np.diff(left.pixels, axis=0, prepend=np.nan)), 1), nan=0.0)
    merit = shared * np.isfinite(together).mean((1, 2, 3)) / (1 + moved / typical(moved[shared] + 1))
    indices = varied(together.reshape(len(together), -1, 2), max(left.size), merit, MOST_SHARED)
    groups = [together[indices]]
    for view, seen in enumerate(views if alone else ()):
        apart = np.fmin.reduce(mean_seen(length(seen.pixels[:, None] - groups[0][:, view]), 2), 1) / max(seen.size)
        own = seen.pixels[varied(seen.pixels, max(seen.size), 1.0 * (apart > 0.03), MOST_ALONE)]
        groups.append(np.stack([own, own * np.nan][:: 1 - 2 * view], 1))
    return np.concatenate(groups)


def _first_guess(board: Board, left: Camera, right: Camera, pixels: Array) -> tuple[StereoRig, Array, Array]:
    """The rig that most views agree on, each view's corners numbered as that rig has them, and the board's poses.

    One view leaves open which of two poses each camera sees, and which way round a chessboard is; the others decide.
    """
    numbered = pixels[:, 1, np.array(board.numberings)]
    in_left = poses(board, left, pixels[:, 0])
    in_right = np.stack([poses(board, right, each) for each in numbered.swapaxes(0, 1)], 1).reshape(len(pixels), -1, 6)
    shared = np.flatnonzero(np.isfinite(in_left).all((1, 2)) & np.isfinite(in_right).all((1, 2)))
    corners = placed(board, in_left[shared])

    def misses(rig: StereoRig) -> Array:
        """(shared views, the left's two poses x numberings)."""
        found = rig.right.project(corners)[:, :, None]
        return mean_seen(length(found - numbered[shared, None]), 3).reshape(len(shared), -1)

    guesses = [
        pair(left, right, turn := _turn(theirs) * _turn(ours).inv(), theirs[3:] - turn.apply(ours[3:]))
        for view in shared[:: len(shared) // MOST_GUESSES + 1]
        for ours in in_left[view]
        for theirs in in_right[view]
    ]
    rig = min(guesses, key=lambda guess: np.log1p(misses(guess).min(1)).mean())
    pose, numbering = np.divmod(misses(rig).argmin(1), len(board.numberings))
    pixels, blocks = pixels.copy(), in_left[:, 0].copy()
    pixels[shared, 1], blocks[shared] = numbered[shared, numbering], in_left[shared, pose]
    for view in np.flatnonzero(np.isnan(blocks[:, 0]) & np.isfinite(in_right[:, 0, 0])):
        back, theirs = rig.right.rotation.inv(), in_right[view, 0]
        blocks[view] = np.append((back * _turn(theirs)).as_rotvec(), back.apply(theirs[3:] - rig.right.translation))
    return rig, pixels[np.isfinite(blocks[:, 0])], blocks[np.isfinite(blocks[:, 0])]


def _adjusted(board: Board, unknowns: Unknowns, pixels: Array, blocks: Array) -> tuple[Bundle, Array, Array]:
    """The solution, which views it kept, and how far out their corners are (V, 2, N)."""
    kept, shared, noise = np.ones(len(pixels), bool), np.zeros(len(unknowns.doubt)), FIRST_NOISE

    def errors(shared: Array, blocks: Array) -> Array:
        points = placed(board, blocks)
        return np.stack([camera.project(points) for camera in unknowns.rig(shared).cameras], 1) - pixels[kept]

    def residuals(shared: Array, blocks: Array) -> Array:
        return np.nan_to_num(errors(shared, blocks)).reshape(len(blocks), -1) / noise

    for last in (False, False, True):
        bundle = adjust(residuals, shared, blocks, (0 * shared, unknowns.doubt))
        shared, distances = bundle.shared, length(errors(bundle.shared, bundle.blocks))
        if not last:
            worst = np.sqrt(np.fmax.reduce(mean_seen(distances**2, 2), 1))
            together = np.isfinite(distances).any(2).all(1)
            good = worst <= max(BAD_VIEW * typical(worst[together], 0), NEVER_BAD)
            noise, blocks = max(float(np.sqrt(np.nanmean(distances[good] ** 2))), LEAST_NOISE), bundle.blocks[good]
            kept[kept] = good
    return bundle, kept, distances


def _faults(shared_poses: Array, lenses_given: bool) -> list[str]:
    normals = Rotation.from_rotvec(shared_poses[:, :3]).apply(Z)
    tilt, faults = np.arccos(np.clip(normals @ normals.T, -1, 1)).max(), []
    if len(shared_poses) < FEWEST_POSES:
        faults.append(f"both cameras saw the board in only {len(shared_poses)} pose{'s' * (len(shared_poses) > 1)}")
    elif tilt < LEAST_TILT and not lenses_given:
        faults.append(f"the board is held in one pose, tilted by {np.degrees(tilt):.0f} degrees at most")
    return faults


def _turn(pose: Array) -> Rotation:
    return Rotation.from_rotvec(pose[:3])
