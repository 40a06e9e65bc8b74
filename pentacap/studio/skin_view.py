"""The mesh in the viewport: as it was modelled, skinned, or coloured by one joint's skin weights."""

from typing import Any

import numpy as np
import trimesh
import viser
from scipy.spatial.transform import Rotation

from motion.character import Character, concatenate_meshes
from motion.maths.arrays import Array, interpolate, unique_rows
from pentacap.studio.state import EditorState

MESH_COLOUR = (85, 90, 88)  # dark, since the lights and the white behind it both lighten it
SEE_THROUGH_OPACITY = 0.5
WEIGHT_COLOURS = np.array([[30, 50, 160], [0, 170, 200], [40, 190, 60], [250, 220, 30], [225, 30, 30]])  # from 0 to 1
GAMMA = 2.2  # vertex colours are linear


class SkinView:
    """Draws the mesh. It is sent to the page only when it changes; a new pose only moves its bones."""

    def __init__(self, scene: viser.SceneApi, state: EditorState) -> None:
        self._scene = scene
        self._state = state
        self._drawn_key: object = None
        self._handle: Any = None

    def redraw(self) -> None:
        """Show the mesh in the present pose."""
        state, rig, mesh = self._state, self._state.rig, self._state.editor.mesh
        is_bound = bool(mesh and rig.joints and rig.binding)
        shows_weights = is_bound and state.show_weights and not state.playing
        character = state.editor.character() if shows_weights or (is_bound and state.animating) else None
        matrices = state.world_matrices()

        # viser cannot skin a mesh with vertex colours, so that one is sent again for each pose.
        weights_key = (state.editor.selected, matrices.tobytes()) if shows_weights else None
        key = mesh, character, state.see_through, weights_key
        if key != self._drawn_key:
            self._drawn_key = key
            self._hide()
            if character and shows_weights:
                self._handle = self._add_weight_map(character, matrices)
            elif character:
                self._handle = self._add_skinned_mesh(character)
            elif mesh:
                surface = mesh.surface
                self._handle = self._scene.add_mesh_simple("/mesh", surface.points, surface.triangles, **self._material)
        if isinstance(self._handle, viser.MeshSkinnedHandle):
            self._pose_bones(matrices)

    @property
    def _material(self) -> dict[str, Any]:
        material = {"color": MESH_COLOUR, "side": "double", "receive_shadow": False}
        if self._state.see_through:
            material |= {"opacity": SEE_THROUGH_OPACITY, "side": "front", "cast_shadow": False}
        return material

    def _hide(self) -> None:
        """Hide the mesh, since removing a skinned one crashes viser's page. The next of the same name replaces it."""
        if self._handle:
            self._handle.visible = False
        self._handle = None

    def _add_weight_map(self, character: Character, matrices: Array) -> Any:
        vertices, triangles, weights = _weld_skin(character)
        joint = self._state.rig.index[self._state.editor.selected]
        colours = interpolate(weights[:, joint], np.linspace(0, 1, len(WEIGHT_COLOURS)), WEIGHT_COLOURS)
        linear = (255 * (colours / 255) ** GAMMA).astype(np.uint8)
        mesh = trimesh.Trimesh(character.vertices(matrices)[vertices], triangles, vertex_colors=linear, process=False)
        return self._scene.add_mesh_trimesh("/weights", mesh)

    def _add_skinned_mesh(self, character: Character) -> Any:
        vertices, triangles, weights = _weld_skin(character)
        bind_positions = self._state.rig.positions
        return self._scene.add_mesh_skinned(
            "/skin",
            character.vertices(character.skeleton.rest_matrices)[vertices],
            triangles,
            bone_wxyzs=np.tile([1.0, 0, 0, 0], (len(bind_positions), 1)),
            bone_positions=bind_positions,
            skin_weights=weights,
            **self._material,
        )

    def _pose_bones(self, matrices: Array) -> None:
        wxyzs = Rotation.from_matrix(matrices[:, :3, :3]).as_quat(scalar_first=True)
        for bone, wxyz, position in zip(self._handle.bones, wxyzs, matrices[:, :3, 3], strict=True):
            bone.wxyz = wxyz
            bone.position = position


def _weld_skin(character: Character) -> tuple[Array, Array, Array]:
    """Weld the vertices that have the same position and skin weights.

    Return the indices (N,) of the vertices that remain, the triangles (F, 3) on those, and their weights (N, J).
    """
    positions, triangles = concatenate_meshes([mesh for part in character.parts for mesh in part.meshes])
    bindings = [part.binding(mesh) for part in character.parts for mesh in part.meshes]
    joints = np.concatenate([mesh_joints for _, mesh_joints, _ in bindings]).astype(int)
    weights = np.concatenate([mesh_weights for _, _, mesh_weights in bindings])
    kept, new_indices = unique_rows(np.hstack([positions, joints, weights]))
    dense_weights = np.zeros((len(kept), len(character.skeleton.names)), np.float32)
    np.add.at(dense_weights, (np.arange(len(kept))[:, None], joints[kept]), weights[kept])
    return kept, new_indices[triangles], dense_weights
