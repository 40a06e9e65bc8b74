"""A source on a thread of its own, of which only the newest frame is kept."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from threading import Condition, Event, Thread

from capture.live.source import LostError, Source
from capture.video import Frame
from motion.errors import PentacapError

RETRY, STALLED = 0.5, 1.0


class Feed:
    """A source that is lost before its first frame ends with an `error`. One that is lost later is tried again."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.latest: Frame | None = None
        self.size: tuple[int, int] | None = None
        self.count = self.losses = 0
        self.error: str | None = None
        self.ended = False
        self.listener: Callable[[Frame], None] | None = None  # gets every frame, and must be quick
        self._changed, self._stop = Condition(), Event()
        self._thread = Thread(target=self._run, name=source.name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """A driver can hang in a read, so the thread is not waited for long."""
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(1)

    @property
    def stalled(self) -> bool:
        return self.latest is not None and not self.ended and time.perf_counter() - self.latest.time > STALLED

    def newer_than(self, last: Frame | None, timeout: float) -> Frame | None:
        with self._changed:
            return self.latest if self._changed.wait_for(lambda: self.latest is not last, timeout) else None

    def _run(self) -> None:
        try:
            while not self._stop.is_set() and not self._read():
                self._stop.wait(RETRY)
        except (LostError, PentacapError) as error:
            self.error = str(error)
        finally:
            self.ended = True

    def _read(self) -> bool:
        """One connection. True if there is no call for another."""
        before = self.count
        try:
            with closing(self.source.frames()) as frames:
                for frame in frames:
                    if self._stop.is_set():
                        break
                    self._publish(frame)
        except LostError:
            if self.latest is None:
                raise
            self.losses += self.count > before
            return False
        return True

    def _publish(self, frame: Frame) -> None:
        if self.latest is None:
            self.size = frame.size
        elif frame.size != self.size:
            # It came back in another mode.
            frame = replace(
                frame, decoded=frame.decoded.reformat(self.latest.decoded.width, self.latest.decoded.height)
            )
        if listener := self.listener:
            listener(frame)
        with self._changed:
            self.latest, self.count = frame, self.count + 1
            self._changed.notify_all()
