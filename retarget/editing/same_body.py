"""Restating a clip on another file's skeleton of the same body.

Formats and exporters differ in the unit that they leave on the armature, in their bones' axes, and in the nodes that
they add, such as a root bone or `_end` leaves. So joints are paired by name and compared in the world.
"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from motion.errors import PentacapError, list_names
from motion.maths.affine import decompose_all, inverse
from motion.maths.arrays import Array, length
from motion.skeleton import Clip, Skeleton, rest_size
from retarget.editing.root_motion import moving_joints, root_joint

MAX_REST_DIFFERENCE = 0.02  # rig sizes, between the joints of two skeletons that count as one
MAX_ROUNDING = 1e-5  # in any number of a rest transform, between two copies of one skeleton
MAX_STILL_CHANGE = 1e-3  # rig sizes, or in a quaternion's component; baked keys that change by less are noise

_REMEDY = "expected the same skeleton in both. Retarget both takes onto one body or character."

Pairs = dict[int, int]  # for joints of the target skeleton, their indices in the source


def on_skeleton_of(clip: Clip, target: Clip, any_rest_pose: bool = False) -> Clip:
    """Return `clip` on the skeleton of `target`. Joints that it does not move or have hold that one's last pose.

    The two must rest in the same pose, or else have the same bone axes. `any_rest_pose` says that a rest pose may be
    just some frame, so that the axes are tried first.
    """
    source, skeleton = clip.skeleton, target.skeleton
    if _is_copy(source, skeleton):
        return replace(clip, skeleton=skeleton)
    pairs = _pair_by_name(source, skeleton)
    _require_moving_joints(target, pairs)
    moving = moving_joints(clip)
    pairs = {joint: own for joint, own in pairs.items() if not moving.isdisjoint([own, *source.ancestors(own)])}

    by_axes, by_pose = _match_by_axes(clip, target, pairs), _match_by_pose(source, skeleton, pairs)
    corrections = (by_axes or by_pose) if any_rest_pose else (by_pose or by_axes)
    if not corrections:
        raise PentacapError(
            f"The clip to append has other bone lengths, or both other axes and another pose; {_REMEDY}"
        )
    return _restated(clip, target, pairs, corrections)


def _is_copy(source: Skeleton, skeleton: Skeleton) -> bool:
    return (source.names, source.parents) == (skeleton.names, skeleton.parents) and all(
        np.allclose(getattr(source, field), getattr(skeleton, field), rtol=MAX_ROUNDING, atol=MAX_ROUNDING)
        for field in ("translations", "rotations", "scales")
    )


def _pair_by_name(source: Skeleton, skeleton: Skeleton) -> Pairs:
    """Pair the joints. Spaces count as underscores, as in BVH, and a repeated name gets a number, as in FBX."""

    def numbered(names: tuple[str, ...]) -> dict[str, int]:
        counts: Counter[str] = Counter()
        joints: dict[str, int] = {}
        for joint, stated in enumerate(names):
            name = re.sub(r"\s+", "_", stated).casefold()
            counts[name] += 1
            joints.setdefault(name if counts[name] == 1 else f"{name}_{counts[name]}", joint)
        return joints

    own = numbered(source.names)
    return {joint: own[name] for name, joint in numbered(skeleton.names).items() if name in own}


def _require_moving_joints(target: Clip, pairs: Pairs) -> None:
    """Refuse a clip that lacks a joint that `target` moves, unless that is a root bone on the floor."""
    skeleton, root = target.skeleton, root_joint(target)
    turns = abs(np.einsum("tjk,jk->tj", target.rotations, target.rotations[0])).min(0) < np.cos(MAX_STILL_CHANGE)
    is_needed = turns | _slides(target)
    is_on_floor = abs(target.joint_matrices(root)[:, 1, 3]).max() < MAX_REST_DIFFERENCE * rest_size(skeleton)
    is_needed[root] = not (is_on_floor and any(root in skeleton.ancestors(joint) for joint in pairs))
    if missing := tuple(skeleton.names[joint] for joint in np.flatnonzero(is_needed) if joint not in pairs):
        raise PentacapError(f"The clip to append lacks the joints {list_names(missing, 6)}; {_REMEDY}")


def _match_by_pose(source: Skeleton, skeleton: Skeleton, pairs: Pairs) -> dict[int, Array]:
    """Return each joint's source-from-target matrix (4, 4) if the joints rest in the same places, and else nothing."""
    expected, found = skeleton.rest_matrices[list(pairs)], source.rest_matrices[list(pairs.values())]
    gaps = (expected - found)[:, :3, 3]
    if not pairs or abs(gaps - np.median(gaps, 0)).max() > MAX_REST_DIFFERENCE * rest_size(skeleton):
        return {}
    corrections = inverse(found) @ expected
    corrections[:, :3, 3] = 0
    return dict(zip(pairs, corrections, strict=True))


def _match_by_axes(clip: Clip, target: Clip, pairs: Pairs) -> dict[int, Array]:
    """Return the same matrices if each bone that does not slide has the same offset along its parent's axes."""
    source, skeleton = clip.skeleton, target.skeleton
    own_units, units = _units(source), _units(skeleton)
    own_slides, slides = _slides(clip), _slides(target)
    gaps = []
    for joint, own in pairs.items():
        parent = skeleton.parents[joint]
        if parent in pairs and not (slides[joint] or own_slides[own]):
            found = (inverse(source.rest_matrices[pairs[parent]]) @ source.rest_matrices[own])[:3, 3]
            gaps.append(length(found * own_units[pairs[parent]] - skeleton.translations[joint] * units[parent]))
    if not gaps or max(gaps) > MAX_REST_DIFFERENCE * rest_size(skeleton):
        return {}
    return {joint: np.diag([*[units[joint] / own_units[own]] * 3, 1]) for joint, own in pairs.items()}


def _restated(clip: Clip, target: Clip, pairs: Pairs, corrections: dict[int, Array]) -> Clip:
    """Return the clip in which each paired joint has the source's world matrices, times its correction."""
    skeleton = target.skeleton
    held = target.cut(np.full(len(clip.times), -1))
    translations, rotations, scales = held.translations.copy(), held.rotations.copy(), held.scales.copy()
    own_world, held_world = clip.world_matrices(), target.world_matrices(slice(-1, None))[0]
    world = {-1: np.eye(4)}
    for joint, parent in enumerate(skeleton.parents):
        if joint not in pairs:
            held_parent = held_world[parent] if parent >= 0 else np.eye(4)
            world[joint] = world[parent] @ inverse(held_parent) @ held_world[joint]
            continue
        world[joint] = own_world[:, pairs[joint]] @ corrections[joint]
        signs = np.where(skeleton.scales[joint] < 0, -1.0, 1.0)
        local = inverse(world[parent]) @ world[joint] * np.append(signs, 1)
        translations[:, joint], rotations[:, joint], scales[:, joint] = decompose_all(local)
        scales[:, joint] *= signs

    # A bone keeps the target's length, which may differ a little, and gets no keys of mere rounding.
    restated = replace(clip, skeleton=skeleton, translations=translations, rotations=rotations, scales=scales)
    units = np.append(_units(skeleton), 1)[list(skeleton.parents)]
    is_near = length(translations - skeleton.translations).max(0) * units < MAX_REST_DIFFERENCE * rest_size(skeleton)
    keeps_length = is_near & ~_slides(restated) & np.isin(skeleton.parents, list(pairs))
    keeps_scale = abs(scales - skeleton.scales).max((0, 2)) < MAX_STILL_CHANGE * abs(skeleton.scales).max(1)
    return replace(
        restated,
        translations=np.where(keeps_length[:, None], skeleton.translations, translations),
        scales=np.where(keeps_scale[:, None], skeleton.scales, scales),
    )


def _slides(clip: Clip) -> Array:
    """Return a mask (J,) of the joints whose translation changes by more than noise."""
    parent_units = np.append(_units(clip.skeleton), 1)[list(clip.skeleton.parents)]
    return np.ptp(clip.translations, axis=0).max(1) * parent_units > MAX_STILL_CHANGE * rest_size(clip.skeleton)


def _units(skeleton: Skeleton) -> Array:
    """Return each joint's even scale (J,) in the world at rest: the metres in a unit of its children's offsets."""
    units = np.cbrt(abs(np.linalg.det(skeleton.rest_matrices)))
    return np.where(units > 0, units, 1)
