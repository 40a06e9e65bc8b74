"""The controls that pose a rig, set its keyframes, and play it."""

import time
from functools import partial

import numpy as np
import viser

from motion.errors import PentacapError
from pentacap.studio.controls import MAX_DOFS, dof_labels, parse_path
from pentacap.studio.state import EditorState
from rigging.editing import keyframes, pose
from rigging.editing.keyframes import FPS, MAX_SECONDS

SPARE_SECONDS = 2  # of timeline past the last keyframe
FREE_SLIDER_RANGE = 2  # sizes of the mesh each way, for the translations of a free joint, whose limits are far wider


class MotionPanel:
    """The folders "Pose" and "Timeline", which show in Animate mode."""

    def __init__(self, gui: viser.GuiApi, state: EditorState) -> None:
        self._state = state
        self._playback_origin = 0.0  # the clock's reading at time zero
        with gui.add_folder("Pose") as self._pose_folder:
            self._add_pose_controls(gui)
        with gui.add_folder("Timeline") as self._timeline_folder:
            self._add_timeline_controls(gui)

    def redraw(self) -> None:
        """Show the time, the keyframes and the selected joint's pose."""
        state = self._state
        can_pose = state.animating and not state.document.clips.is_clip_selected and bool(state.rig.joints)
        self._timeline_folder.visible = state.animating
        self._pose_folder.visible = can_pose
        if state.animating:
            self._redraw_timeline()
        if can_pose and not state.playing:
            self._redraw_sliders()

    def advance(self) -> None:
        """Go to the time that the clock gives, in a loop."""
        if self._state.playing:
            elapsed = time.monotonic() - self._playback_origin
            self._state.editor.seek(elapsed % max(self._duration, 1 / FPS))

    def _add_pose_controls(self, gui: viser.GuiApi) -> None:
        state = self._state
        self._sliders = [gui.add_slider("", -1.0, 1.0, 0.01, 0.0) for _ in range(MAX_DOFS)]
        for dof, slider in enumerate(self._sliders):
            slider.on_update(state.on_value(partial(self._set_dof, dof)))
        # Seen edge on, a ring lies across its joint and takes the drag, so the rings can be switched off.
        gui.add_checkbox("Rings", False).on_update(state.on_value(partial(setattr, state, "show_rings")))
        gui.add_button("Back to rest").on_click(state.on_trigger(self._reset_pose))

    def _add_timeline_controls(self, gui: viser.GuiApi) -> None:
        state = self._state
        self._clip = gui.add_dropdown("Clip", state.document.clips.names)
        self._clip.on_update(state.on_value(self._select_clip))
        self._frame = gui.add_slider("Frame", 0, SPARE_SECONDS * FPS, 1, 0, hint=f"{FPS} a second")
        self._frame.on_update(state.on_value(self._scrub))
        self._play = gui.add_button("Play")
        self._play.on_click(state.on_trigger(self._toggle_playback))
        commands = {"Set key": self._set_keyframe, "Next key": self._next_keyframe, "Delete key": self._delete_keyframe}
        self._key_buttons = gui.add_button_group("Key", list(commands))
        self._key_buttons.on_click(state.on_value(lambda name: commands[name]()))
        self._key_frames = gui.add_multi_slider(
            "Keys", 0, SPARE_SECONDS * FPS, 1, (0,), min_range=1, hint="Drag to move"
        )
        self._key_frames.on_update(state.on_value(self._move_keyframes))
        clip_file = gui.add_text("Clip file", "", hint="A BVH or FBX file, or a take's clip.glb")
        gui.add_button("Load clip").on_click(state.on_event(self._load_clips, lambda _: clip_file.value))

    def _redraw_timeline(self) -> None:
        state, rig, clips = self._state, self._state.rig, self._state.document.clips
        shows_keyframes = not clips.is_clip_selected
        self._clip.options = clips.names
        self._clip.value = clips.selected
        self._play.label = "Pause" if state.playing else "Play"
        end = self._duration
        if shows_keyframes:  # The timeline grows as the user scrubs into its last second.
            end = min(np.ceil(max(end, state.editor.time - 1)) + SPARE_SECONDS, MAX_SECONDS)
        self._frame.max = self._key_frames.max = max(round(end * FPS), 1)
        self._frame.value = round(state.editor.time * FPS)
        self._key_buttons.visible = shows_keyframes
        self._key_frames.visible = shows_keyframes and bool(rig.keyframes)
        self._key_frames.value = tuple(round(keyframe.time * FPS) for keyframe in rig.keyframes) or (0,)

    def _redraw_sliders(self) -> None:
        editor = self._state.editor
        joint = editor.rig[editor.selected]
        mesh_size = np.ptp(editor.bounds, axis=0).max()
        max_values = np.where(joint.is_free_translation, FREE_SLIDER_RANGE * mesh_size, np.inf)
        low, high = np.maximum(joint.low, -max_values), np.minimum(joint.high, max_values)
        settings = (joint.display_scale * [low, high, joint.value]).T.round(2).tolist()
        labels = dof_labels(joint)
        for dof, slider in enumerate(self._sliders):
            slider.visible = dof < len(labels)
            if slider.visible:
                slider.label = labels[dof]
                slider.min, slider.max, value = settings[dof]
                self._state.update_control(slider, value)

    @property
    def _duration(self) -> float:
        """The seconds that the selected clip lasts, or else the keyframes."""
        rig = self._state.editor.history.rig
        if clip := self._state.document.clips.retarget_to(rig):
            return float(clip.times[-1])
        return rig.keyframes[-1].time if rig.keyframes else 0.0

    def _set_dof(self, dof: int, shown_value: float) -> None:
        editor, rig = self._state.editor, self._state.rig
        joint = rig[editor.selected]
        is_changed = np.arange(len(joint.dofs)) == dof  # none, if the selection has changed since the slider moved
        value = np.where(is_changed, shown_value / joint.display_scale, joint.value)
        editor.commit(pose.set_value(rig, joint.id, value), gesture=("value", joint.id, dof))

    def _reset_pose(self) -> None:
        self._state.editor.commit(pose.reset_pose(self._state.rig))

    def _select_clip(self, name: str) -> None:
        self._state.document.clips.selected = name
        self._state.editor.seek(0)

    def _load_clips(self, text: str) -> None:
        self._state.document.load_clips(parse_path(text))
        self._state.editor.seek(0)

    def _scrub(self, frame: int) -> None:
        self._state.playing = False
        self._state.editor.seek(frame / FPS)

    def _toggle_playback(self) -> None:
        if not self._duration:
            raise PentacapError("There is nothing to play. Set a key at a later frame, or load a clip.")
        editor = self._state.editor
        self._state.playing = not self._state.playing
        self._playback_origin = time.monotonic() - editor.time
        editor.seek(keyframes.snap_to_frame(editor.time))

    def _set_keyframe(self) -> None:
        editor = self._state.editor
        editor.commit(keyframes.set_keyframe(editor.rig, editor.time))

    def _delete_keyframe(self) -> None:
        editor = self._state.editor
        editor.commit(keyframes.delete_keyframe(editor.rig, editor.current_keyframe))

    def _next_keyframe(self) -> None:
        """Go to the next keyframe; from the last, to the first."""
        editor = self._state.editor
        times = [keyframe.time for keyframe in editor.rig.keyframes]
        if times:
            editor.seek(next((later for later in times if later > editor.time + 0.5 / FPS), times[0]))

    def _move_keyframes(self, frames: tuple[int, ...]) -> None:
        editor = self._state.editor
        for keyframe, frame in zip(editor.rig.keyframes, frames, strict=False):
            if round(keyframe.time * FPS) != frame:
                moved = keyframes.move_keyframe(editor.rig, keyframe.id, frame / FPS)
                editor.commit(moved, gesture=("keyframe", keyframe.id))
