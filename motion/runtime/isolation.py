"""Calling a native library in a child process, so that a damaged file that crashes or hangs it gets a message."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from motion.errors import PentacapError

TIME_LIMIT = 120.0  # s; many times what the largest file within the readers' limits takes

Returned = TypeVar("Returned")


def call_isolated(
    function: Callable[..., Returned], *arguments: object, failure: str, time_limit: float = TIME_LIMIT
) -> Returned:
    """Return `function(*arguments)`, as computed by a child process. It must be a module's top-level function.

    A `PentacapError` is passed on. If the child fails in any other way, dies, or runs for more than `time_limit`
    seconds, a `PentacapError` with the message `failure` is raised.

    `multiprocessing` is not used, as it would run the user's main script again, and a batch's workers may not start it.
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=time_limit,
            env=environment,
            check=True,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as error:
        raise PentacapError(failure) from error
    outcome = pickle.loads(child.stdout)  # It is the child's own output, never a user's file.
    if isinstance(outcome, PentacapError):
        raise outcome
    return outcome


def _serve() -> None:
    """Make the call that standard input holds, and write its outcome to standard output."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as output:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a library prints must not mix with the outcome.
        function, arguments = pickle.load(sys.stdin.buffer)
        outcome: Any
        try:
            outcome = function(*arguments)
        except PentacapError as error:
            outcome = error
        pickle.dump(outcome, output)
    os._exit(0)  # A library may crash while it frees its memory, and by now the work is done.


if __name__ == "__main__":
    _serve()
