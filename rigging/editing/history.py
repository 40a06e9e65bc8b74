"""Undo and redo, to any depth. Rigs share the joints that an edit left alone, so a step costs little."""

from collections.abc import Hashable

from rigging.rig import Rig


class History:
    def __init__(self, rig: Rig) -> None:
        self.rig, self.past, self.future = rig, list[Rig](), list[Rig]()
        self._gesture: Hashable = None

    def do(self, rig: Rig, gesture: Hashable = None) -> None:
        """Edits in a row that name one gesture, such as a drag, are undone as one."""
        if rig != self.rig:
            if gesture is None or gesture != self._gesture:
                self.past.append(self.rig)
            self.rig, self.future, self._gesture = rig, [], gesture

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def _step(self, towards: list[Rig], away: list[Rig]) -> None:
        if towards:
            away.append(self.rig)
            self.rig, self._gesture = towards.pop(), None
