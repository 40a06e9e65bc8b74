"""How well `live` keeps up with two files played in real time, while it records them and sends VMC."""

import os
import re
import socket
import subprocess
import sys
import tempfile

from benchmarks.common import print_table
from benchmarks.looped_footage import balancing, marked

SECONDS, PORTRAIT_720P = 30, (720, 1280)
ENCODING = "-c", "from capture.live import recorder; from pentacap.cli import main; recorder.COPIED = (); main()"


def row(label: str, take: list[object], start: tuple[str, str] = ("-m", "pentacap"), **environment: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        options = "--no-preview", "--vmc", "{}:{}".format(*receiver.getsockname()), "-o", folder
        command = [sys.executable, *start, "live", *map(str, (*take, *options))]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | environment) as child:
            line = next(line for line in child.stdout if "Posed" in line)
            child.kill()  # Cleaning the take is `replay`'s work, and is measured there.
    posed, frames, median, slow = map(int, re.findall(r"\d+", line)[:4])
    return [label, f"{posed / frames:.1%}", str(median), str(slow)]


def main() -> None:
    real = balancing(SECONDS, PORTRAIT_720P)
    print_table(
        ("Sources", "Frames posed", "Lag, median ms", "Lag, 95th percentile"),
        [
            row("`pose`, 720p at 30 Hz", real),
            row("The same, its frames encoded as a webcam's must be", real, ENCODING),
            row("The same as the first, in float32", real, PENTACAP_PRECISION="float32"),
            row("`markers`, 960 x 720 at 60 Hz", marked(SECONDS, 60)),
        ],
    )


if __name__ == "__main__":
    main()
