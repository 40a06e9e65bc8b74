"""A calibration from a file or folder of any format that we know."""

from pathlib import Path

from calib.calibration import Calibration
from calib.toml_format import read_toml_calibration


def read_calibration(path: Path) -> Calibration:
    return read_toml_calibration(path)
