"""The detector at work on two feeds, and its findings brought to one time."""

from collections import deque
from dataclasses import dataclass
from threading import Condition, Thread

import numpy as np

from capture.detector import Detector, People, extent
from capture.live.cameras import Feeds
from capture.video import Frame
from motion.arrays import length

IN_STEP = 0.6
"""Of the time between a view's findings. If the views are further apart, the older one's next is about to come."""
GLIDE = 0.15
"""Of a person's size. A point that moves further from one frame to the next has jumped, and is not interpolated."""


@dataclass(frozen=True, eq=False)
class Finding:
    frame: Frame
    people: People


@dataclass(frozen=True, eq=False)
class Pair:
    time: float  # at which the older of the two frames arrived
    people: tuple[People, People]


class Pairing:
    """Each view's thread takes only its feed's newest frame, so a slow machine drops frames and builds up no lag."""

    def __init__(self, feeds: Feeds, detector: Detector) -> None:
        self.findings: tuple[deque[Finding], deque[Finding]] = deque(maxlen=4), deque(maxlen=4)
        self.actor: tuple[int | None, int | None] = None, None  # whom each view is to read in every frame
        self._feeds, self._watchers = feeds, [detector.watcher() for _ in feeds]
        self._found, self._used, self._running = Condition(), [-np.inf, -np.inf], True
        self._fault: Exception | None = None
        self._threads = [Thread(target=self._watch, args=(view,), daemon=True) for view in (0, 1)]
        for thread in self._threads:
            thread.start()

    def next_pair(self, timeout: float) -> Pair | None:
        with self._found:
            ready = self._found.wait_for(self._ready, timeout)
            if self._fault:
                raise self._fault
            if not ready:
                return None
            self._used = [findings[-1].frame.time for findings in self.findings]
            time = min(self._used)
            return Pair(time, (_at(time, self.findings[0]), _at(time, self.findings[1])))

    def stop(self) -> None:
        self._running = False
        for thread in self._threads:
            thread.join()

    def _ready(self) -> bool:
        if not all(self.findings):
            return False
        times = [findings[-1].frame.time for findings in self.findings]
        if times[0] <= self._used[0] or times[1] <= self._used[1]:
            return False
        older = [finding.frame.time for finding in self.findings[int(times[1] < times[0])]]
        return len(older) < 2 or abs(times[0] - times[1]) <= IN_STEP * np.diff(older).max()

    def _watch(self, view: int) -> None:
        last = None
        try:
            while self._running:
                if frame := self._feeds[view].newer_than(last, 0.05):
                    last, people = frame, self._watchers[view](frame, self.actor[view])
                    with self._found:
                        self.findings[view].append(Finding(frame, people))
                        self._found.notify_all()
        except Exception as fault:  # raised again where somebody is listening
            self._fault = fault


def _at(time: float, findings: deque[Finding]) -> People:
    newest = findings[-1]
    if len(findings) < 2 or newest.frame.time <= time:
        return newest.people
    before, people = findings[-2], dict(newest.people)
    back = min((newest.frame.time - time) / max(newest.frame.time - before.frame.time, 1e-6), 1)
    for who in people.keys() & before.people.keys():
        step = before.people[who] - people[who]
        glides = length(step[:, :2]) < GLIDE * extent(people[who][:, :2])
        people[who] = people[who] + back * np.where(glides[:, None], step, 0)
    return people
