"""A video file as a stream of stamped frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import av
import cv2
import numpy as np

from motion.arrays import Array
from motion.errors import PentacapError
from motion.files import require_file

MISSING_END = 0.5
"""Seconds. A video that stops further than this (and three frames) short of its stated length was cut off."""

_LOCAL_ONLY = {"protocol_whitelist": "file"}
"""A playlist in a video's place must not make FFmpeg fetch anything."""


@dataclass(frozen=True)
class Frame:
    """One picture, upright. It is converted to RGB only if somebody looks at it."""

    time: float
    decoded: av.VideoFrame

    @cached_property
    def rgb(self) -> Array:
        picture = self.decoded.to_ndarray(format="rgb24")
        turns = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}
        quarters = round(self.decoded.rotation / 90) % 4
        return cv2.rotate(picture, turns[quarters]) if quarters else picture


@dataclass(frozen=True)
class Video:
    path: Path
    size: tuple[int, int]  # width and height, upright
    seconds: float  # as the file states it; 0 if it does not

    @classmethod
    def open(cls, path: Path) -> Self:
        require_file(path, "video")
        with _opened(path) as (container, stream):
            stated = stream.duration * stream.time_base if stream.duration and stream.time_base else 0
            first = next(container.decode(stream), None)
            if first is None:
                raise PentacapError(f"{path} has no frames; expected a video. Copy it from the camera again.")
            height, width = Frame(0, first).rgb.shape[:2]
        return cls(path, (width, height), float(stated or _tagged_seconds(stream)))

    def frames(self) -> Iterator[Frame]:
        """In order of time, which counts from the first frame."""
        with _opened(self.path) as (container, stream):
            nominal_step = 1 / float(stream.guessed_rate or 30)
            start, last, count = None, -nominal_step, 0
            for decoded in container.decode(stream):
                stamp = count * nominal_step if decoded.time is None else decoded.time
                start, count = stamp if start is None else start, count + 1
                if stamp - start > last:
                    last = stamp - start
                    yield Frame(last, decoded)
            if self.seconds - last > max(MISSING_END, 3 * nominal_step) and not 0 < stream.frames <= count:
                raise PentacapError(
                    f"{self.path} is cut short: it should last {self.seconds:.1f} s and stops at {last:.1f} s. "
                    "Copy it from the camera again."
                )

    def pictures(self, times: Array) -> list[Array]:
        """The first frame at or after each time, without decoding all that lies between."""
        pictures = []
        with _opened(self.path) as (container, stream):
            start = next(container.decode(stream)).time or 0.0
            for time in start + times:
                container.seek(int(time * av.time_base))
                for decoded in container.decode(stream):
                    if decoded.time is None or decoded.time >= time - 1e-4:
                        break
                pictures.append(Frame(time - start, decoded).rgb)
        return pictures


@contextmanager
def _opened(path: Path) -> Iterator[tuple[av.container.InputContainer, av.VideoStream]]:
    try:
        with av.open(f"file:{path.absolute()}", options=_LOCAL_ONLY, metadata_errors="ignore") as container:
            streams = container.streams.video
            if not streams or container.format.name in ("tty", "image2") or container.format.name.endswith("_pipe"):
                raise PentacapError(f"{path} holds no moving picture; expected a video, such as MP4. Check the path.")
            yield container, streams[0]
    except av.FFmpegError as error:
        raise PentacapError(
            f"{path} cannot be decoded ({error.strerror}): it is cut short, damaged or not a video. "
            "Expected MP4, MOV, MKV or the like. Check the path, or copy it from the camera again."
        ) from None


def _tagged_seconds(stream: av.VideoStream) -> float:
    """Matroska keeps a stream's length in a tag, as hours:minutes:seconds."""
    try:
        return float(np.dot([3600, 60, 1], [float(part) for part in stream.metadata["DURATION"].split(":")]))
    except (KeyError, ValueError):
        return 0.0
