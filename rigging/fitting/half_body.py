"""One side of a humanoid, as its landmarks are sought in it."""

from dataclasses import dataclass

from motion.maths.arrays import Array


class HumanoidNotFound(ValueError):
    """The mesh does not look like a humanoid. The message is a clause that says why."""


@dataclass(frozen=True, eq=False)
class HalfBody:
    """One side of the body, mirrored if need be so that X runs outwards from the midline. Lengths are in voxels."""

    voxels: Array  # (X, Y, Z)
    silhouette: Array  # (X, Y)
    outlines: list[Array]  # for each row, the boxes (2, N, 3) of the curves in which it cuts the whole surface

    @property
    def height(self) -> int:
        """The number of rows, from the soles to the top of the head."""
        return self.silhouette.shape[1]
