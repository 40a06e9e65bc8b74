"""The mannequin's skin on the skeletons of other programs. Each must move just as the mannequin does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from motion.body import Body
from motion.character import Skin
from motion.humanoid import JOINTS, PARENTS, humanoid
from motion.kinematics.skin_weights import limit_influences
from motion.skeleton import Skeleton
from rigging.mannequin import mannequin

STANDARD = humanoid(Body())
MANNEQUIN = mannequin(STANDARD)
SIDES = ("Left", "Right")
LIMB_BONES = [
    (side + start, side + end)
    for side in SIDES
    for start, end in (("Arm", "ForeArm"), ("ForeArm", "Hand"), ("UpLeg", "Leg"), ("Leg", "Foot"))
]


class Bone(NamedTuple):
    """A row of a rig. Rows that name the same standard joint as their `skin` share its weights equally."""

    parent: str
    position: np.ndarray
    skin: str = ""


def plain():
    return {"root": Bone("", np.zeros(3))} | {
        name: Bone(parent or "root", STANDARD.rest(name), name) for name, parent in PARENTS.items()
    }


def reparented(rig, **parents):
    return {name: bone._replace(parent=parents.get(name, bone.parent)) for name, bone in rig.items()}


def renamed(rig, rename):
    return {rename(name): bone._replace(parent=bone.parent and rename(bone.parent)) for name, bone in rig.items()}


def nameless(rig):
    return renamed(rig, lambda name: f"bone {list(rig).index(name)}")


def with_twist(rig, in_chain=True):
    """With a second joint half way down each limb bone, either in the limb's chain or beside it."""
    for start, end in LIMB_BONES:
        rig = rig | {start + "Twist": Bone(start, (rig[start].position + rig[end].position) / 2, start)}
        rig = reparented(rig, **{end: start + "Twist"}) if in_chain else rig
    return rig


def biped():
    """Thighs hang from the spine and collarbones from the neck. An upper arm's twist joint hangs beside the arm."""
    rig = plain() | {"root": Bone("", STANDARD.rest("Hips"))}
    for side in SIDES:
        rig = reparented(rig, **{side + "UpLeg": "Spine", side + "Shoulder": "Neck"})
        rig[side + "UpArmTwist"] = rig[side + "Arm"]
    words = {"Hips": "Pelvis", "Arm": "UpperArm", "UpLeg": "Thigh", "Leg": "Calf", "Shoulder": "Clavicle", "root": ""}

    def rename(name):
        side = next((side for side in SIDES if name.startswith(side)), "")
        word = name.removeprefix(side)
        return " ".join(filter(None, ["Bip01", side[:1], words.get(word, word)]))

    return renamed(rig, rename)


def mmd(suffixes=False):
    """Both halves of the body hang from a centre by the knees, and copies of the legs' joints move the skin."""
    rig = with_twist(plain()) | {"centre": Bone("root", 0.7 * STANDARD.rest("Hips"))}
    rig = reparented(rig, Hips="centre", Spine="centre")
    for side in SIDES:
        rig[side + "IK"] = Bone("root", STANDARD.rest(side + "Foot"))
        for name, parent in (("UpLeg", "Hips"), ("Leg", side + "UpLegControl"), ("Foot", side + "LegControl")):
            rig[f"{side}{name}Control"] = Bone(parent, STANDARD.rest(side + name))
    words = {"root": "全ての親", "centre": "センター", "Hips": "下半身", "Spine": "上半身", "Neck": "首", "Head": "頭"}
    words |= {"Shoulder": "肩", "Arm": "腕", "ArmTwist": "腕捩", "ForeArm": "ひじ", "Hand": "手首", "IK": "足ＩＫ"}
    for name, word in {"UpLeg": "足", "Leg": "ひざ", "Foot": "足首"}.items():
        words |= {name: word + "D", name + "Control": word}

    def rename(name):
        for side, mark in zip(SIDES, "左右", strict=True):
            if name.startswith(side):
                word = words.get(name.removeprefix(side), name.removeprefix(side))
                return f"{word}.{side[0]}" if suffixes else mark + word
        return words.get(name, name)

    return renamed(rig, rename)


def rigify(controls=True):
    """The deform joints hang in pieces from a copy of the skeleton that moves no skin, or without it from nothing."""
    rig = with_twist(plain()) | {"Jaw": Bone("Head", STANDARD.rest("Head") + np.array([0, 0.02, 0.06]), "Head")}
    loose = ["Jaw", *(side + name for side in SIDES for name in ("Shoulder", "Arm", "UpLeg"))]
    rig = reparented(rig, **{name: "ORG-" + rig[name].parent if controls else "" for name in loose})
    if controls:
        rig |= {"ORG-" + name: Bone(f"ORG-{PARENTS[name]}", STANDARD.rest(name)) for name in JOINTS}
        rig |= {"ORG-": Bone("root", STANDARD.rest("Spine")), "head": Bone("ORG-Neck", STANDARD.rest("Head"))}
    return renamed(rig, lambda name: f"DEF-{name.replace('Head', 'spine.006')}" if rig[name].skin else name)


def flat():
    return reparented(plain(), **dict.fromkeys(JOINTS, ""))


def ik_feet():
    return reparented(with_twist(plain(), in_chain=False), LeftFoot="root", RightFoot="root")


KINDS = {
    "biped": biped,
    "mmd": mmd,
    "mmd by way of blender": lambda: mmd(suffixes=True),
    "rigify": rigify,
    "rigify deform": lambda: rigify(controls=False),
    "flat": flat,
    "ik feet": ik_feet,
}


def character_of(rig):
    """Return the mannequin on a rig, in its bind pose."""
    names = []
    while len(names) < len(rig):
        names += [name for name, bone in rig.items() if name not in names and bone.parent in ["", *names]]
    parents = tuple(names.index(rig[name].parent) if rig[name].parent else -1 for name in names)
    positions = np.array([*(rig[name].position for name in names), np.zeros(3)])
    offsets = positions[:-1] - positions[list(parents)]
    skeleton = Skeleton.from_offsets(tuple(names), parents, offsets, 0 * offsets)

    takes = np.array([[rig[name].skin == joint for name in names] for joint in JOINTS], float)
    takes /= np.maximum(takes.sum(1, keepdims=True), 1)
    part, meshes = MANNEQUIN.parts[0], []
    for mesh in part.meshes:
        weights = np.einsum("vk,vkj->vj", mesh.weights, takes[part.skin.joints[mesh.joints]])
        meshes.append(mesh.with_skin_weights(*limit_influences(np.arange(len(names)), weights)))
    part = replace(part, meshes=tuple(meshes), skin=Skin.at_rest(skeleton, range(len(names))))
    return replace(MANNEQUIN, skeleton=skeleton, parts=(part,))


def saved_in_a_pose(character, seed=0):
    """Return the character with every joint rotated at random, and its roots moved too."""
    skeleton, generator = character.skeleton, np.random.default_rng(seed)
    rotations = Rotation.from_rotvec(generator.normal(0, 0.6, skeleton.translations.shape)).as_quat()
    is_root = np.array(skeleton.parents)[:, None] < 0
    translations = skeleton.translations + is_root * generator.normal(0, 0.3, 3)
    return replace(character, skeleton=replace(skeleton, rotations=rotations, translations=translations))
