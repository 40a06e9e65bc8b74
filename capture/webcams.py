"""Recording a few seconds from two webcams, to calibrate from."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import cv2

from capture.both_views import in_both_views
from capture.detector import Tick
from motion.errors import PentacapError
from motion.progress import Progress

WANTED_SIZE, WANTED_RATE = (1280, 720), 30
SLOWEST_START, LONGEST_STALL = 15.0, 3.0
MILLISECOND = Fraction(1, 1000)


@dataclass(frozen=True)
class _Recording:
    seconds: float

    def share_done(self, time: float) -> float:
        return min(time / self.seconds, 1)


def record(indices: tuple[int, int], folder: Path, seconds: float, progress: Progress) -> tuple[Path, Path]:
    """Two videos, each frame stamped when it arrived."""
    if indices[0] == indices[1]:
        raise PentacapError(f"Camera {indices[0]} was given twice; expected two cameras, such as 0 and 1.")
    with ExitStack() as stack:
        cameras = [stack.enter_context(_opened(index)) for index in indices]

        def film(view: int, tick: Tick) -> Path:
            path = folder / f"camera {indices[view]}.mkv"
            _film(cameras[view], indices[view], path, seconds, tick)
            return path

        stage = f"Recording for {seconds:g} s: move about in sight of both cameras"
        return in_both_views(film, (_Recording(seconds), _Recording(seconds)), stage, progress)


@contextmanager
def _opened(index: int) -> Iterator[cv2.VideoCapture]:
    camera = cv2.VideoCapture(index)
    try:
        if not camera.isOpened():
            raise PentacapError(f"There is no camera {index}, or another program has it. Cameras count from 0.")
        # Two uncompressed streams seldom fit through one USB controller.
        camera.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        camera.set(cv2.CAP_PROP_FRAME_WIDTH, WANTED_SIZE[0])
        camera.set(cv2.CAP_PROP_FRAME_HEIGHT, WANTED_SIZE[1])
        camera.set(cv2.CAP_PROP_FPS, WANTED_RATE)
        camera.set(cv2.CAP_PROP_AUTOFOCUS, 0)
        deadline = time.monotonic() + SLOWEST_START
        while not camera.read()[0]:
            if time.monotonic() > deadline:
                raise PentacapError(
                    f"Camera {index} opens, but delivers nothing. Two cameras may be too much for one USB controller: "
                    "plug it into a port on the other side of the computer, and not through a hub."
                )
            time.sleep(0.05)
        yield camera
    finally:
        camera.release()


def _film(camera: cv2.VideoCapture, index: int, path: Path, seconds: float, tick: Tick) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", WANTED_RATE, {"preset": "ultrafast", "crf": "14"})
        stream.codec_context.time_base = MILLISECOND
        start, last = time.monotonic(), -1
        while last < 1000 * seconds:
            delivered, picture = camera.read()
            stamp = round(1000 * (time.monotonic() - start))
            if delivered and stamp > last:
                if last < 0:
                    stream.height, stream.width = picture.shape[:2]
                frame = av.VideoFrame.from_ndarray(picture.astype("uint8", copy=False), "bgr24")
                frame.pts, frame.time_base, last = stamp, MILLISECOND, stamp
                container.mux(stream.encode(frame))
            elif stamp - last > 1000 * LONGEST_STALL:
                raise PentacapError(
                    f"Camera {index} stopped after {max(last, 0) / 1000:.0f} s. Check its cable, and try again."
                )
            tick(stamp / 1000)
        container.mux(stream.encode())
