"""The whole `replay` command beside a stock MediaPipe loop, and its memory on a take ten times as long.

Give it the Python of an environment with `mediapipe==0.10.21`.
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import patch

from benchmarks.common import Cost, cost_of, pentacap, print_table
from benchmarks.looped_footage import balancing, repeated

SECONDS = 30
STOCK = Path(__file__).with_name("stock_mediapipe.py")


def main(stock_python: str) -> None:
    take = balancing(SECONDS)
    longer = [repeated(video, 10) for video in take[:2]] + take[2:]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        pentacap("replay", *take, "--end", 1, "--offset", 0, "-o", folder)  # The model is fetched, if it must be.
        costs = {"Stock loop, one process": cost_of(stock_python, STOCK, *take[:2])}
        apart = list(pool.map(lambda video: cost_of(stock_python, STOCK, video), take[:2]))
        costs["Stock loop, a process for each view"] = Cost(
            max(c.seconds for c in apart), sum(c.megabytes for c in apart)
        )
        with patch.dict(os.environ, PENTACAP_PRECISION="float32"):
            costs["`replay`, float32"] = pentacap("replay", *take, "-o", folder)
        costs["`replay`"] = pentacap("replay", *take, "-o", folder)
        long = pentacap("replay", *longer, "-o", folder)
    stock = costs["Stock loop, one process"].seconds
    print_table(
        ("", "Seconds", "Times as fast", "Peak memory, MB"),
        ([name, f"{c.seconds:.1f}", f"{stock / c.seconds:.1f}", f"{c.megabytes:.0f}"] for name, c in costs.items()),
    )
    print(f"On a take ten times as long, memory grows by {long.megabytes / costs['`replay`'].megabytes - 1:.0%}.")
    print(f"`pentacap --help` takes {min(pentacap('--help').seconds for _ in range(5)):.2f} s.")


if __name__ == "__main__":
    main(*sys.argv[1:])
