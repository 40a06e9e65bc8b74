"""The controls that open, save and export files."""

import viser

from motion.units import AXES
from pentacap.studio.controls import parse_path
from pentacap.studio.state import EditorState
from rigging.editor import Editor
from rigging.rig_file import SUFFIX


class FilePanel:
    """The folders "Open a file" and "Save and export"."""

    def __init__(self, gui: viser.GuiApi, state: EditorState) -> None:
        self._state = state
        self._shown_editor: Editor | None = None
        with gui.add_folder("Open a file", expand_by_default=not state.editor.mesh):
            fields = (
                gui.add_text("File", "", hint="A mesh, a character, a clip or a rig"),
                gui.add_text("Parts", "", hint="Those to keep, with commas between; * is any text. Empty keeps all."),
                gui.add_text("Unit", "m", hint="m, cm, mm, in, ft, or such as 10cm"),
                gui.add_dropdown("Up", list(AXES), initial_value="y"),
            )
            gui.add_button("Open").on_click(state.on_event(self._open, lambda _: [field.value for field in fields]))
        with gui.add_folder("Save and export", expand_by_default=False):
            self._rig_file = gui.add_text("Rig file", "")
            self._export_file = gui.add_text("Export to", "")
            gui.add_button_group("Export", ["GLB", "FBX", "BVH"]).on_click(state.on_value(self._export))

    def redraw(self) -> None:
        """Suggest paths for a file that was just opened. Later they are the user's to change."""
        document = self._state.document
        if self._shown_editor is not document.editor:
            self._shown_editor = document.editor
            self._rig_file.value = str(document.path)
            self._export_file.value = str(document.path).removesuffix(SUFFIX) + "_rigged.glb"

    def save(self) -> str:
        """Save the rig at the path in the panel, and return a message that says so."""
        path = self._state.document.save(parse_path(self._rig_file.value))
        self._rig_file.value = str(path)
        return f"Saved {path}"

    def _open(self, texts: list[str]) -> str:
        file, parts, unit, up = (text.strip() for text in texts)
        self._state.document.autosave()
        self._state.document.open(
            parse_path(file),
            parts=tuple(part.strip() for part in parts.split(",") if part.strip()),
            unit=None if unit in ("", "m") else unit,
            up=None if up == "y" else up,
        )
        return self._state.reset_view()

    def _export(self, file_format: str) -> str:
        path = parse_path(self._export_file.value).with_suffix("." + file_format.lower())
        self._state.document.export(path)
        return f"Exported {path}"
