"""Finding a humanoid's limbs and head by the names of its joints."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import product

import numpy as np

from motion.maths.arrays import length, normalise
from motion.naming.deform_tree import DeformTree
from motion.tracks import SIDES

LIMB_JOINTS = (("Arm", "ForeArm", "Hand"), ("UpLeg", "Leg", "Foot"))  # each limb's root, middle and end
MAX_CANDIDATES = 8  # joints that are tried for one standard name; bounds the search in a rig full of equal names
MAX_PARSED_LENGTH = 200  # characters, from the end of a name
MAX_BONE_RATIO = 10.0  # of a limb's longer bone to its shorter; past it, the names do not mean what they seem to
NEAR_WRIST_RATIO = 1.25  # times the distance of the nearest joint from where an unnamed wrist should be

_VRM_LIMB_BONES = {
    "UpperArm": "Arm",
    "LowerArm": "ForeArm",
    "Hand": "Hand",
    "UpperLeg": "UpLeg",
    "LowerLeg": "Leg",
    "Foot": "Foot",
}
# The standard name for each of VRM's.
VRM_BONES = {"head": "Head"} | {
    side.lower() + bone: side + joint for side in SIDES for bone, joint in _VRM_LIMB_BONES.items()
}

# What rigs call each joint, the least ambiguous word first.
_SYNONYMS = {
    "Arm": ("upperarm", "uparm", "humerus", "shldr", "arm", "shoulder"),
    "ForeArm": ("forearm", "lowerarm", "loarm", "lowarm", "elbow", "radius", "ulna"),
    "Hand": ("wrist", "hand"),
    "UpLeg": ("upleg", "upperleg", "thigh", "femur", "leg", "hip"),
    "Leg": ("lowerleg", "loleg", "lowleg", "shin", "calf", "knee", "tibia", "leg"),
    "Foot": ("ankle", "foot", "talus"),
    "Head": ("head",),
}
_KNOWN_WORDS = {word for words in _SYNONYMS.values() for word in words}
_IGNORED_WORDS = {"bend", "bind", "bn", "bone", "def", "j", "jnt", "joint", "stretch", "x"}
# MikuMikuDance's names. Its 足 is the thigh, and a final D marks the copy of a joint that moves the skin.
_JAPANESE_WORDS = {
    "腕": "upperarm",
    "ひじ": "elbow",
    "肘": "elbow",
    "手首": "wrist",
    "足": "thigh",
    "ひざ": "knee",
    "膝": "knee",
    "足首": "ankle",
    "頭": "head",
}
_JAPANESE_NAME = re.compile(rf"(?P<side>[左右]?)(?P<word>{'|'.join(_JAPANESE_WORDS)})D?(?:[._](?P<suffix>[LR]))?")
_SIDE_OF_WORD = {"left": "Left", "l": "Left", "right": "Right", "r": "Right", "左": "Left", "右": "Right"}
_SIDE_PAIRS = (("Left", "Right"), ("left", "right"), ("LEFT", "RIGHT"), ("L", "R"), ("l", "r"), ("左", "右"))
_OTHER_SIDE = {one: other for pair in _SIDE_PAIRS for one, other in (pair, pair[::-1])}
_SIDE_MARK = re.compile("|".join(_OTHER_SIDE))
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")  # a run of capitals, or one word of camelCase or snake_case


def parse_joint_name(name: str) -> tuple[str, str]:
    """Return the side and the body part that a joint's name states; "" for either that it does not.

    `DEF-upper_arm.L` and `mixamorig:LeftUpperArm` give ("Left", "upperarm"), as do `左腕` and `腕.L`.
    """
    without_namespace = unicodedata.normalize("NFKC", name[-MAX_PARSED_LENGTH:]).rpartition(":")[2]
    if japanese := _JAPANESE_NAME.fullmatch(without_namespace):
        mark = japanese["side"] or japanese["suffix"] or ""
        return _SIDE_OF_WORD.get(mark.lower(), ""), _JAPANESE_WORDS[japanese["word"]]
    tokens = [token.lower() for token in _TOKEN.findall(without_namespace)]
    side = next((_SIDE_OF_WORD[token] for token in tokens if token in _SIDE_OF_WORD), "")
    tokens = [token for token in tokens if token not in _SIDE_OF_WORD and token not in _IGNORED_WORDS]
    for word in ("".join(tokens[-2:]), "".join(tokens[-1:])):
        if word in _KNOWN_WORDS:
            return side, word
        for prefix, prefixed_side in _SIDE_OF_WORD.items():  # as in `lfemur`
            if word.startswith(prefix) and word.removeprefix(prefix) in _KNOWN_WORDS:
                return prefixed_side, word.removeprefix(prefix)
    return side, ""


def is_named_as(name: str, standard_names: Sequence[str]) -> bool:
    """Return whether a joint's name has a word for any of these standard joints, such as "Hand", on either side."""
    _, word = parse_joint_name(name)
    return any(word in _SYNONYMS[standard] for standard in standard_names)


def opposite_joints(names: Sequence[str]) -> dict[int, int]:
    """Return, by index, the joint whose name differs from each one's only in its side, where there is one."""
    index_of = {name: index for index, name in enumerate(names)}
    opposites = {}
    for index, name in enumerate(names):
        sides = _SIDE_MARK.finditer(name, max(len(name) - MAX_PARSED_LENGTH, 0))
        others = (name[: side.start()] + _OTHER_SIDE[side[0]] + name[side.end() :] for side in sides)
        if (other := next((other for other in others if other in index_of), None)) is not None:
            opposites[index] = index_of[other]
    return opposites


def joints_by_name(tree: DeformTree) -> dict[str, int]:
    """Return, by their standard names, the head and each limb that names point to and the skin bears out."""
    parsed = {joint: parse_joint_name(tree.skeleton.names[joint]) for joint in tree.usable}
    opposites = opposite_joints(tree.skeleton.names)
    # A link from the spine to a limb may be named as the limb is, but starts where the other side's does.
    links = {joint for joint, other in opposites.items() if tree.in_place_of(joint, [other])}

    def candidates(side: str, name: str) -> dict[int, int]:
        """Return the joints that may have this standard name, each with the rank of the word that it goes by."""
        ranked = [
            (joint, rank)
            for rank, word in enumerate(_SYNONYMS[name])
            for joint in tree.usable
            if parsed[joint] == (side, word)
        ]
        return dict(([each for each in ranked if each[0] not in links] or ranked)[:MAX_CANDIDATES])

    heads = [head for head in map(tree.deformer_for, candidates("", "Head")) if head in tree.carriers]
    joints = {"Head": heads[0]} if heads else {}
    for side, names in product(SIDES, LIMB_JOINTS):
        if limb := _best_limb(tree, *(candidates(side, name) for name in names)):
            joints |= {side + name: joint for name, joint in zip(names, limb, strict=True)}
    return joints


def _best_limb(tree: DeformTree, roots: dict[int, int], middles: dict[int, int], ends: dict[int, int]) -> list[int]:
    """Return a limb's three joints from the ranked candidates for each, or none if they make no limb."""
    ancestors = tree.skeleton.ancestors

    def bone(start: int, end: int) -> float:
        return float(length(tree.positions[end] - tree.positions[start]))

    def is_misshapen(root: int, middle: int, end: int) -> bool:
        shorter, longer = sorted([bone(root, middle), bone(middle, end)])
        return longer >= MAX_BONE_RATIO * shorter

    def ends_below(root: int, middle: int) -> list[int]:
        """A hand may have no name. Of the joints near where a wrist would be, it is the one that carries most."""
        below = [joint for joint in tree.usable if middle in ancestors(joint)]
        direction = normalise((tree.positions[below] - tree.positions[middle]).sum(0))
        distances = length(tree.positions - tree.positions[middle] - bone(root, middle) * direction)
        limit = NEAR_WRIST_RATIO * distances[below].min(initial=np.inf)
        near = [joint for joint in below if distances[joint] <= limit][:MAX_CANDIDATES]
        return sorted(near, key=lambda joint: -sum(joint in ancestors(other) for other in below))[:1]

    def shortcomings(limb: tuple[int, int, int]) -> tuple[float, ...]:
        """What speaks against a limb, the gravest first. Of a bone that is split for twist, the top piece is best."""
        root, middle, end = limb
        breaks = (root not in ancestors(middle)) + (middle not in ancestors(end))
        ranks = roots[root], middles[middle], ends.get(end, 0)
        controls = sum(not tree.deforms(joint) for joint in limb)
        pieces_above = sum(ends.get(other) == ranks[2] for other in ancestors(end))
        return is_misshapen(*limb), breaks, *ranks, controls, pieces_above, -bone(middle, end), -bone(root, middle)

    limbs = [
        (root, middle, end)
        for root, middle in product(roots, middles)
        for end in ends or ends_below(root, middle)
        if len({root, middle, end}) == 3 and middle not in ancestors(root)
    ]
    if not limbs:
        return []
    limb = [tree.deformer_for(joint) for joint in min(limbs, key=shortcomings)]
    is_refuted = tree.surface and (is_misshapen(*limb) or tree.carriers.isdisjoint(limb))
    return [] if is_refuted else limb
