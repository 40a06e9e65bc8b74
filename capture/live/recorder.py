"""Writing a feed to a video that is whole at every moment."""

from fractions import Fraction
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

import av
from av.video.reformatter import VideoReformatter

from capture.video import Frame

MILLISECOND = Fraction(1, 1000)
WAITING_PIXELS = 130_000_000
"""Two seconds of 1080p. Past that the disk or the encoder is too slow, and frames are left out."""

# Matroska needs no index to be read, and these send each quarter of a second to the disk at once.
_MUXING = {"cluster_time_limit": "250", "flush_packets": "1"}
_ENCODING = {"preset": "ultrafast", "tune": "zerolatency", "crf": "18", "g": "60", "threads": "1"}


class Recorder:
    """Frames keep the times at which they arrived."""

    def __init__(self, path: Path) -> None:
        self.path, self.left_out = path, 0
        self.first: float | None = None  # the first frame's time
        self.error: str | None = None
        self._waiting: SimpleQueue[Frame | None] = SimpleQueue()
        self._thread = Thread(target=self._run, name=path.name, daemon=True)
        self._thread.start()

    def add(self, frame: Frame) -> None:
        if self.error or self._waiting.qsize() * frame.decoded.width * frame.decoded.height > WAITING_PIXELS:
            self.left_out += 1
        else:
            self.first = self.first or frame.time
            self._waiting.put(frame)

    def close(self) -> None:
        self._waiting.put(None)
        self._thread.join()

    def _run(self) -> None:
        try:
            self._write()
        except (OSError, av.FFmpegError) as error:
            self.error = error.strerror or "an unknown fault"

    def _write(self) -> None:
        with av.open(f"file:{self.path.absolute()}", "w", "matroska", _MUXING) as container:
            stream, last, reformatter = container.add_stream("libx264", 30, _ENCODING), -1, VideoReformatter()
            stream.codec_context.time_base = MILLISECOND
            while frame := self._waiting.get():
                if last < 0:
                    stream.width, stream.height = (side + side % 2 for side in frame.size)
                upright = av.VideoFrame.from_ndarray(frame.rgb, "rgb24") if frame.decoded.rotation else frame.decoded
                picture = reformatter.reformat(upright, stream.width, stream.height, "yuv420p")
                last = max(round(1000 * (frame.time - (self.first or 0))), last + 1)
                picture.pts, picture.time_base, picture.pict_type = last, MILLISECOND, av.video.frame.PictureType.NONE
                container.mux(stream.encode(picture))
            if last >= 0:
                container.mux(stream.encode())
