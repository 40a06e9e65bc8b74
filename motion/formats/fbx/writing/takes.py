"""Writing clips as FBX takes: a stack with one layer, and linear curves on each joint."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from motion.formats.fbx.reading.takes import TRAVEL_PROPERTY
from motion.formats.fbx.writing.document import TIME_MODES, Document, Id, prop, properties, to_ticks
from motion.formats.fbx.writing.euler_curves import euler_keys
from motion.maths.arrays import Array, interpolate, length
from motion.skeleton import Clip

DEFAULT_RATE = 30.0  # Hz
MIN_RATE = 10.0  # Hz; keys that are further apart are an animator's, and no frame rate
RATE_TOLERANCE = 2e-4  # share by which a rate may differ from a standard one; 29.97 differs from 30 by 1e-3
FRAME_TOLERANCE = 0.02  # frames; a key this near to a frame is on it
CONSTANT_TOLERANCE = 1e-6  # cm, degrees or times; a curve that changes by less keeps only its end keys

KEY_VERSION = 4008
LINEAR_KEY_FLAGS = 0x6104  # linear interpolation, with the SDK's usual tangent mode
KEY_DATA = np.array([0, 0, 0x0D050D05, 0], np.uint32).view(np.float32)  # flat tangents, with weights of a third


def frame_rate(clips: Sequence[Clip]) -> float:
    """Return the file's rate in Hz: the highest at which all of some clip's keys lie on frames."""
    rates = []
    for clip in clips:
        elapsed = clip.times - clip.times[0]
        if elapsed[-1] > 0:
            rate = round(elapsed[-1] / clip.step) / elapsed[-1]
            if rate >= MIN_RATE * (1 - RATE_TOLERANCE) and _is_on_frame(elapsed * rate).all():
                rates.append(float(rate))
    rate = max(rates, default=DEFAULT_RATE)
    return next((each for each in (*TIME_MODES, float(round(rate))) if abs(rate / each - 1) < RATE_TOLERANCE), rate)


def rotation_from_rest(clip: Clip, joint: int) -> Rotation:
    """Return what a joint's curves hold (T,). Its rest rotation comes before that, as its pre-rotation."""
    return Rotation.from_quat(clip.skeleton.rotations[joint]).inv() * Rotation.from_quat(
        clip.rotations[:, joint].copy()
    )


def add_take(document: Document, clip: Clip, rate: float, models: Sequence[Id], orders: Sequence[str]) -> None:
    """Add a clip, from time zero. `models` and `orders` are each joint's id and rotation order."""
    own_times, times = _key_times(clip.times, rate)
    name, end = document.unique_name("take", clip.name), to_ticks(times[-1])
    stated = [prop(f"{span}Start", "time", np.int64(0)) for span in ("Local", "Reference")]
    stated += [prop(f"{span}Stop", "time", end) for span in ("Local", "Reference")]
    if clip.travel is not None:
        stated.append(prop("speed", "user number", float(length(clip.travel))))
        stated.append(prop(TRAVEL_PROPERTY, "user vector", *map(float, clip.travel)))
    stack = document.add("AnimationStack", name, "AnimStack", "", properties(*stated))
    layer = document.add("AnimationLayer", "Base Layer", "AnimLayer", "")
    document.connect(layer, stack)
    document.list_take(name, np.int64(end))

    for joint, (model, order) in enumerate(zip(models, orders, strict=True)):
        rotations = rotation_from_rest(clip, joint)
        if len(times) > len(own_times):
            rotations = Slerp(own_times, rotations)(times)
        angle_times, angles = euler_keys(times, rotations, order)
        channels = {
            "Translation": (times, interpolate(times, own_times, clip.translations[:, joint])),
            "Rotation": (angle_times, np.degrees(angles)),
            "Scaling": (times, interpolate(times, own_times, clip.scales[:, joint])),
        }
        for channel, keys in channels.items():
            curve_node = _add_curves(document, channel[0], *keys)
            document.connect(curve_node, layer)
            document.connect(curve_node, model, f"Lcl {channel}")


def _key_times(times: Array, rate: float) -> tuple[Array, Array]:
    """Return a clip's own times from zero, and those at which to write keys: every frame too, if it has gaps."""
    frames = (times - times[0]) * rate
    _, frame_of_key, keys_by_frame = np.unique(frames.round(), return_inverse=True, return_counts=True)
    frames = np.where(_is_on_frame(frames) & (keys_by_frame[frame_of_key] == 1), frames.round(), frames)
    has_gaps = np.diff(frames).max(initial=0) > 1 + FRAME_TOLERANCE
    missing = np.setdiff1d(np.arange(frames[-1]), frames[_is_on_frame(frames)].round())
    return frames / rate, (np.union1d(frames, missing) if has_gaps else frames) / rate


def _is_on_frame(frames: Array) -> Array:
    return abs(frames - frames.round()) < FRAME_TOLERANCE


def _add_curves(document: Document, name: str, times: Array, values: Array) -> Id:
    """Add a curve node with a curve for each column of `values` (K, 3), and return its id."""
    if len(times) > 2 and np.ptp(values, axis=0).max() < CONSTANT_TOLERANCE:
        times, values = times[[0, -1]], values[[0, -1]]
    axes = [f"d|{axis}" for axis in "XYZ"]
    defaults = properties(*(prop(axis, "number", float(value)) for axis, value in zip(axes, values[0], strict=True)))
    curve_node = document.add("AnimationCurveNode", name, "AnimCurveNode", "", defaults)
    ticks = to_ticks(times)
    for axis, column in zip(axes, values.T, strict=True):
        curve = document.add(
            *("AnimationCurve", "", "AnimCurve", ""),
            Default=float(column[0]),
            KeyVer=KEY_VERSION,
            KeyTime=ticks,
            KeyValueFloat=column.astype(np.float32),
            KeyAttrFlags=np.array([LINEAR_KEY_FLAGS], np.int32),
            KeyAttrDataFloat=KEY_DATA,
            KeyAttrRefCount=np.array([len(ticks)], np.int32),
        )
        document.connect(curve, curve_node, axis)
    return curve_node
