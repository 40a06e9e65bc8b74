"""The studio's page: the controls at its top, and the wiring of its panels and views."""

import html
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from threading import Event, Thread
from typing import Any

import viser

from pentacap.rigs import seam_notes
from pentacap.studio.controls import NO_JOINT
from pentacap.studio.document import Document
from pentacap.studio.file_panel import FilePanel
from pentacap.studio.motion_panel import MotionPanel
from pentacap.studio.server import local_server
from pentacap.studio.skeleton_panel import SkeletonPanel
from pentacap.studio.skin_view import SkinView
from pentacap.studio.state import Action, EditorState
from pentacap.studio.viewport import VIEW_DIRECTIONS, Viewport
from rigging.editing.keyframes import FPS
from rigging.joint import NO_ID

BUILD_HELP = "Click on the mesh to add a joint, or on a joint to select it. Drag a joint to move it."
ANIMATE_HELP = "Drag a joint to reach with its chain, or rotate it with the sliders or Rings. Then set a key."
MODE_COLOURS = {"Build": "#1864ab", "Animate": "#237032"}
HOTKEYS: dict[str, Any] = {"Undo": ("Z", "cmd/ctrl"), "Redo": ("Z", "cmd/ctrl+shift"), "Save": ("S", "cmd/ctrl")}


@contextmanager
def serve_studio(document: Document, port: int) -> Iterator[str]:
    """Serve the page on loopback, and yield its address once it is drawn. Autosave on leaving."""
    with local_server(port) as server:
        page = Page(server, document)
        stopped = Event()

        def run_playback() -> None:
            while not stopped.wait(1 / FPS):
                page.tick()

        clock = Thread(target=run_playback, daemon=True)
        clock.start()
        try:
            page.state.queue.submit(lambda: None).result()
            yield f"http://127.0.0.1:{server.get_port()}/"
        finally:
            stopped.set()
            clock.join()
            page.state.queue.submit(document.autosave).exception()


class Page:
    """Builds the page on a server, and redraws all of it from the state after each action."""

    def __init__(self, server: viser.ViserServer, document: Document) -> None:
        self.state = EditorState(document, redraw=self._redraw, show_error=self._redraw_status)
        self._server = server
        gui = server.gui
        gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        gui.main_panel.dock_right()
        self._mode_banner = gui.add_html("")
        gui.add_button_group("Mode", list(MODE_COLOURS)).on_click(self.state.on_value(self._set_mode))
        self._status = gui.add_html("")
        self._viewport = Viewport(server, self.state)
        self._add_commands(gui)
        self._add_top_controls(gui)
        self._skeleton_panel = SkeletonPanel(gui, self.state)
        self._motion_panel = MotionPanel(gui, self.state)
        self._file_panel = FilePanel(gui, self.state)
        self._skin_view = SkinView(server.scene, self.state)
        self.state.submit(self.state.reset_view)

    def tick(self) -> None:
        """Advance the playback, unless the page is still busy, in which case the frame is dropped."""
        if self.state.playing and self.state.is_idle:
            self.state.submit(self._motion_panel.advance)

    def _add_commands(self, gui: viser.GuiApi) -> None:
        """Add Undo, Redo and Save, as buttons and as hotkeys."""
        state = self.state
        commands: dict[str, Action] = {
            "Undo": lambda: state.editor.undo(),
            "Redo": lambda: state.editor.redo(),
            "Save": lambda: self._file_panel.save(),
        }
        gui.add_button_group("Edit", list(commands)).on_click(state.on_value(lambda name: commands[name]()))
        for name, (key, modifier) in HOTKEYS.items():
            gui.add_command(name, hotkey=key, modifier=modifier).on_trigger(state.on_trigger(commands[name]))

    def _add_top_controls(self, gui: viser.GuiApi) -> None:
        state = self.state
        gui.add_button_group("View", list(VIEW_DIRECTIONS)).on_click(state.on_value(self._viewport.look_from))
        gui.add_button_group("Bind", ["Smooth", "Parts"]).on_click(state.on_value(self._bind))
        self._see_through = gui.add_checkbox("See through", True)
        self._see_through.on_update(state.on_value(partial(setattr, state, "see_through")))
        self._show_weights = gui.add_checkbox("Weights", False)
        self._show_weights.on_update(state.on_value(partial(setattr, state, "show_weights")))
        self._joint = gui.add_dropdown("Joint", [NO_JOINT])
        self._joint.on_update(state.on_value(self._select))

    def _redraw(self) -> None:
        state, rig = self.state, self.state.rig
        with self._server.atomic():
            for view in (self._file_panel, self._skeleton_panel, self._motion_panel, self._viewport, self._skin_view):
                view.redraw()
            self._see_through.value = state.see_through
            self._show_weights.value = state.show_weights
            self._show_weights.disabled = not rig.binding
            self._joint.options = list(rig.ids) or [NO_JOINT]
            self._joint.value = rig[state.editor.selected].name if rig.joints else NO_JOINT
            self._redraw_mode()
            self._redraw_status()

    def _redraw_mode(self) -> None:
        """Name the mode on a banner of its colour, since viser's buttons cannot stay pressed."""
        mode = "Animate" if self.state.animating else "Build"
        style = "margin: 0 12px 8px; padding: 4px; border-radius: 4px; font-size: 15px; text-align: center; color: #fff"
        self._mode_banner.content = f'<h2 style="{style}; background: {MODE_COLOURS[mode]}">{mode} mode</h2>'

    def _redraw_status(self) -> None:
        """Show a summary of the rig, and below it the last action's message or else what to do next."""
        state, rig = self.state, self.state.editor.history.rig
        summary = f"{len(rig.joints)} joints, {len(rig.keyframes)} keys, {'bound' if rig.binding else 'not bound'}"
        if not state.document.is_saved:
            summary += ", not saved"
        elif state.document.path.exists():
            summary += ", saved"
        advice = ANIMATE_HELP if state.animating else BUILD_HELP
        if not state.editor.mesh and not rig.joints:
            advice = "Open a mesh, below."
        colour = "#c22" if state.message_is_error else "#666"
        self._status.content = (
            '<div role="status" style="font-size: 13px; padding: 0 12px; height: 72px; overflow: auto">'
            f'<b>{summary}</b><div style="color: {colour}">{html.escape(state.message or advice)}</div></div>'
        )

    def _set_mode(self, mode: str) -> None:
        self.state.animating = mode == "Animate"
        self.state.playing = False
        if not self.state.animating:
            self.state.see_through = True

    def _bind(self, method: str) -> str:
        self.state.editor.bind(method.lower())
        warnings = " ".join(note.text for note in seam_notes(self.state.editor.character()))
        return f"Bound. {warnings or 'Weights shows what the joint moves, and Animate poses it.'}"

    def _select(self, name: str) -> None:
        self.state.editor.select(self.state.rig.ids.get(name, NO_ID))
