"""The skeleton, the floor and the camera in the viewport, and what clicks and drags there do."""

from functools import partial
from typing import Any

import numpy as np
import viser
from scipy.spatial.transform import Rotation

from motion.maths.arrays import Array, X, Y, Z, length
from pentacap.studio.state import EditorState
from rigging.editing import hierarchy, pose
from rigging.editor import Editor
from rigging.geometry.picking import pick_point

JOINT_COLOUR = (0, 90, 255)
SELECTED_COLOUR = (255, 130, 0)
BONE_COLOUR = (0, 30, 140)
VIEW_DIRECTIONS = {"Front": Z + 0.05 * Y, "Side": X + 0.05 * Y, "Top": Y + 0.02 * Z}  # towards the camera
FIELD_OF_VIEW = np.radians(30)
FLOOR_CELLS = 60  # along each side
CELLS_PER_SECTION = 5  # a section is about as large as the mesh

# In sizes of the mesh
JOINT_RADIUS = 0.011
PICK_RADIUS = 1.5 * JOINT_RADIUS
RINGS_SIZE = 0.12
CAMERA_DISTANCE = 2.4
NEAR_PLANE = 0.01
FAR_PLANE = 200
FLOOR_FADE_DISTANCE = 12
MAX_OFF_CENTRE = 0.15  # if a change of clip moves the subject further, the camera follows


class Viewport:
    """Draws a sphere for each joint, lines for the bones, and rings that rotate the selected joint."""

    def __init__(self, server: viser.ViserServer, state: EditorState) -> None:
        self._server = server
        self._state = state
        self._shown_editor: Editor | None = None
        self._shown_clip = ""
        self._size = 1.0  # the longest side of the mesh
        self._view = "Front"
        self._look_at = np.zeros(3)
        self._gesture = object()  # a new one for each drag, so that a drag is undone as one
        self._grab_offset = np.zeros(3)  # from the pointer to the dragged joint
        self._is_rotating = False

        scene = server.scene
        scene.set_up_direction("+y")
        scene.on_click()(state.on_event(self._click))
        self._spheres: dict[int, viser.IcosphereHandle] = {}  # by joint id
        self._bones = scene.add_line_segments(
            "/bones", np.zeros((1, 2, 3)), BONE_COLOUR, thickness=3, thickness_units="screen"
        )
        self._rings = scene.add_transform_controls("/rings", disable_axes=True, disable_sliders=True, depth_test=False)
        self._rings.on_update(state.on_event(self._rotate, lambda event: (event.phase, event.target.wxyz.copy())))

    def redraw(self) -> None:
        """Show the skeleton in the present pose."""
        state = self._state
        if self._shown_editor is not state.editor:
            self._reset_scene()
        matrices = state.world_matrices()
        self._redraw_joints(matrices)
        self._redraw_bones(matrices)
        floor_height = 0 if self._shows_clip else min(state.editor.bounds[0, 1], 0)
        self._floor.position = floor_height * Y
        self._follow_new_clip()
        self._redraw_rings(matrices)

    def look_from(self, view: str) -> None:
        """Point every client's camera at the subject, from one of `VIEW_DIRECTIONS`."""
        self._view = view
        self._look_at = self._subject_centre
        clients = self._server.get_clients().values()
        cameras: list[Any] = [self._server.initial_camera, *(client.camera for client in clients)]
        for camera in cameras:
            camera.fov = FIELD_OF_VIEW
            camera.near = NEAR_PLANE * self._size
            camera.far = FAR_PLANE * self._size
            camera.position = self._look_at + CAMERA_DISTANCE * self._size * VIEW_DIRECTIONS[view]
            camera.look_at = self._look_at

    @property
    def _subject_centre(self) -> Array:
        """The centre of the mesh; or of the skeleton, if a clip has taken it to where it was captured."""
        points = self._state.world_matrices()[:, :3, 3] if self._shows_clip else self._state.editor.bounds
        return (points.min(0) + points.max(0)) / 2

    @property
    def _shows_clip(self) -> bool:
        return self._state.animating and self._state.document.clips.is_clip_selected

    @property
    def _can_pose(self) -> bool:
        return self._state.animating and not self._state.document.clips.is_clip_selected

    def _reset_scene(self) -> None:
        """Size the scene for a file that was just opened."""
        self._shown_editor = self._state.editor
        self._size = float(np.ptp(self._state.editor.bounds, axis=0).max()) or 1.0
        while self._spheres:
            self._spheres.popitem()[1].remove()
        cell_size = 10 ** np.round(np.log10(self._size / CELLS_PER_SECTION))
        self._floor = self._server.scene.add_grid(
            "/floor",
            FLOOR_CELLS * cell_size,
            FLOOR_CELLS * cell_size,
            plane="xz",
            cell_size=cell_size,
            section_size=CELLS_PER_SECTION * cell_size,
            fade_distance=FLOOR_FADE_DISTANCE * self._size,
        )
        self._rings.scale = RINGS_SIZE * self._size
        self.look_from("Front")

    def _redraw_joints(self, matrices: Array) -> None:
        rig, selected = self._state.rig, self._state.editor.selected
        for deleted in self._spheres.keys() - rig.index.keys():
            self._spheres.pop(deleted).remove()
        for joint_id, position in zip(rig.index, matrices[:, :3, 3], strict=True):
            if joint_id not in self._spheres:
                self._spheres[joint_id] = self._add_sphere(joint_id)
            self._spheres[joint_id].position = position
            self._spheres[joint_id].color = SELECTED_COLOUR if joint_id == selected else JOINT_COLOUR

    def _redraw_bones(self, matrices: Array) -> None:
        skeleton, positions = self._state.rig.skeleton, matrices[:, :3, 3]
        tips = positions + np.einsum("jab,jb->ja", matrices[:, :3, :3], skeleton.tips)
        lines = [(positions[parent], positions[joint]) for joint, parent in enumerate(skeleton.parents) if parent >= 0]
        lines += zip(positions, tips, strict=True)
        self._bones.points = np.array(lines or np.zeros((1, 2, 3)), np.float32)

    def _redraw_rings(self, matrices: Array) -> None:
        state, selected = self._state, self._state.editor.selected
        self._rings.visible = state.show_rings and self._can_pose and bool(selected) and not state.playing
        if self._rings.visible and not self._is_rotating:
            matrix = matrices[state.rig.index[selected]]
            self._rings.position = matrix[:3, 3]
            self._rings.wxyz = Rotation.from_matrix(matrix[:3, :3]).as_quat(scalar_first=True)

    def _follow_new_clip(self) -> None:
        clip = self._state.document.clips.selected if self._shows_clip else ""
        if clip != self._shown_clip and length(self._subject_centre - self._look_at) > MAX_OFF_CENTRE * self._size:
            self.look_from(self._view)
        self._shown_clip = clip

    def _add_sphere(self, joint_id: int) -> viser.IcosphereHandle:
        radius = JOINT_RADIUS * self._size
        sphere = self._server.scene.add_icosphere(f"/joint {joint_id}", radius, subdivisions=2, cast_shadow=False)
        sphere.on_drag(self._state.on_event(partial(self._drag, joint_id)))
        return sphere

    def _click(self, event: viser.SceneClickEvent) -> None:
        """Select the joint under the pointer; or, in Build mode, add one inside the mesh."""
        state = self._state
        origin, direction = np.array(event.ray_origin), np.array(event.ray_direction)
        index = pick_point(state.world_matrices()[:, :3, 3], origin, direction, PICK_RADIUS * self._size)
        if index is not None:
            state.editor.select(state.rig.joints[index].id)
        elif state.click_adds_joint and not state.animating:
            state.editor.add_joint_on_ray(origin, direction)

    def _drag(self, joint_id: int, event: viser.SceneNodeDragEvent[Any]) -> None:
        """Move a joint with the pointer: in the bind pose in Build mode, and by inverse kinematics in Animate mode."""
        state = self._state
        if event.phase == "start":
            self._start_drag(joint_id, event.start_position)
        elif length(self._grab_offset) < self._size and not self._shows_clip:
            move = pose.solve_ik if state.animating else hierarchy.move_joint
            state.editor.commit(move(state.rig, joint_id, event.end_position + self._grab_offset), self._gesture)

    def _start_drag(self, joint_id: int, pointer: Any) -> None:
        state = self._state
        state.editor.select(joint_id)
        self._gesture = object()
        self._grab_offset = np.zeros(3)
        if joint_id in state.rig.index:
            self._grab_offset = state.world_matrices()[state.rig.index[joint_id], :3, 3] - pointer

    def _rotate(self, event: tuple[str, Array]) -> None:
        """Rotate the selected joint with the rings."""
        phase, wxyz = event
        if phase == "start":
            self._gesture = object()
        self._is_rotating = phase != "end"
        editor = self._state.editor
        rotation = Rotation.from_quat(wxyz, scalar_first=True)
        editor.commit(pose.rotate_joint(editor.rig, editor.selected, rotation), self._gesture)
