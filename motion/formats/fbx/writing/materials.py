"""Writing glTF's materials as FBX's Phong materials, with their colour and normal textures embedded."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from typing import Any

import PIL.Image

from motion.character import Appearance, Image, Mesh
from motion.formats.fbx.writing.binary import record
from motion.formats.fbx.writing.document import Document, Id, prop, properties
from motion.formats.gltf.document import MALFORMED_DATA_ERRORS
from motion.formats.gltf.quantised_uvs import texture_uvs
from motion.formats.static_scene import MAX_DECODED_PIXELS

UV_SET_NAME = "UVMap"
MAX_SHININESS = 100.0  # Phong's exponent at a roughness of zero, as Blender converts them
SPECULAR_FACTOR = 0.25
NAME_DIGITS = 12  # of an image's hash. Engines unpack images by name, so two characters' must not share one.
CLAMP_TO_EDGE = 33071  # glTF's code

_SUFFIXES = {"image/png": "png", "image/jpeg": "jpg"}

Json = Mapping[str, Any]


class Materials:
    """Adds each of a character's materials and images to a document, when it is first asked for."""

    def __init__(self, document: Document, appearance: Appearance) -> None:
        self._document = document
        self._appearance = appearance
        self._materials: dict[int | None, Id] = {}
        self._videos: dict[Image, tuple[Id, str] | None] = {}  # FBX calls an image a video

    def id_of(self, index: int | None) -> Id:
        """Return the id of a material; for None, that of a plain white one."""
        if index not in self._materials:
            self._materials[index] = self._add_material(self._json(index))
        return self._materials[index]

    def with_plain_uvs(self, mesh: Mesh) -> Mesh:
        """Return a mesh whose first UV set is the one that its colour texture uses, after any KHR_texture_transform."""
        with suppress(*MALFORMED_DATA_ERRORS):
            texture = self._json(mesh.material)["pbrMetallicRoughness"]["baseColorTexture"]
            return replace(mesh, attributes={**mesh.attributes, "TEXCOORD_0": texture_uvs(mesh, texture)})
        return mesh

    def _json(self, index: int | None) -> Json:
        return {} if index is None else self._appearance.materials[index]

    def _add_material(self, material: Json) -> Id:
        pbr = material.get("pbrMetallicRoughness", {})
        *colour, alpha = map(float, pbr.get("baseColorFactor", (1, 1, 1, 1)))
        is_opaque = material.get("alphaMode", "OPAQUE") == "OPAQUE"
        opacity = 1.0 if is_opaque else alpha
        roughness = pbr.get("roughnessFactor")
        shininess = MAX_SHININESS * (1 - roughness) ** 2 if isinstance(roughness, int | float) else 0.0
        phong = properties(
            prop("DiffuseColor", "colour", *colour),
            prop("DiffuseFactor", "number", 1.0),
            prop("AmbientColor", "colour", 0.0, 0.0, 0.0),
            prop("SpecularColor", "colour", 1.0, 1.0, 1.0),
            prop("SpecularFactor", "number", SPECULAR_FACTOR),
            prop("ShininessExponent", "number", shininess),
            prop("Shininess", "double", shininess),
            prop("ReflectionFactor", "number", 0.0),
            prop("TransparentColor", "colour", 1.0, 1.0, 1.0),
            prop("TransparencyFactor", "number", 1 - opacity),
            prop("Opacity", "double", opacity),
        )
        name = self._document.unique_name("material", str(material.get("name", "")))
        material_id = self._document.add(
            "Material", name, "Material", "", phong, Version=102, ShadingModel="phong", MultiLayer=0
        )
        textures = {"DiffuseColor": pbr.get("baseColorTexture"), "NormalMap": material.get("normalTexture")}
        if not is_opaque:
            textures["TransparentColor"] = textures["DiffuseColor"]
        for fbx_property, reference in textures.items():
            if texture := self._add_texture(f"{name} {fbx_property}", reference):
                self._document.connect(texture, material_id, fbx_property)
        return material_id

    def _add_texture(self, name: str, reference: Any) -> Id | None:
        """Add the texture that a material refers to, if there is one and its image can be given to engines."""
        try:
            texture = self._appearance.textures[reference["index"]]
            source = texture if "source" in texture else texture["extensions"]["EXT_texture_webp"]
            image = self._appearance.images[source["source"]]
            sampler = self._appearance.samplers[texture["sampler"]] if "sampler" in texture else {}
        except MALFORMED_DATA_ERRORS:
            return None
        if image not in self._videos:
            self._videos[image] = self._add_video(image)
        if not (video := self._videos[image]):
            return None
        video_id, file_name = video
        settings = properties(
            prop("UVSet", "string", UV_SET_NAME),
            prop("UseMaterial", "bool", 1),
            prop("WrapModeU", "enum", int(sampler.get("wrapS") == CLAMP_TO_EDGE)),
            prop("WrapModeV", "enum", int(sampler.get("wrapT") == CLAMP_TO_EDGE)),
        )
        texture_id = self._document.add(
            *("Texture", name, "Texture", ""),
            settings,
            Type="TextureVideoClip",
            Version=202,
            TextureName=f"{name}\0\1Texture",
            Media=f"{file_name}\0\1Video",
            FileName=file_name,
            RelativeFilename=file_name,
        )
        self._document.connect(video_id, texture_id)
        return texture_id

    def _add_video(self, image: Image) -> tuple[Id, str] | None:
        """Embed an image as PNG or JPEG, and return its id and its file name."""
        data = image.data if image.mime_type in _SUFFIXES else _webp_to_png(image.data)
        if not data:
            return None
        name = f"texture_{hashlib.sha256(data).hexdigest()[:NAME_DIGITS]}.{_SUFFIXES.get(image.mime_type, 'png')}"
        paths = properties(*(record("P", each, "KString", "XRefUrl", "", name) for each in ("Path", "RelPath")))
        files = record("Filename", name), record("RelativeFilename", name), record("Content", data)
        video_id = self._document.add("Video", name, "Video", "Clip", paths, *files, Type="Clip")
        return video_id, name


def _webp_to_png(data: bytes) -> bytes:
    """Return a WebP image as PNG; nothing for any other."""
    png = BytesIO()
    with suppress(OSError, ValueError, PIL.Image.DecompressionBombError):
        image = PIL.Image.open(BytesIO(data), formats=["WEBP"])
        if image.width * image.height <= MAX_DECODED_PIXELS:
            image.save(png, "PNG")
            return png.getvalue()
    return b""
