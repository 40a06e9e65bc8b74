"""From a character as its file has it to a rig that can be posed, and that has been checked on its skin."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from motion.character import Character
from motion.errors import PentacapError
from motion.kinematics.bind_pose import without_saved_pose
from motion.naming.humanoid_joints import LIMB_JOINT_NAMES
from motion.naming.joint_names import opposite_joints
from motion.notes import CHARACTER_FAULT, Note
from retarget.characters.measuring import measure_rig
from retarget.characters.rig_notes import guess_notes, prop_notes
from retarget.characters.shape_check import has_toes_behind, shape_faults
from retarget.characters.skin_check import skin_faults
from retarget.characters.target_rig import TargetRig

BIND_POSE_NOTE = Note("The character was saved in a pose. The clip starts from its bind pose instead.")
MIRRORED_NOTE = Note("The character is mirrored: the joints named left are on its right, and follow the actor's right.")
ADVICE = "Name the right joints in a `joint_map=` file; if these are right, check the skin's weights."
MAX_LISTED_FAULTS = 4


class _Attempt(NamedTuple):
    """One reading of a character."""

    rig: TargetRig
    faults: list[str]
    notes: list[Note]


def prepare_character(
    character: Character, source: str, joint_map: Mapping[str, int] | None = None
) -> tuple[TargetRig, tuple[Note, ...]]:
    """Measure and check a humanoid, and return it with any notes and warnings. Raise if it is not one."""
    attempts = []
    for attempt in _attempts(character, source, joint_map or {}):
        attempts.append(attempt)
        if not attempt.faults:
            break
    rig, faults, notes = min(attempts, key=lambda attempt: len(attempt.faults))
    notes += [*guess_notes(rig, joint_map or {}), *prop_notes(rig)]
    if faults:
        text = " ".join(["The character will not move right.", *faults[:MAX_LISTED_FAULTS], ADVICE])
        notes.append(Note(text, warning=True, kind=CHARACTER_FAULT))
    return rig, tuple(notes)


def _attempts(character: Character, source: str, joint_map: Mapping[str, int]) -> Iterator[_Attempt]:
    """Yield the readings of a character, the likeliest first, or raise if there is none.

    Its bind pose comes first, as its skin was modelled in that, and then the pose that it was saved in. A VRM must be
    saved in a T-pose, and receivers of VMC count on that, so there the order is the other.
    """
    unposed = without_saved_pose(character)
    poses = list(dict.fromkeys([character, unposed] if character.vrm_bones else [unposed, character]))
    refusals = []
    for pose in poses:
        notes = [] if pose is character else [BIND_POSE_NOTE]
        try:
            rig = measure_rig(pose, source, joint_map)
        except PentacapError as refusal:
            refusals.append(refusal)
            continue
        yield _checked(rig, notes)
        if has_toes_behind(rig) and joint_map.keys().isdisjoint(LIMB_JOINT_NAMES):
            twins = opposite_joints(LIMB_JOINT_NAMES)
            exchanged = {LIMB_JOINT_NAMES[one]: rig.joints[LIMB_JOINT_NAMES[other]] for one, other in twins.items()}
            yield _checked(measure_rig(pose, source, exchanged | dict(joint_map)), [*notes, MIRRORED_NOTE])
    if len(refusals) == len(poses):
        raise refusals[0]


def _checked(rig: TargetRig, notes: list[Note]) -> _Attempt:
    return _Attempt(rig, [*shape_faults(rig), *skin_faults(rig)], notes)
