"""One job on each of two views, at once."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from threading import Event
from typing import Protocol, TypeVar

from capture.detector import Tick
from motion.progress import Progress

Result = TypeVar("Result")


class Timed(Protocol):
    def share_done(self, time: float) -> float: ...


def in_both_views(
    job: Callable[[int, Tick], Result], sources: Sequence[Timed], stage: str, progress: Progress
) -> tuple[Result, Result]:
    """`job(view, tick)` for views 0 and 1. An error in one, or Ctrl-C, stops both at their next frame."""
    done, stop = [0.0, 0.0], Event()

    def run(view: int) -> Result:
        def tick(time: float) -> None:
            if stop.is_set():
                raise CancelledError
            done[view] = sources[view].share_done(time)
            progress(stage, sum(done) / 2)

        return job(view, tick)

    with ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(run, view) for view in (0, 1)]
        try:
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            stop.set()
    if any(done):
        progress(stage, 1)
    return futures[0].result(), futures[1].result()
