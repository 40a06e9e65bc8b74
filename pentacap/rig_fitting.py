"""Placing a file's skeleton in the mesh that `bind` is to skin, with notes on what was assumed."""

from contextlib import suppress

from motion.character import Character
from motion.errors import PentacapError
from motion.notes import Note
from motion.units import unit_name
from retarget.characters.measuring import measure_rig
from retarget.characters.segments import STILL
from rigging.fitting.embedding import biped_joints, is_embedded, match_humanoid, scale_to_bounds
from rigging.fitting.half_body import HumanoidNotFound
from rigging.fitting.standing import StandingHumanoid, stand_humanoid
from rigging.input_mesh import InputMesh
from rigging.rig import Rig
from rigging.rig_file import MeshSource


def fit_rig(
    source: MeshSource, rig: Rig, fit: str, origin: Character | None = None
) -> tuple[InputMesh, Rig, list[Note]]:
    """Read the mesh, and place a rig inside it as `fit` says. A humanoid mesh is also stood on the floor.

    `origin` is the character that the rig was taken from, if any.
    """
    mesh = InputMesh(source.read())
    if fit == "none" or (fit == "auto" and is_embedded(rig, mesh.surface)):
        return mesh, rig, []
    notes = []
    joints, segments = _humanoid_parts(rig, origin) if fit == "auto" else ({}, [])
    if joints:
        try:
            humanoid = stand_up(mesh, source)
        except HumanoidNotFound:
            notes.append(Note("The skeleton is a humanoid's, but no humanoid was found in the mesh.", warning=True))
        else:
            notes = [*humanoid_notes(humanoid), Note("The skeleton's joints were moved to those found in the mesh.")]
            return humanoid.mesh, match_humanoid(rig, joints, humanoid.skeleton, segments), notes
    notes.append(Note("The skeleton was scaled to the mesh's bounding box. `fit='none'` leaves it as it is."))
    return mesh, scale_to_bounds(rig, mesh.surface), notes


def stand_up(mesh: InputMesh, source: MeshSource) -> StandingHumanoid:
    """Find a humanoid in a mesh and stand it on the floor, keeping to any unit and up axis that were given."""
    return stand_humanoid(mesh, up_is_known=bool(source.up), unit_is_known=bool(source.unit))


def humanoid_notes(humanoid: StandingHumanoid) -> list[Note]:
    """Say what was assumed in standing a humanoid on the floor."""
    notes = []
    up, forward = (axis.upper() for axis in humanoid.original_axes)
    if (up, forward) != ("Y", "Z"):
        notes.append(Note(f"The mesh had {up} up and faced {forward}. It now has Y up and faces Z."))
    if not humanoid.has_two_feet:
        text = "No gap was found between two feet. If it is no humanoid, use `pentacap studio`."
        notes.append(Note(text, warning=True))
    if sides := " and the ".join(side.lower() for side in humanoid.guessed_hands):
        text = f"The {sides} hand could not be told from the body, so the arm's length is a guess."
        notes.append(Note(f"{text} Check the elbow and the wrist in `pentacap studio`.", warning=True))
    if joints := humanoid.lopsided_joints:
        text = f"The joints found differ between left and right at {', '.join(joints)}."
        notes.append(Note(f"{text} Unless the figure is posed so, move them in `pentacap studio`.", warning=True))
    if humanoid.stray_bones:
        text = f"The bones found for {', '.join(humanoid.stray_bones)} run outside the mesh, so they may be misplaced."
        notes.append(Note(f"{text} Move their joints in `pentacap studio`.", warning=True))
    if humanoid.scale != 1:
        text = f"Its unit is taken as {unit_name(humanoid.scale)}, which makes it {humanoid.height:.2f} m tall."
        notes.append(Note(f"{text} `unit=` overrides that."))
    return notes


def _humanoid_parts(rig: Rig, origin: Character | None) -> tuple[dict[str, int], list[str]]:
    """Return a biped rig's standard joints and, if the skin that it came with shows them, each joint's segment."""
    if origin and origin.skins:
        with suppress(PentacapError):
            measured = measure_rig(origin)
            # A joint's id is its old index plus one, and a root that was added has the next.
            segments = [(*measured.segments, STILL)[joint.id - 1] for joint in rig.joints]
            return {name: rig.index[joint + 1] for name, joint in measured.joints.items()}, segments
    return biped_joints(rig), []
