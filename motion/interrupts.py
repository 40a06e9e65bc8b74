"""Ctrl-C, put off until it can do no harm."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect at the end. Only the main thread ever hears it."""
    if current_thread() is not main_thread() or not callable(usual := signal.getsignal(signal.SIGINT)):
        yield
        return
    heard = list[int]()
    signal.signal(signal.SIGINT, lambda number, frame: heard.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if heard:
            usual(signal.SIGINT, None)
