"""The clips that have been loaded into the studio, and the selected one retargeted to the rig."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from motion.character import Character
from motion.errors import PentacapError
from motion.skeleton import Clip
from retarget.characters.transfer import transfer
from retarget.editing.timing import at_speed
from rigging.editing.keyframes import FPS
from rigging.rig import Rig, unused_name

KEYFRAMES = "Keyframes"  # the entry that stands for the rig's own keyframes
MAX_STEP_VARIATION = 0.02  # of a clip's time step; a clip with less even times is resampled


class ClipLibrary:
    """Clips by name, each with the character that it came on. One of them, or `KEYFRAMES`, is selected.

    `character_of` returns a rig with any skin that it has, which shows what its joints are better than they do alone.
    """

    def __init__(self, character_of: Callable[[Rig], Character]) -> None:
        self.selected = KEYFRAMES
        self._character_of = character_of
        self._clips: dict[str, tuple[Character, Clip]] = {}
        self._retargeted: tuple[object, Clip] | None = None  # the latest result, after its cache key

    @property
    def names(self) -> list[str]:
        """The entries that can be selected."""
        return [KEYFRAMES, *self._clips]

    @property
    def is_clip_selected(self) -> bool:
        """Whether a loaded clip is selected, and not the keyframes."""
        return self.selected != KEYFRAMES

    def add(self, animation: Character, select: bool, must_suit: Rig | None = None) -> None:
        """Add all of a character's clips, and `select` the first. Refuse them if they cannot play on `must_suit`."""
        if must_suit is not None:
            transfer(animation, self._target(must_suit))
        first = len(self.names)
        for clip in animation.clips:
            self._clips[unused_name(clip.name, self.names)] = animation, clip
        if select:
            self.selected = self.names[first]

    def retarget_to(self, rig: Rig) -> Clip | None:
        """Return the selected clip on a rig, evenly spaced from time zero; or None if the keyframes are selected.

        A clip that no longer suits the rig is refused and deselected.
        """
        if not self.is_clip_selected:
            return None
        key = self.selected, rig.binding, rig.bind_pose_key
        if self._retargeted is None or self._retargeted[0] != key:
            animation, clip = self._clips[self.selected]
            try:
                clip = transfer(animation, self._target(rig))(clip)
            except PentacapError:
                self.selected = KEYFRAMES
                raise
            self._retargeted = key, _evenly_from_zero(clip)
        return self._retargeted[1]

    def _target(self, rig: Rig) -> Character:
        if not rig.joints:
            raise PentacapError("There is no skeleton to play a clip on. Make one first.")
        return self._character_of(rig)


def _evenly_from_zero(clip: Clip) -> Clip:
    is_uneven = len(clip.times) > 2 and np.ptp(np.diff(clip.times)) > MAX_STEP_VARIATION * clip.step
    return at_speed(clip, 1, FPS) if is_uneven else replace(clip, times=clip.times - clip.times[0])
