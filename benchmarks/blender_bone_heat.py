"""Run by Blender's Python: gives characters automatic weights (bone heat) on their own skeletons.

The arguments are GLB files in the bind pose. glTF does not say where bones end, so each file is bound with each way of
guessing that. `NAME.GUESS.npz` is written beside it: `points` (P, 3) in glTF's axes, `names` (J,) and `weights` (P, J).
"""

import sys
from pathlib import Path

import bpy
import numpy as np

IMPORTER_GUESSES = ("BLENDER", "TEMPERANCE", "FORTUNE")
TO_CHILD = "CHILD"  # each bone is drawn again, as a rigger would
WELD_TOLERANCE = 1e-5  # of the mesh's longest side
DEFORM_PREFIX = "DEF-"  # Rigify's; glTF does not keep Blender's own mark on the bones that deform


def select(objects: list[bpy.types.Object]) -> None:
    """Select only these objects, and make the last one active."""
    for each in bpy.data.objects:
        each.select_set(each in objects)
    bpy.context.view_layer.objects.active = objects[-1]


def bare_mesh() -> bpy.types.Object:
    """Join the skinned meshes, weld their seams, and take away their weights, as a user must before binding."""
    select([each for each in bpy.data.objects if each.type == "MESH" and each.modifiers])
    bpy.ops.object.parent_clear(type="CLEAR_KEEP_TRANSFORM")
    bpy.ops.object.join()
    body = bpy.context.active_object
    body.vertex_groups.clear()
    body.modifiers.clear()
    size = np.ptp([vertex.co for vertex in body.data.vertices], axis=0).max()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.remove_doubles(threshold=WELD_TOLERANCE * size)
    bpy.ops.object.mode_set(mode="OBJECT")
    return body


def join_to_children(armature: bpy.types.Object) -> None:
    """End each bone at the child that it most nearly points to, and lay each leaf in line with its parent."""
    select([armature])
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in armature.data.edit_bones:
        children = [child for child in bone.children if child.head != bone.head]
        if children:
            bone.tail = max(children, key=lambda child: (child.head - bone.head).normalized() @ bone.y_axis).head
        elif bone.parent and bone.parent.head != bone.head:
            bone.tail = bone.head + (bone.head - bone.parent.head).normalized() * bone.length
    bpy.ops.object.mode_set(mode="OBJECT")


def bind(path: Path, guess: str) -> None:
    """Bind one file, and write the weights."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(path), bone_heuristic="FORTUNE" if guess == TO_CHILD else guess)
    armature = max((each for each in bpy.data.objects if each.type == "ARMATURE"), key=lambda a: len(a.data.bones))
    if any(bone.name.startswith(DEFORM_PREFIX) for bone in armature.data.bones):
        for bone in armature.data.bones:
            bone.use_deform = bone.name.startswith(DEFORM_PREFIX)
    if guess == TO_CHILD:
        join_to_children(armature)
    body = bare_mesh()
    select([body, armature])
    bpy.ops.object.parent_set(type="ARMATURE_AUTO")

    weights = np.zeros((len(body.data.vertices), len(body.vertex_groups)))
    for vertex in body.data.vertices:
        for influence in vertex.groups:
            weights[vertex.index, influence.group] = influence.weight
    x, y, z = np.transpose([body.matrix_world @ vertex.co for vertex in body.data.vertices])
    names = [group.name for group in body.vertex_groups]
    np.savez(path.with_suffix(f".{guess}.npz"), points=np.column_stack([x, z, -y]), names=names, weights=weights)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        for each_guess in (*IMPORTER_GUESSES, TO_CHILD):
            bind(Path(argument), each_guess)
