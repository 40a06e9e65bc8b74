"""Joining two clips of one skeleton, with a cross-fade."""

from dataclasses import replace

import numpy as np

from motion.errors import PentacapError, list_names
from motion.maths.arrays import Y, smoothstep
from motion.maths.rotations import axis_angle
from motion.skeleton import Clip, Skeleton
from retarget.cleaning.heading import circular_mean
from retarget.editing.root_motion import (
    is_animated,
    move_clip,
    restore_root_motion,
    root_heading,
    root_joint,
    root_path,
)
from retarget.editing.timing import at_speed, clip_curves, matching_signs, with_curves

BLEND_SECONDS = 0.25
MAX_REST_DIFFERENCE = 0.02  # between two skeletons that count as one: of the rig's size, and of its joints' axes
AT_REST_TOLERANCE = 1e-6  # m


def join_clips(first: Clip, second: Clip, blend: float = BLEND_SECONDS, *, any_rest_pose: bool = False) -> Clip:
    """Return one clip after the other, overlapping for `blend` seconds.

    The second goes on from where the first ends, and the way that it faces there, at the first's frame rate. With
    `any_rest_pose`, the skeletons may rest in different poses, and only their bones are compared.
    """
    second = restore_root_motion(_on_skeleton(second, first.skeleton, any_rest_pose))
    second = at_speed(second, 1, fps=1 / first.step)
    first = restore_root_motion(first)
    overlap = int(np.clip(round(blend / first.step) + 1, 1, min(len(first.times), len(second.times))))

    rotation = axis_angle(Y, circular_mean(root_heading(first)[-overlap:] - root_heading(second)[:overlap]))
    shift = (root_path(first)[-overlap:] - rotation.apply(root_path(second)[:overlap])).mean(0)
    before, after = clip_curves(first), clip_curves(move_clip(second, shift, rotation))
    after *= matching_signs(before[-overlap], after[0])

    share = smoothstep(np.linspace(0, 1, overlap))[:, None, None]
    cross_fade = before[-overlap:] * (1 - share) + after[:overlap] * share
    curves = np.concatenate([before[:-overlap], cross_fade, after[overlap:]])
    return with_curves(first, np.arange(len(curves)) * first.step, curves)


def _on_skeleton(clip: Clip, skeleton: Skeleton, any_rest_pose: bool) -> Clip:
    """Return a clip on `skeleton`, which must be its own but for rounding, the joints' order and any further joints."""
    source = clip.skeleton
    if missing := tuple(name for name in skeleton.names if name not in source.names):
        raise PentacapError(
            f"The clip to append lacks the joints {list_names(missing, 6)}; expected the same skeleton in both. "
            "Retarget both takes onto one body or character."
        )
    same_order = skeleton.names == source.names  # Only then can joints that share a name be told apart.
    order = list(range(len(source.names)) if same_order else map(source.names.index, skeleton.names))
    if any_rest_pose:
        source = _posed_like(clip, skeleton, order)

    expected, found = skeleton.rest_matrices[:, :3], source.rest_matrices[order, :3]
    expected_shape, found_shape = (matrices[..., 3] - matrices[0, :, 3] for matrices in (expected, found))
    axes_differ = abs(expected - found)[..., :3].max() > MAX_REST_DIFFERENCE * abs(expected[..., :3]).max()
    shapes_differ = abs(expected_shape - found_shape).max() > MAX_REST_DIFFERENCE * np.ptp(expected_shape, axis=0).max()
    if axes_differ or shapes_differ:
        raise PentacapError(
            "The clip to append has other bone lengths or axes; expected the same skeleton in both. "
            "Retarget both takes onto one body or character."
        )

    translations = clip.translations[:, order]
    at_rest = abs(translations - source.translations[order]).max((0, 2)) < AT_REST_TOLERANCE
    return replace(
        clip,
        skeleton=skeleton,
        translations=np.where(at_rest[:, None], skeleton.translations, translations),
        rotations=clip.rotations[:, order],
        scales=clip.scales[:, order],
    )


def _posed_like(clip: Clip, skeleton: Skeleton, order: list[int]) -> Skeleton:
    """Return a clip's skeleton with another's rest rotations, and with its offset for any joint that travels.

    `order` has the index in the clip of each of the other's joints.
    """
    translations, rotations = clip.skeleton.translations.copy(), clip.skeleton.rotations.copy()
    travels = is_animated(clip.translations) | (np.arange(len(translations)) == root_joint(clip))
    translations[order] = np.where(travels[order, None], skeleton.translations, translations[order])
    rotations[order] = skeleton.rotations
    return replace(clip.skeleton, translations=translations, rotations=rotations)
