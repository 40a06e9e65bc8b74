"""Run by Blender's Python: for each job in a JSON file, saves where its importers put nodes and vertices."""

import json
import sys
from pathlib import Path

import bpy
import numpy as np


def world_vertices(each):
    mesh = each.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    local = np.empty(3 * len(mesh.vertices))
    mesh.vertices.foreach_get("co", local)
    matrix = np.array(each.matrix_world)
    return local.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]


def in_our_axes(points):
    return (np.reshape(points, (-1, 3))[:, [0, 2, 1]] * [1, 1, -1]).tolist()


def pose(objects):
    joints = {each.name: each.matrix_world.translation for each in objects}
    for rig in (each for each in objects if each.type == "ARMATURE"):
        joints |= {bone.name: rig.matrix_world @ bone.head for bone in rig.pose.bones}
    return {
        "joints": dict(zip(joints, in_our_axes(list(joints.values())), strict=True)),
        "vertices": {each.name: in_our_axes(world_vertices(each)) for each in objects if each.type == "MESH"},
    }


def import_gltf(filepath, anim_offset):
    bpy.ops.import_scene.gltf(filepath=filepath, disable_bone_shape=True)


def imported(job, importer):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    importer(filepath=job["file"], anim_offset=0)
    scene, poses = bpy.context.scene, []
    for seconds in job["times"]:
        frame = seconds * scene.render.fps / scene.render.fps_base
        scene.frame_set(int(frame), subframe=frame % 1)
        poses.append(pose(bpy.data.objects))
    return {"poses": poses, "images": [list(image.size) for image in bpy.data.images]}


for job in json.loads(Path(sys.argv[1]).read_text()):
    importers = [bpy.ops.wm.fbx_import, bpy.ops.import_scene.fbx] if job["file"].endswith(".fbx") else [import_gltf]
    results = [imported(job, importer) for importer in importers]
    Path(job["file"] + ".blender.json").write_text(json.dumps(results))
