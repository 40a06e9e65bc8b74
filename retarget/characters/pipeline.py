"""From a character as its file has it to a rig that can be posed, and that has been checked on its skin."""

from collections.abc import Mapping

from motion.character import Character
from motion.errors import PentacapError
from motion.kinematics.bind_pose import without_saved_pose
from motion.notes import CHARACTER_FAULT, Note
from retarget.characters.measuring import measure_rig
from retarget.characters.shape_check import shape_faults
from retarget.characters.skin_check import skin_faults
from retarget.characters.target_rig import TargetRig

BIND_POSE_NOTE = Note("The character was saved in a pose. The clip starts from its bind pose instead.")
ADVICE = "Name the right joints in a `joint_map=` file; if these are right, check the skin's weights."
MAX_LISTED_FAULTS = 4


def prepare_character(
    character: Character, source: str, joint_map: Mapping[str, int] | None = None
) -> tuple[TargetRig, tuple[Note, ...]]:
    """Measure and check a humanoid, and return it with any notes and warnings. Raise if it is not one.

    Its bind pose is tried first, as its skin was modelled in that, and then the pose that it was saved in. A VRM must
    be saved in a T-pose, and receivers of VMC count on that, so there the order is the other.
    """
    unposed = without_saved_pose(character)
    poses = [character, unposed] if character.vrm_bones else [unposed, character]
    attempts, refusals = [], []
    for pose in dict.fromkeys(poses):
        try:
            rig = measure_rig(pose, source, joint_map)
        except PentacapError as refusal:
            refusals.append(refusal)
            continue
        faults = [*shape_faults(rig), *skin_faults(rig)]
        attempts.append((rig, faults))
        if not faults:
            break
    if not attempts:
        raise refusals[0]
    rig, faults = min(attempts, key=lambda attempt: len(attempt[1]))
    notes = [] if rig.character is character else [BIND_POSE_NOTE]
    if faults:
        text = " ".join(["The character will not move right.", *faults[:MAX_LISTED_FAULTS], ADVICE])
        notes.append(Note(text, warning=True, kind=CHARACTER_FAULT))
    return rig, tuple(notes)
