"""Listing and sampling an FBX file's takes with ufbx. This runs in a child process; see `native.py`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from motion.formats.fbx.reading.contents import Array, Take
from motion.formats.fbx.reading.native import Element, damaged, held, nodes_in_order, open_scene, to_numbers

DEFAULT_TAKE_NAME = "Take 001"  # which Maya, and so Mixamo, writes whether or not anything was animated
TRAVEL_PROPERTY = "velocity"  # of a stack: m/s, for a clip that plays in place
NUMBERS_PER_TRANSFORM = 10

DEFAULT_RATE = 30.0  # Hz, for a file that states none
MAX_RATE = 2000.0  # Hz
MIN_KEY_RATE_SHARE = 0.75  # of the file's rate; sparser keys are an animator's, and the frames between them count
MAX_EVEN_SPREAD = 0.02  # mean intervals, from the shortest interval between keys to the longest
RATE_DECIMALS = 3


def list_takes(path: Path, scene: Element) -> tuple[Take, ...]:
    """Return the takes that have keys on nodes, but not a default one in which nothing moves."""
    stated_rate = scene.settings.frames_per_second
    file_rate = stated_rate if 1 <= stated_rate <= MAX_RATE else DEFAULT_RATE
    takes = []
    for index, stack in enumerate(held(scene.anim_stacks)):
        curves = [curve for _, curve in _node_curves(stack)]
        moves = any(curve.min_value != curve.max_value for curve in curves)
        if not curves or (stack.name == DEFAULT_TAKE_NAME and not moves):
            continue
        start, end = _span(stack, curves)
        if not np.isfinite(end - start):
            raise damaged(path, "a take has no end")
        rate = _frame_rate(curves, file_rate)
        name = stack.name or f"clip {index + 1}"
        takes.append(Take(index, name, start, rate, round((end - start) * rate) + 1, _travel(stack)))

    short_names = [take.name.rpartition("|")[2] for take in takes]  # Blender puts the armature's name first.
    if all(short_names) and len(set(short_names)) == len(takes):
        takes = [replace(take, name=name) for take, name in zip(takes, short_names, strict=True)]
    return tuple(takes)


def sample_takes(path: Path, to_y_up: bool, takes: Sequence[Take]) -> list[Array]:
    """Return each take's transforms (T, N, 10) of the nodes, as `Contents.transforms` has them at rest."""
    scene = open_scene(path, to_y_up)
    nodes, stacks = nodes_in_order(scene), held(scene.anim_stacks)
    return [_sample(stacks[take.index], nodes, take) for take in takes]


def _sample(stack: Element, nodes: list[Element], take: Take) -> Array:
    import ufbx

    times = (take.start + np.arange(take.frame_count) / take.rate).tolist()
    animation = stack.anim
    keyed = {element_id for element_id, _ in _node_curves(stack)}
    transforms = np.empty((len(times), len(nodes), NUMBERS_PER_TRANSFORM))
    for index, node in enumerate(nodes):
        own_times = times if node.element_id in keyed else times[:1]
        sampled = (ufbx.evaluate_transform(animation, node, time) for time in own_times)
        numbers = np.fromiter(chain.from_iterable(map(to_numbers, sampled)), float)
        transforms[:, index] = numbers.reshape(-1, NUMBERS_PER_TRANSFORM)
    return transforms


def _node_curves(stack: Element) -> list[tuple[int, Element]]:
    """Return each curve with keys on a property of a node, after the element id of that node."""
    import ufbx

    properties = [each for layer in held(stack.layers) for each in held(layer.anim_props)]
    return [
        (each.element.element_id, curve)
        for each in properties
        if isinstance(each.element, ufbx.Node)
        for curve in held(each.anim_value.curves)
        if curve and len(curve.keyframes)
    ]


def _span(stack: Element, curves: list[Element]) -> tuple[float, float]:
    """Return the seconds at which a take starts and ends: as much of its stated span as its keys cover."""
    first, last = min(curve.min_time for curve in curves), max(curve.max_time for curve in curves)
    start, end = max(first, stack.time_begin), min(last, stack.time_end)
    return (start, end) if start < end else (first, max(first, last))


def _frame_rate(curves: list[Element], file_rate: float) -> float:
    """Return the rate of the keys if most were baked at one rate, which may not be the file's; and else the file's."""
    spans = [(len(curve.keyframes), curve.max_time - curve.min_time, curve) for curve in curves]
    rated = [
        (round((count - 1) / span, RATE_DECIMALS), curve) for count, span, curve in spans if count > 2 and span > 0
    ]
    if not rated:
        return file_rate
    rate, count = Counter(rate for rate, _ in rated).most_common(1)[0]
    example = next(curve for each, curve in rated if each == rate)
    intervals = np.diff([key.time for key in example.keyframes])
    is_baked = count > len(rated) / 2 and np.ptp(intervals) < MAX_EVEN_SPREAD * intervals.mean()
    return float(1 / intervals.mean()) if is_baked and MIN_KEY_RATE_SHARE * file_rate < rate <= MAX_RATE else file_rate


def _travel(stack: Element) -> Array | None:
    import ufbx

    stated = stack.props.find_prop(TRAVEL_PROPERTY)
    return np.array(stated.value_vec4[:3]) if stated and stated.type == ufbx.PropType.VECTOR else None
