"""Finding an arm that hangs at the body's side, where the silhouette shows no armpit.

The arm is followed through level cross-sections of the surface, in which it has its own outline even where it
presses into the trunk or the thigh. Positions are in voxels.
"""

from typing import NamedTuple

import numpy as np

from motion.maths.arrays import Array, length, normalise
from rigging.fitting.half_body import HalfBody

# Outlines
MIN_OUTBOARD = 0.6  # of the trunk's or the leg's half width, by which an arm's centre lies further out than theirs
FINGER_SPREAD = 0.025  # of the body's height; outlines this near the outermost, sideways, are of the same arm
MAX_STEP = 0.03  # of the body's height, between the centres of one arm's neighbouring outlines

# What is a hanging arm
MIN_FREE_LENGTH = 0.1  # of the body's height, over which it has its own outline
MIN_TOP_HEIGHT = 0.35  # of the body's height
MIN_DROP = np.radians(55)  # below level
MAX_RELATIVE_WIDTH = 1.3  # of the whole figure over the arm's reach; with more, the arms are elsewhere

# Its ends
UPPER_SHARE = 0.5  # of its outlines, which give the line that leads up to the shoulder
MIN_ARM_LENGTH = 0.38  # of the shoulder's height; an arm that seems shorter has its hand fused with the body
USUAL_ARM_LENGTH = 0.48  # of the shoulder's height


class HangingArm(NamedTuple):
    """An arm's centre line from the shoulder to the fingertips, with a point for each row."""

    centres: Array  # (N, 3)
    half_sizes: Array  # (N, 3) of the outline's box
    is_guessed: bool  # whether the hand was not seen


def find_hanging_arm(half: HalfBody) -> HangingArm | None:
    """Return the arm, or None unless it hangs steeply."""
    boxes = _longest_chain(half)
    if not len(boxes):
        return None
    centres, half_sizes = boxes.mean(1), np.ptp(boxes, axis=1) / 2
    span = centres[0] - centres[-1]
    is_long = span[1] >= MIN_FREE_LENGTH * half.height and centres[0, 1] >= MIN_TOP_HEIGHT * half.height
    is_outermost = np.flatnonzero(half.silhouette.any(1))[-1] <= MAX_RELATIVE_WIDTH * boxes[:, 1, 0].max()
    if not is_long or not is_outermost or normalise(span)[1] < np.sin(MIN_DROP):
        return None

    shoulder = _find_shoulder(half, centres, half_sizes)
    is_below = centres[:, 1] < shoulder[1]
    if not is_below.any():
        return None
    centres, half_sizes = np.vstack([shoulder, centres[is_below]]), np.vstack([half_sizes[0], half_sizes[is_below]])
    is_guessed = bool(length(centres[-1] - shoulder) < MIN_ARM_LENGTH * shoulder[1])
    if is_guessed:
        fingertip = shoulder + normalise(centres[-1] - shoulder) * USUAL_ARM_LENGTH * shoulder[1]
        centres, half_sizes = np.vstack([centres, fingertip]), np.vstack([half_sizes, half_sizes[-1]])

    rows = np.arange(shoulder[1], centres[-1, 1], -1)
    centres, half_sizes = (
        np.column_stack([np.interp(-rows, -centres[:, 1], each) for each in values.T])
        for values in (centres, half_sizes)
    )
    return HangingArm(centres, half_sizes, is_guessed)


def _longest_chain(half: HalfBody) -> Array:
    """Return the boxes (N, 2, 3) of the longest run of outboard outlines that follow on one another, from the top."""
    chains: list[list[Array]] = []
    for outlines in half.outlines[::-1]:
        box = _outboard_outline(outlines, FINGER_SPREAD * half.height)
        if box is None:
            continue
        for chain in chains:
            if length((chain[-1] - box).mean(0)) <= MAX_STEP * half.height:
                chain.append(box)
                break
        else:
            chains.append([box])
    return np.array(max(chains, key=len, default=[]))


def _outboard_outline(outlines: Array, spread: float) -> Array | None:
    """Return the box (2, 3) of the outermost of a row's outlines (2, N, 3), if it lies beside the trunk or a leg."""
    low, high = outlines[:, outlines[1, :, 0] > 0]
    if not len(low):
        return None
    centres, sizes = (low + high)[:, 0] / 2, high - low
    body = (sizes[:, 0] * sizes[:, 2]).argmax()
    is_outboard = centres > centres[body] + MIN_OUTBOARD * sizes[body, 0] / 2
    is_arm = is_outboard & (centres >= centres.max() - spread)
    return np.array([low[is_arm].min(0), high[is_arm].max(0)]) if is_arm.any() else None


def _find_shoulder(half: HalfBody, centres: Array, half_sizes: Array) -> Array:
    """Follow the upper arm's line upwards, until there is no more than the arm's radius of the body above it."""
    upper = slice(max(round(UPPER_SHARE * len(centres)), 2))
    slope, intercept = np.polyfit(centres[upper, 1], centres[upper], 1)
    radius = round(float(np.median(half_sizes[upper, 2])))
    rows = np.arange(round(centres[upper][-1, 1]), half.height - radius)
    columns = (intercept[0] + slope[0] * rows).round().astype(int).clip(0, len(half.silhouette) - 1)
    is_clear = ~half.silhouette[columns, rows + radius]
    return intercept + slope * (rows[is_clear.argmax()] if is_clear.any() else centres[0, 1])
