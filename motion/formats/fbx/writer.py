"""Writing a character as binary FBX 7.4, in centimetres with Y up, as Maya and Mixamo do."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from motion.character import Character, Skin
from motion.formats.fbx.writing.binary import Record, record
from motion.formats.fbx.writing.document import SCENE_ROOT, Document, Id, matrix_values, prop, properties
from motion.formats.fbx.writing.euler_curves import ROTATION_ORDERS, choose_order, euler_angles
from motion.formats.fbx.writing.geometry import add_blend_shapes, add_geometry, add_skin
from motion.formats.fbx.writing.materials import Materials
from motion.formats.fbx.writing.takes import add_take, frame_rate, rotation_from_rest
from motion.kinematics.bind_pose import bind_pose_skeleton, transform_character
from motion.kinematics.reflections import without_reflections
from motion.kinematics.unit_scale import with_unit_scale
from motion.maths.affine import inverse
from motion.maths.arrays import X
from motion.skeleton import Skeleton
from motion.units import UNITS

INHERIT_AS_GLTF = 1  # FBX's RSrs: the parent's whole matrix applies
OFF_AXIS = 0.002  # cm; Blender takes positions that agree to a millionth as the same
REST_TOLERANCE = 1e-4  # cm, or in a component of a quaternion or a scale; less is rounding
BONE_SIZE = 100.0  # the SDK's default, at which Maya draws a joint with a radius of 3 cm


def encode_fbx(character: Character) -> bytes:
    """Return an FBX file that rests in the character's bind pose, with a take for each clip."""
    character = character.with_rest_pose(bind_pose_skeleton(character))  # Its skins stay, even if they disagree.
    character = with_unit_scale(transform_character(character, Rotation.identity(), 1 / UNITS["cm"]))
    character = _with_sliding_bones_off_axis(without_reflections(character))  # Blender's bones cannot be mirrored.
    skeleton, parts, clips = character.skeleton, character.parts, character.clips
    document = Document()

    joints, animated = range(len(skeleton.names)), _animated_joints(character)
    bones = _bones(character, animated)
    # A rigid part goes on its own node where it can, and else on a child. A bone cannot be a mesh too, and Blender
    # drops the keys of a mesh that hangs from an armature.
    mesh_nodes = {part.joint: part for part in parts if not part.skin and part.joint not in bones | animated}
    kinds = ["LimbNode" if joint in bones else "Mesh" if joint in mesh_nodes else "Null" for joint in joints]
    orders = [_rotation_order(character, joint) for joint in joints]
    models: list[Id] = []
    for joint, parent in enumerate(skeleton.parents):
        transform = _rest_transform(skeleton, joint, orders[joint])
        parent_model = models[parent] if parent >= 0 else SCENE_ROOT
        models.append(_add_model(document, skeleton.names[joint], kinds[joint], parent_model, *transform))

    materials = Materials(document, character.appearance)
    for part in parts:
        if mesh_nodes.get(part.joint) is part:
            model = models[part.joint]
        else:
            model = _add_model(document, part.name, "Mesh", SCENE_ROOT if part.skin else models[part.joint])
        geometry = add_geometry(document, part.name, [materials.with_plain_uvs(mesh) for mesh in part.meshes])
        document.connect(geometry, model)
        for material in dict.fromkeys(mesh.material for mesh in part.meshes):
            document.connect(materials.id_of(material), model)
        add_blend_shapes(document, geometry, part)
        if part.skin:
            above = [joint for joint in skeleton.ancestors(part.skin.joints.min()) if joint not in bones]
            add_skin(document, geometry, part, models, skeleton.rest_matrices[above[0]] if above else np.eye(4))
            _add_bind_pose(document, skeleton, part.skin, model, models)

    rate = frame_rate(clips)
    for clip in clips:
        add_take(document, clip, rate, models, orders)
    return document.encode(rate, float(np.ptp(clips[0].times)) if clips else 0.0)


def _with_sliding_bones_off_axis(character: Character) -> Character:
    """Return the character with each bone that translates resting just beside its parent's Y axis, if it was on it.

    Blender connects a bone that rests exactly on its parent's tail, and then ignores its translation. The hips above a
    root bone are such a case.
    """
    old = character.skeleton
    slides = np.zeros(len(old.names), bool)
    for clip in character.clips:
        slides |= abs(clip.translations - old.translations).max((0, 2)) > OFF_AXIS
    is_on_axis = (abs(old.translations[:, [0, 2]]) < OFF_AXIS / 2).all(1) & (np.array(old.parents) >= 0)
    new = replace(old, translations=old.translations + np.outer(slides & is_on_axis, OFF_AXIS * X))
    new_from_old = inverse(new.rest_matrices) @ old.rest_matrices
    parts = tuple(
        replace(
            part, skin=part.skin and Skin(part.skin.joints, new_from_old[part.skin.joints] @ part.skin.inverse_binds)
        )
        for part in character.parts
    )
    return replace(character, parts=parts).with_rest_pose(new)


def _animated_joints(character: Character) -> set[int]:
    """Return the joints that leave their rest transform in some clip."""
    rest = character.skeleton
    is_animated = np.zeros(len(rest.names), bool)
    for clip in character.clips:
        signs = np.sign((clip.rotations * rest.rotations).sum(-1, keepdims=True))
        changes = (
            clip.translations - rest.translations,
            clip.rotations * signs - rest.rotations,
            clip.scales - rest.scales,
        )
        is_animated |= abs(np.concatenate(changes, -1)).max((0, 2)) > REST_TOLERANCE
    return set(np.flatnonzero(is_animated).tolist())


def _bones(character: Character, animated: set[int]) -> set[int]:
    """Return the joints to write as bones: those of the skins, and all below them but still leaves that hold a mesh.

    The nodes between a skin's joints are bones too, since in Blender one armature must hold them all.
    """
    skeleton = character.skeleton
    holders = {part.joint for part in character.parts if not part.skin} - set(skeleton.parents) - animated
    bones = set(character.skin_joints) - (set() if character.skins else holders)
    for skin in character.skins:
        top = skeleton.common_ancestor(skin.joints.tolist())
        bones.update(link for joint in skin.joints.tolist() for link in skeleton.chain(top, joint))
    for joint, parent in enumerate(skeleton.parents):
        if parent in bones and joint not in holders:
            bones.add(joint)
    return bones


def _rotation_order(character: Character, joint: int) -> str:
    rotations = [rotation_from_rest(clip, joint) for clip in character.clips]
    return choose_order(Rotation.concatenate(rotations)) if rotations else ROTATION_ORDERS[0]


def _rest_transform(skeleton: Skeleton, joint: int, order: str) -> list[Record]:
    """Return a joint's properties. Its rest rotation is its pre-rotation, so that angles of zero are the rest pose."""
    rest_angles = euler_angles(Rotation.from_quat(skeleton.rotations[[joint]]), ROTATION_ORDERS[0])[0]
    return [
        prop("RotationActive", "bool", 1),
        prop("RotationOrder", "enum", ROTATION_ORDERS.index(order)),
        prop("PreRotation", "vector", *map(float, np.degrees(rest_angles))),
        prop("Lcl Translation", "Lcl Translation", *map(float, skeleton.translations[joint])),
        prop("Lcl Rotation", "Lcl Rotation", 0.0, 0.0, 0.0),
        prop("Lcl Scaling", "Lcl Scaling", *map(float, skeleton.scales[joint])),
    ]


def _add_model(document: Document, name: str, kind: str, parent: Id, *transform: Record) -> Id:
    """Add a node of the scene's tree: a "LimbNode", a "Null" or a "Mesh"."""
    name = document.unique_name("node", name)
    settings = properties(
        *transform, prop("InheritType", "enum", INHERIT_AS_GLTF), prop("DefaultAttributeIndex", "int", 0)
    )
    model = document.add(
        "Model", name, "Model", kind, settings, record("Shading", True), record("Culling", "CullingOff"), Version=232
    )
    document.connect(model, parent)
    if kind != "Mesh":
        flags = record("TypeFlags", "Skeleton" if kind == "LimbNode" else "Null")
        size = properties(prop("Size", "double", BONE_SIZE))
        document.connect(document.add("NodeAttribute", name, "NodeAttribute", kind, size, flags), model)
    return model


def _add_bind_pose(document: Document, skeleton: Skeleton, skin: Skin, mesh: Id, models: list[Id]) -> None:
    """Add a skinned mesh's bind pose. For the SDK it must list the mesh, its bones and all their ancestors."""
    matrices = {
        models[above]: skeleton.rest_matrices[above] for joint in skin.joints for above in skeleton.ancestors(joint)
    }
    matrices |= {models[joint]: matrix for joint, matrix in zip(skin.joints, inverse(skin.inverse_binds), strict=True)}
    matrices[mesh] = np.eye(4)
    nodes = [record("PoseNode").holding(Node=model, Matrix=matrix_values(each)) for model, each in matrices.items()]
    document.add("Pose", "BindPose", "Pose", "BindPose", *nodes, Type="BindPose", Version=100, NbPoseNodes=len(nodes))
