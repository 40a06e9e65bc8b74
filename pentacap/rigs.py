"""`bind`: from a mesh's file to a skinned character's file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from motion.character import Character
from motion.errors import PentacapError, list_names
from motion.formats.character_files import CHARACTER_SUFFIXES, MAX_LISTED_LOSSES, is_fbx, read_character
from motion.formats.clip_files import read_clip
from motion.formats.fbx.writer import encode_fbx
from motion.formats.gltf.writer import encode_glb
from motion.io.files import refuse_overwrite, require_folder, same_file, write_files
from motion.kinematics.bind_pose import to_bind_pose
from motion.kinematics.posed_rest import rests_in_motion
from motion.naming.humanoid_joints import find_joints
from motion.notes import Note
from pentacap.rig_fitting import fit_rig, humanoid_notes, stand_up
from pentacap.takes import AnyPath
from retarget.characters.transfer import transfer
from rigging.editing.hierarchy import replace_tree
from rigging.editing.keyframes import played
from rigging.fitting.half_body import HumanoidNotFound
from rigging.input_mesh import InputMesh
from rigging.rig import Rig
from rigging.rig_file import MeshSource, read_rig
from rigging.skinning.binding import rebind
from rigging.skinning.contacts import fused_joints

HUMANOID = "humanoid"
FITS = ("auto", "box", "none")
ANIMATION_SUFFIXES = (".bvh", *CHARACTER_SUFFIXES)
MAX_LISTED_PARTS = 12
MAX_LISTED_SEAMS = 3


def bind(
    mesh: AnyPath,
    output: AnyPath,
    *,
    skeleton: AnyPath | None = None,
    method: str = "smooth",
    fit: str = "auto",
    parts: Sequence[str] = (),
    without: Sequence[str] = (),
    unit: str | None = None,
    up: str | None = None,
) -> tuple[Note, ...]:
    """Skin a mesh (OBJ, glTF, FBX, PLY, STL or Inventor), write it as GLB or FBX, and return notes on that.

    `skeleton` is "humanoid", or a rig, BVH, glTF or FBX file. With none, a skinned mesh gets new weights on its own.
    `method` is "smooth" for skin that bends, or "parts" for rigid pieces.
    `fit` says how a file's skeleton is placed in the mesh. "box" scales it to the bounding box, and "none" leaves it.
    "auto" leaves it if it fits, moves a humanoid's joints to the mesh's, and scales any other to the box.
    `parts` names those to keep and `without` those to drop, with * and ?. `unit` and `up` are the mesh's.
    """
    source = MeshSource(Path(mesh), _as_names(parts), _as_names(without), unit, up)
    output = Path(output)
    if output.suffix.lower() not in (".glb", ".fbx"):
        raise PentacapError(f"{output} is not a .glb or .fbx file. Name the output as one.")
    if fit not in FITS:
        raise PentacapError(f"There is no fit {fit!r}; expected one of {', '.join(FITS)}.")
    refuse_overwrite([source.file, Path(skeleton or mesh)], [output])
    require_folder(output.parent)

    if skeleton is None:
        character, notes = _bind_to_own_skeleton(source, method)
    elif str(skeleton).lower() == HUMANOID:
        character, notes = _bind_to_humanoid(source, method)
    elif Path(skeleton).suffix.lower() == ".toml":
        character, notes = _bind_to_rig_file(source, Path(skeleton), method, fit)
    elif Path(skeleton).suffix.lower() in ANIMATION_SUFFIXES:
        character, notes = _bind_to_animation(source, Path(skeleton), method, fit)
    else:
        kinds = "a .rig.toml, BVH, glTF or FBX file"
        raise PentacapError(f"`skeleton=` is {Path(skeleton)}; expected {HUMANOID}, or {kinds}.")
    write_files({output: encode_fbx(character) if is_fbx(output) else encode_glb(character, from_zero=False)})
    return (*notes, *seam_notes(character), _summary(character))


def read_animation(path: Path) -> Character:
    """Read the skeleton of a BVH, glTF or FBX file in its bind pose, with all its clips."""
    return read_clip(path)[0] if path.suffix.lower() == ".bvh" else to_bind_pose(read_character(path))


def seam_notes(character: Character) -> list[Note]:
    """Warn of skin that joins two limbs, as where a hand is fused with a thigh."""
    seams = [f"{first} to {second}" for first, second in fused_joints(character)]
    text = (
        f"The mesh joins {list_names(seams, MAX_LISTED_SEAMS)}, and will stretch there when they part. That is right "
        "for a skirt. Otherwise cut the limbs apart in a modelling program, or move the joints if they are misplaced."
    )
    return [Note(text, warning=True)] if seams else []


def _bind_to_own_skeleton(source: MeshSource, method: str) -> tuple[Character, list[Note]]:
    mesh = InputMesh(source.read())
    if not mesh.is_skinned:
        raise PentacapError(
            f"{source.file} has no skeleton of its own. Give `skeleton='humanoid'` for a standing humanoid, "
            "or a rig, BVH, glTF or FBX file. `pentacap studio` makes a rig."
        )
    return rebind(mesh.original, method), _loss_notes(mesh, skeleton_replaced=False)


def _bind_to_humanoid(source: MeshSource, method: str) -> tuple[Character, list[Note]]:
    mesh = InputMesh(source.read())
    try:
        humanoid = stand_up(mesh, source)
    except HumanoidNotFound as error:
        raise PentacapError(
            f"No humanoid was found in {source.file}: {error}. Expected one that stands with its arms out or hanging. "
            "Check `up=`, drop props with `without=`, or place the joints in `pentacap studio`."
        ) from None
    character = humanoid.mesh.bind(replace(Rig.from_skeleton(humanoid.skeleton), binding=method))
    return character, humanoid_notes(humanoid) + _loss_notes(mesh, skeleton_replaced=True)


def _bind_to_rig_file(source: MeshSource, path: Path, method: str, fit: str) -> tuple[Character, list[Note]]:
    """Bind to a saved rig, with its keyframes as a clip. If it was made for this mesh, read the mesh as it was then."""
    rig, made_for = read_rig(path)
    if not rig.joints:
        raise _no_skeleton_error(path)
    if made_for and same_file(made_for.file, source.file):
        source = source.with_defaults(made_for)
        if fit == "auto" and (source.unit, source.up) == (made_for.unit, made_for.up):
            fit = "none"
    mesh, rig, notes = fit_rig(source, rig, fit)
    character = mesh.bind(replace(rig, binding=method))
    clips = (played(rig),) if rig.keyframes else ()
    return replace(character, clips=clips), notes + _loss_notes(mesh, skeleton_replaced=True)


def _bind_to_animation(source: MeshSource, path: Path, method: str, fit: str) -> tuple[Character, list[Note]]:
    """Bind to the skeleton of a BVH, glTF or FBX file, and retarget that file's clips to the result."""
    animation = read_animation(path)
    rig = Rig.from_skeleton(animation.skeleton, animation.skin_joints)
    replace_tree(rig, rig.joints)  # Refuses a tree that is too large or too deep.
    is_static_mesh = len(rig.joints) == 1 and animation.parts and not animation.parts[0].skin
    if not rig.joints or is_static_mesh:
        raise _no_skeleton_error(path)
    mesh, rig, notes = fit_rig(source, rig, fit, animation)
    skin_joints = [rig.index[joint + 1] for joint in animation.skin_joints]  # and not a node that only holds them
    character = mesh.bind(replace(rig, binding=method), skin_joints)
    clips = tuple(map(transfer(animation, character), animation.clips))
    if not animation.parts and rests_in_motion(animation.skeleton, find_joints(animation.skeleton)):
        text = f"{path.name} rests in a frame of its motion, so the back and the head may be posed wrongly."
        notes.append(Note(f"{text} Export it with its mesh, or use `retarget(character=)`.", warning=True))
    return replace(character, clips=clips), notes + _loss_notes(mesh, skeleton_replaced=True)


def _no_skeleton_error(path: Path) -> PentacapError:
    return PentacapError(f"{path} has no skeleton; expected joints. Give another file, or `skeleton='humanoid'`.")


def _loss_notes(mesh: InputMesh, *, skeleton_replaced: bool) -> list[Note]:
    """Warn of what the mesh's file held that the output does not."""
    lost = list(mesh.original.left_out)
    if skeleton_replaced and mesh.is_skinned:
        lost.append("its old skeleton")
    if skeleton_replaced and mesh.original.clips:
        lost.append("its own clips")
    if not lost:
        return []
    return [Note(f"Not carried over from the mesh: {'; '.join(lost[:MAX_LISTED_LOSSES])}.", warning=True)]


def _summary(character: Character) -> Note:
    vertices = sum(len(mesh.positions) for part in character.parts for mesh in part.meshes)
    names = list_names(tuple(dict.fromkeys(part.name for part in character.parts)), MAX_LISTED_PARTS)
    return Note(f"{vertices:,} vertices are bound to {len(character.skin_joints)} joints. The parts are {names}.")


def _as_names(names: Sequence[str]) -> tuple[str, ...]:
    """Take a bare string as one name, not as its letters."""
    return (names,) if isinstance(names, str) else tuple(names)
