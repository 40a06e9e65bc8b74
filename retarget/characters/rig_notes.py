"""What a user should know of a character that passes its checks: which joints were guessed, and what stays behind."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.spatial import KDTree

from motion.errors import list_names
from motion.naming.humanoid_joints import ESSENTIAL_JOINTS
from motion.naming.joint_names import is_named_as
from motion.naming.limb_shapes import rival_limbs
from motion.notes import CHARACTER_FAULT, Note
from motion.tracks import SIDES
from retarget.characters.segments import FLOOR, STILL
from retarget.characters.target_rig import TargetRig

MAX_WORN_GAP = 0.2  # leg lengths from the body's skin to a part that looks worn or held
MIN_WORN_HEIGHT = 0.25  # leg lengths above the ankles, of such a part's middle; what is lower is scenery
MAX_LISTED = 4  # parts in a note


def guess_notes(rig: TargetRig, joint_map: Mapping[str, int]) -> Iterator[Note]:
    """Yield a note of the joints that were found by shape, and a warning if other chains fit nearly as well."""
    names, stated = rig.character.skeleton.names, {*joint_map.values(), *rig.character.vrm_bones.values()}
    guessed = [
        name
        for name in ESSENTIAL_JOINTS
        if rig.joints[name] not in stated
        and not is_named_as(names[rig.joints[name]], [name.removeprefix(SIDES[0]).removeprefix(SIDES[1])])
    ]
    if not guessed:
        return
    yield Note(f"Found by their shape, not their names: {rig.describe(guessed)}. A `joint_map=` file overrides any.")
    for name, rival in rival_limbs(rig.tree).items():
        if name in guessed:
            text = f"{rig.describe([name])} is a guess, and {list_names([names[rival]])} fits nearly as well."
            yield Note(f"{text} Watch the clip, or name the limb's joints in a `joint_map=` file.", warning=True)


def prop_notes(rig: TargetRig) -> Iterator[Note]:
    """Yield a warning of the parts on the body that no joint takes along, and a note of any others that stay."""
    surface, leg = rig.surface, rig.leg_length / rig.unit
    is_still = surface.moved_by(rig.joints_of(STILL, FLOOR))
    if not is_still.any():
        return
    body = KDTree(surface.vertices[~is_still])
    counts = [sum(len(mesh.positions) for mesh in part.meshes) for part in rig.character.parts]
    part_of_vertex = np.repeat(np.arange(len(counts)), counts)
    ankles = rig.tree.between_sides(rig.joints, "Foot")

    worn: list[str] = []
    others: list[str] = []
    for index in np.unique(part_of_vertex[is_still]):
        vertices = surface.vertices[is_still & (part_of_vertex == index)]
        gaps, _ = body.query(np.vstack([vertices, vertices.mean(0)]), distance_upper_bound=MAX_WORN_GAP * leg)
        height = rig.to_t_pose["Hips"].apply(vertices.mean(0) - ankles)[1]
        is_worn = np.isfinite(gaps).any() and height > MIN_WORN_HEIGHT * leg
        some_of = "" if len(vertices) == counts[index] else "some of "
        (worn if is_worn else others).append(some_of + rig.character.parts[index].name)
    if worn:
        text = f"The body leaves behind {list_names(worn, MAX_LISTED)}. Parent such a part to a bone, or weight it."
        yield Note(text, warning=True, kind=CHARACTER_FAULT)
    if others:
        hips = rig.describe(["Hips"])
        yield Note(f"Only the figure with {hips} is animated. These are not: {list_names(others, MAX_LISTED)}.")
