import os
import time

import numpy as np
import pytest

from motion.errors import PentacapError, require_format
from motion.runtime.isolation import call_isolated


def test_the_result_comes_back_from_another_process():
    assert call_isolated(os.getpid, failure="") != os.getpid()
    assert call_isolated(np.arange, 3, failure="").tolist() == [0, 1, 2]


def test_what_a_library_prints_does_not_spoil_the_result():
    assert call_isolated(os.write, 1, b"noise", failure="") == 5


def test_a_refusal_keeps_its_message():
    with pytest.raises(PentacapError, match="is of format 2"):
        call_isolated(require_format, "a file", 2, 1, failure="damaged")


@pytest.mark.parametrize("call", [(os.abort,), (int, "not a number")])
def test_a_crash_becomes_the_given_message(call):
    with pytest.raises(PentacapError, match="damaged"):
        call_isolated(*call, failure="damaged")


def test_a_hang_becomes_the_given_message():
    with pytest.raises(PentacapError, match="damaged"):
        call_isolated(time.sleep, 60, failure="damaged", time_limit=0.2)
