"""The skeleton editor without its user interface: a mesh, its rig with undo, the selection, and the time."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from motion.character import Character
from motion.errors import PentacapError
from motion.maths.arrays import Array
from rigging.editing import hierarchy, keyframes
from rigging.editing.history import History
from rigging.editing.mirror import mirror_limb
from rigging.fitting.templates import TEMPLATES
from rigging.geometry.picking import pick_interior
from rigging.input_mesh import InputMesh
from rigging.joint import NO_ID
from rigging.rig import OWN_WEIGHTS, Rig

EMPTY_SCENE_BOUNDS = ((-0.5, 0.0, 0.0), (0.5, 1.75, 0.0))  # m; room for a person


class Editor:
    """Applies edits to the rig of one mesh, or to a rig with no mesh."""

    def __init__(self, mesh: InputMesh | None, rig: Rig) -> None:
        self.mesh = mesh
        self.history = History(rig)
        self.time = 0.0  # s
        self._selected = NO_ID
        self._follows_keyframes = False
        self._skinned: tuple[object, Character] | None = None  # the latest binding, after its cache key

    @property
    def rig(self) -> Rig:
        """The rig as it is shown. After `seek` the keyframes pose it, which is not an edit."""
        if self._follows_keyframes:
            return keyframes.pose_at_time(self.history.rig, self.time)
        return self.history.rig

    @property
    def selected(self) -> int:
        """The id of the selected joint; of the last joint, if that one is gone."""
        ids = self.history.rig.index
        return self._selected if self._selected in ids else next(reversed(ids), NO_ID)

    @property
    def current_keyframe(self) -> int:
        """The id of the keyframe at the present time, or NO_ID."""
        all_keyframes = self.history.rig.keyframes
        return next((each.id for each in all_keyframes if each.time == keyframes.snap_to_frame(self.time)), NO_ID)

    @property
    def bounds(self) -> Array:
        """(2, 3): the low and high corners of the bounding box of the mesh, or else of the skeleton."""
        points = self.mesh.surface.bounds if self.mesh else self.history.rig.positions
        return np.array([points.min(0), points.max(0)] if len(points) > 1 else EMPTY_SCENE_BOUNDS)

    def commit(self, rig: Rig, gesture: Hashable = None) -> None:
        """Make an edited rig the present one. Successive edits with the same `gesture` are undone as one."""
        if rig != self.rig:
            self.history.commit(rig, gesture)
            self._follows_keyframes = False

    def undo(self) -> None:
        """Take back the last edit, if there is one."""
        self.history.undo()
        self._follows_keyframes = False

    def redo(self) -> None:
        """Repeat the last edit that was undone, if there is one."""
        self.history.redo()
        self._follows_keyframes = False

    def select(self, joint_id: int) -> None:
        """Choose the joint that later edits act on."""
        self._selected = joint_id

    def seek(self, time: float) -> None:
        """Go to a time in seconds, and show the pose that the keyframes give there."""
        self.time = min(max(time, 0.0), keyframes.MAX_SECONDS)
        self._follows_keyframes = True

    def add_joint_on_ray(self, origin: Array, direction: Array) -> None:
        """Add a child of the selected joint inside the mesh where a ray hits it, and select the child."""
        position = pick_interior(self.mesh.surface, origin, direction) if self.mesh else None
        if position is not None:
            rig = self.rig
            self.commit(hierarchy.add_joint(rig, self.selected, position))
            self.select(rig.next_id)

    def delete_selected(self) -> None:
        """Delete the selected joint, and select its parent."""
        parent_id = self.rig[self.selected].parent
        self.commit(hierarchy.delete_joint(self.rig, self.selected))
        self.select(parent_id)

    def mirror_selected(self) -> None:
        """Copy the limb that starts at the selected joint to the other side of the mesh."""
        self.commit(mirror_limb(self.rig, self.selected, self.bounds.mean(0)))

    def apply_template(self, name: str) -> None:
        """Replace the rig with one of `TEMPLATES` fitted to the mesh, and select its root."""
        binding = "smooth" if self.rig.binding == OWN_WEIGHTS else self.rig.binding
        rig = TEMPLATES[name](self._require_mesh().surface)
        self.commit(replace(rig, binding=binding))
        self.select(self.rig.joints[0].id)

    def bind(self, method: str) -> None:
        """Skin the mesh to the rig. If that is refused, the rig stays as it was."""
        rig = replace(self.rig, binding=method)
        self._skin(rig)
        self.commit(rig)

    def character(self) -> Character:
        """Return the mesh skinned to the rig; with no mesh, the bare skeleton."""
        rig = self.history.rig
        if rig.joints and not self.mesh:
            return Character(rig.skeleton, ())
        return self._skin(rig)

    def as_bound(self, rig: Rig) -> Character:
        """Return the mesh skinned to a rig that has been bound, and else the rig's bare skeleton."""
        return self._skin(rig) if self.mesh and rig.binding else Character(rig.skeleton, ())

    def _skin(self, rig: Rig) -> Character:
        """Return the skinned mesh, which is bound again only when the method or the bind pose has changed."""
        key = rig.binding, rig.bind_pose_key
        if self._skinned is None or self._skinned[0] != key:
            self._skinned = key, self._require_mesh().bind(rig)
        return self._skinned[1]

    def _require_mesh(self) -> InputMesh:
        if not self.mesh:
            raise PentacapError("There is no mesh yet. Open one.")
        return self.mesh
