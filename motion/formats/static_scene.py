"""Building a character from the static meshes, materials and textures of an OBJ, PLY, STL or Inventor file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import PIL.Image

from motion.character import Appearance, Character, Image, Mesh, Part
from motion.errors import PentacapError
from motion.io.files import MEGABYTE, read_bytes, resolve_within
from motion.maths.arrays import Array
from motion.skeleton import Skeleton

MAX_MESH_FILE_BYTES = 200 * MEGABYTE
MAX_MESHES = 20_000  # in one file: OBJ's pairs of a group and a material, or Inventor's shapes
MAX_TEXTURE_BYTES = 200 * MEGABYTE
MAX_DECODED_PIXELS = 8192 * 8192  # of a texture that has to be converted to PNG
FILE_NAME_LIMIT = 250  # characters; a name this long is not looked up, since the file system may raise an error on it
ROUGHNESS = 0.7  # of every material; these formats have no physically based one

_GLTF_IMAGE_FORMATS = ("PNG", "JPEG")
_READABLE_IMAGE_FORMATS = (*_GLTF_IMAGE_FORMATS, "TGA", "BMP", "TIFF", "SGI", "GIF", "WEBP")


@dataclass(frozen=True)
class _Material:
    """A base colour, which may be multiplied by a texture."""

    name: str
    rgba: tuple[float, ...]  # from 0 to 1
    texture: int | None
    normal_texture: int | None
    is_cut_out: bool  # by its texture's alpha

    def to_gltf(self) -> dict[str, Any]:
        """Return it as a double-sided, non-metallic glTF material."""
        pbr: dict[str, Any] = {"baseColorFactor": list(self.rgba), "metallicFactor": 0, "roughnessFactor": ROUGHNESS}
        if self.texture is not None:
            pbr["baseColorTexture"] = {"index": self.texture}
        material = {"name": self.name, "pbrMetallicRoughness": pbr, "doubleSided": True}
        if self.rgba[3] < 1:
            material["alphaMode"] = "BLEND"
        elif self.is_cut_out:
            material["alphaMode"] = "MASK"
        if self.normal_texture is not None:
            material["normalTexture"] = {"index": self.normal_texture}
        return material


class SceneBuilder:
    """Collects what a reader finds in the mesh file at `path`, and builds a `Character` of it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._meshes_of_part: defaultdict[str, list[Mesh]] = defaultdict(list)
        self._material_indices: dict[_Material, int] = {}
        self._textured_materials: set[int] = set()
        self._images: list[Image] = []  # texture `i` shows image `i`
        self._texture_of_file_name: dict[str, int | None] = {}
        self._texture_of_data: dict[bytes, int | None] = {}
        self._left_out: dict[str, None] = {}  # an ordered set

    def add_mesh(self, part_name: str, mesh: Mesh, material: int | None = None) -> None:
        """Add a mesh to the part of that name, unless it has no triangles."""
        if len(mesh.triangles):
            self._meshes_of_part[part_name].append(self.with_material(mesh, material))

    def with_material(self, mesh: Mesh, material: int | None) -> Mesh:
        """Return a mesh with one of the materials that were added."""
        if material in self._textured_materials:  # glTF then requires texture coordinates.
            default_uvs = np.zeros((len(mesh.positions), 2))
            mesh = replace(mesh, attributes={"TEXCOORD_0": default_uvs, **mesh.attributes})
        return replace(mesh, material=material)

    def add_material(
        self,
        name: str,
        rgba: Sequence[float],
        texture: int | None = None,
        normal_texture: int | None = None,
        is_cut_out: bool = False,
    ) -> int:
        """Return the index of a material, which is added unless an equal one is there."""
        material = _Material(name, tuple(np.clip(rgba, 0.0, 1.0).tolist()), texture, normal_texture, is_cut_out)
        index = self._material_indices.setdefault(material, len(self._material_indices))
        if texture is not None or normal_texture is not None:
            self._textured_materials.add(index)
        return index

    def add_texture_file(self, name: str) -> int | None:
        """Return the index of the texture in a file that the mesh names, or None if it is missing or unreadable."""
        if name not in self._texture_of_file_name:
            file = self.find_file(name)
            self._texture_of_file_name[name] = self._load_texture(file) if file else None
        return self._texture_of_file_name[name]

    def add_texture_data(self, name: str, data: bytes) -> int | None:
        """Return the index of a texture that the mesh's file embeds, or None if it is unreadable."""
        if data not in self._texture_of_data:
            self._texture_of_data[data] = self._decode_texture(PureWindowsPath(name).name[:80], data)
        return self._texture_of_data[data]

    def add_texture_image(self, image: PIL.Image.Image) -> int:
        """Add an image as a PNG texture, and return its index."""
        png = BytesIO()
        image.convert("RGBA" if image.has_transparency_data else "RGB").save(png, "PNG")
        return self._add_encoded_image("image/png", png.getvalue())

    def find_file(self, name: str) -> Path | None:
        """Find a file that the mesh names, in or below the mesh's folder. If there is none, record it as left out.

        Such names are often paths on another machine, or in another letter case, so the last component is tried too.
        """
        folder = self._path.absolute().parent
        named = PureWindowsPath(name.replace("\0", ""))
        in_any_case = [file.name for file in folder.iterdir() if file.name.casefold() == named.name.casefold()]
        in_subfolders = [f"{subfolder}/{named.name}" for subfolder in ("textures", f"{self._path.stem}.fbm")]
        for candidate in (named.as_posix(), named.name, *in_subfolders, *in_any_case):
            file = resolve_within(folder, candidate) if len(candidate) < FILE_NAME_LIMIT else None
            if file and file.is_file():
                return file
        self.leave_out(f"{name[:80]}, which is not in its folder")
        return None

    def leave_out(self, description: str) -> None:
        """Record, in words for the user, something in the file that is not read."""
        self._left_out[description] = None

    def build(self) -> Character:
        """Return a character whose parts are all attached rigidly to one joint at the origin."""
        appearance = Appearance(
            materials=tuple(material.to_gltf() for material in self._material_indices),
            textures=tuple({"source": index} for index in range(len(self._images))),
            images=tuple(self._images),
        )
        skeleton = Skeleton.from_offsets(("root",), (-1,), np.zeros((1, 3)), np.zeros((1, 3)))
        parts = tuple(Part(name, tuple(meshes), joint=0) for name, meshes in self._meshes_of_part.items())
        return Character(skeleton, parts, appearance, left_out=tuple(self._left_out))

    def _load_texture(self, file: Path) -> int | None:
        try:
            data = read_bytes(file, "texture", MAX_TEXTURE_BYTES)
        except PentacapError:
            data = b""
        return self._decode_texture(file.name, data)

    def _decode_texture(self, name: str, data: bytes) -> int | None:
        """Add an image as it is if glTF takes its format, and else as PNG. Record a failure as left out."""
        try:
            image = PIL.Image.open(BytesIO(data), formats=_READABLE_IMAGE_FORMATS)
            if image.format in _GLTF_IMAGE_FORMATS:
                return self._add_encoded_image(f"image/{image.format.lower()}", data)
            if image.width * image.height <= MAX_DECODED_PIXELS:
                return self.add_texture_image(image)
        except (OSError, ValueError, PIL.Image.DecompressionBombError):
            pass
        self.leave_out(f"{name}, which cannot be read as an image")
        return None

    def _add_encoded_image(self, mime_type: str, data: bytes) -> int:
        self._images.append(Image(mime_type, data))
        return len(self._images) - 1


def to_gltf_uvs(uvs: Array) -> Array:
    """Move the origin of texture coordinates (N, 2) from the image's bottom left to its top left, as in glTF."""
    return uvs * [1, -1] + [0, 1]
