"""Run by Blender's Python: writes where each bone of a 30 Hz clip is in each frame, in our axes and metres."""

import json
import sys
from pathlib import Path

import bpy

source, frames, output = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.context.scene.render.fps = 30
if source.endswith(".bvh"):
    bpy.ops.import_anim.bvh(filepath=source, global_scale=0.01)
else:
    bpy.ops.import_scene.gltf(filepath=source)
rig = next(each for each in bpy.data.objects if each.type == "ARMATURE")
joints = {bone.name: [] for bone in rig.pose.bones}
for frame in range(int(frames)):
    bpy.context.scene.frame_set(frame + source.endswith(".bvh"))  # That importer starts at frame 1.
    for bone in rig.pose.bones:
        x, y, z = rig.matrix_world @ bone.head
        joints[bone.name].append((x, z, -y))
Path(output).write_text(json.dumps(joints))
