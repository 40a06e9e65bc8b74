"""Run by Blender's Python: exports an animated character to a folder as FBX, in two ways, with its true vertices."""

import json
import sys
from pathlib import Path

import bpy

WAYS = {
    "default": {},
    "metres_z_up": {"apply_scale_options": "FBX_SCALE_ALL", "axis_forward": "Y", "axis_up": "Z"},
}

folder = Path(sys.argv[1])
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
scene.render.fps, scene.frame_end = 25, 11

bpy.ops.object.armature_add(location=(0.3, 0, 0.1), rotation=(0, 0, 0.5), enter_editmode=True)
rig = bpy.context.object
upper = rig.data.edit_bones.new("upper")
upper.head, upper.tail, upper.parent = (0, 0, 1), (0.2, 0, 2), rig.data.edit_bones[0]
bpy.ops.object.mode_set(mode="OBJECT")

bpy.ops.mesh.primitive_cylinder_add(vertices=7, radius=0.3, location=(0.3, 0, 1))  # Its ends are n-gons.
body = bpy.context.object
for name, weights in (("Bone", (1, 0.3)), ("upper", (0, 0.7))):
    group = body.vertex_groups.new(name=name)
    for vertex in body.data.vertices:
        group.add([vertex.index], weights[vertex.co.z > 0], "REPLACE")
body.modifiers.new("skin", "ARMATURE").object = body.parent = rig
bpy.ops.mesh.primitive_cube_add(size=0.2, location=(0.1, 0.2, 0))
hat = bpy.context.object
hat.parent, hat.parent_type, hat.parent_bone = rig, "BONE", "upper"
rig.scale = (0.7, 0.7, 0.7)

for frame, share in ((1, 0), (11, 1)):
    for bone in rig.pose.bones:
        bone.rotation_quaternion, bone.scale = (1, 0.6 * share, 0.2, -0.4 * share), (1 + 0.2 * share,) * 3
        bone.keyframe_insert("rotation_quaternion", frame=frame)
        bone.keyframe_insert("scale", frame=frame)

scene.frame_set(11)
graph = bpy.context.evaluated_depsgraph_get()
world = [each.matrix_world @ vertex.co for each in (body, hat) for vertex in each.evaluated_get(graph).data.vertices]
(folder / "last_vertices.json").write_text(json.dumps([tuple(point) for point in world]))
scene.frame_set(4)
for name, options in WAYS.items():
    bpy.ops.export_scene.fbx(filepath=str(folder / f"{name}.fbx"), **options)
