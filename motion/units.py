"""Units of length, and names of axes."""

from motion.arrays import Array, X, Y, Z

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
AXES: dict[str, Array] = {"x": X, "y": Y, "z": Z, "-x": -X, "-y": -Y, "-z": -Z}


def nearest_axis(direction: Array) -> str:
    return max(AXES, key=lambda name: float(AXES[name] @ direction))
