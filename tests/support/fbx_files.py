"""ASCII FBX written as text, and where Autodesk's documented formula puts its nodes and vertices."""

import io
from dataclasses import dataclass, field

import numpy as np
import PIL.Image
from scipy.spatial.transform import Rotation

TICKS = 46_186_158_000  # a second
ORDERS = ("xyz", "xzy", "yzx", "yxz", "zxy", "zyx")
AXES = {  # the right, up and front axes, each with its sign
    "y": ((0, 1), (1, 1), (2, 1)),
    "z": ((0, 1), (2, 1), (1, -1)),
    "left-handed": ((0, -1), (1, 1), (2, 1)),
}
RRSS, RSRS, RRS = range(3)  # how a node inherits its parent's scale


def png(colour):
    file = io.BytesIO()
    PIL.Image.new("RGB", (2, 2), colour).save(file, "PNG")
    return file.getvalue()


def numbers(values):
    return ",".join(f"{value:.12g}" if isinstance(value, float) else str(value) for value in np.ravel(values).tolist())


def array(name, values):
    return f"{name}: *{np.size(values)} {{\na: {numbers(values)}\n}}\n"


def properties(values):
    def kind(value):
        return "Vector3D" if np.ndim(value) else "double" if isinstance(value, float) else "enum"

    lines = (f'P: "{name}", "{kind(value)}", "", "",{numbers(value)}\n' for name, value in values.items())
    return f"Properties70:  {{\n{''.join(lines)}}}\n"


def matrix(translation=(0, 0, 0), degrees=(0, 0, 0), scale=(1, 1, 1), order="xyz"):
    result = np.eye(4)
    angles = [degrees["xyz".index(axis)] for axis in order]
    result[:3, :3] = Rotation.from_euler(order, angles, degrees=True).as_matrix() * scale
    result[:3, 3] = translation
    return result


def local_matrix(values):
    """T Roff Rp Rpre R Rpost⁻¹ Rp⁻¹ Soff Sp S Sp⁻¹"""

    def shift(name):
        return matrix(values.get(name, 0))

    def rotation(name, order="xyz"):
        return matrix(degrees=values.get(name, (0, 0, 0)), order=order)

    own = rotation("Lcl Rotation", ORDERS[values.get("RotationOrder", 0)])
    factors = [shift("Lcl Translation"), shift("RotationOffset"), shift("RotationPivot"), rotation("PreRotation"), own]
    factors += [rotation("PostRotation").T, np.linalg.inv(shift("RotationPivot")), shift("ScalingOffset")]
    factors += [shift("ScalingPivot"), matrix(scale=values.get("Lcl Scaling", 1)), np.linalg.inv(shift("ScalingPivot"))]
    return np.linalg.multi_dot(factors)


@dataclass
class Scene:
    """Each method adds objects, and returns the id of the first. A node's id is its name's."""

    unit: float = 1.0  # cm
    axes: str = "y"
    nodes: dict = field(default_factory=dict)  # the parent and the properties of each, by name
    ids: dict = field(default_factory=lambda: {None: 0})
    objects: list = field(default_factory=list)
    connections: list = field(default_factory=list)

    def add(self, kind, name, subclass, body, parent=None, parent_property=None):
        new = 100 + len(self.objects)
        self.objects.append(f'{kind}: {new}, "{name}", "{subclass}" {{\n{body}}}\n')
        if parent is not None:
            self.connect(new, parent, parent_property)
        return new

    def connect(self, child, parent, name=None):
        self.connections.append(f'C: "OP",{child},{parent}, "{name}"\n' if name else f'C: "OO",{child},{parent}\n')

    def node(self, name, parent=None, values=(), kind="LimbNode"):
        values = {"RotationActive": 1, "InheritType": RSRS, **dict(values)}
        self.nodes[name] = parent, values
        self.ids[name] = self.add("Model", f"Model::{name}", kind, properties(values), self.ids[parent])
        if kind != "Mesh":
            self.add("NodeAttribute", "NodeAttribute::", kind, "", self.ids[name])

    def mesh(self, name, points, polygons, parent=None, values=(), materials=None):
        self.node(name, parent, values, "Mesh")
        corners = [corner for polygon in polygons for corner in (*polygon[:-1], ~polygon[-1])]
        body = array("Vertices", np.array(points, float)) + array("PolygonVertexIndex", corners)
        if materials:
            mapping = 'MappingInformationType: "ByPolygon"\nReferenceInformationType: "IndexToDirect"\n'
            body += f"LayerElementMaterial: 0 {{\n{mapping}{array('Materials', materials)}}}\n"
        return self.add("Geometry", "Geometry::", "Mesh", body, self.ids[name])

    def material(self, node, name, colour, texture=None, base64=""):
        body = 'ShadingModel: "phong"\n' + properties({"DiffuseColor": colour})
        material = self.add("Material", f"Material::{name}", "", body, self.ids[node])
        if texture:
            file = f'RelativeFilename: "{texture}"\n'
            texture_id = self.add("Texture", "Texture::t", "", file, material, "DiffuseColor")
            self.add("Video", "Video::v", "Clip", file + (f'Content: , "{base64}"\n' if base64 else ""), texture_id)

    def skin(self, geometry, node, weights, bind_pose=()):
        """`weights` has a weight for each point, by bone. `bind_pose` overrides properties, by node."""
        skin = self.add("Deformer", "Deformer::", "Skin", "", geometry)
        for bone, values in weights.items():
            link = self.world(bone, bind_pose)
            body = array("Indexes", np.flatnonzero(values)) + array("Weights", [each for each in values if each])
            body += array("Transform", (np.linalg.inv(link) @ self.world(node, bind_pose)).T)
            cluster = self.add("Deformer", "SubDeformer::", "Cluster", body + array("TransformLink", link.T), skin)
            self.connect(self.ids[bone], cluster)

    def blend_shape(self, geometry, name, points, offsets):
        deformer = self.add("Deformer", "Deformer::", "BlendShape", "", geometry)
        channel = self.add("Deformer", f"SubDeformer::face.{name}", "BlendShapeChannel", "", deformer)
        self.add(
            "Geometry", f"Geometry::{name}", "Shape", array("Indexes", points) + array("Vertices", offsets), channel
        )

    def take(self, name, times=(), keys=()):
        """`keys` has the values (T, 3) of linear keys, by node and property."""
        layer = self.add(
            "AnimationLayer", "AnimLayer::", "", "", self.add("AnimationStack", f"AnimStack::{name}", "", "")
        )
        for node, animated in dict(keys).items():
            for key, values in animated.items():
                curves = self.add("AnimationCurveNode", "AnimCurveNode::", "", "", layer)
                self.connect(curves, self.ids[node], key)
                for axis, column in zip("XYZ", np.transpose(values), strict=True):
                    body = array("KeyTime", [round(time * TICKS) for time in times]) + array("KeyValueFloat", column)
                    body += array("KeyAttrFlags", [260]) + array("KeyAttrDataFloat", [0] * 4)
                    body += array("KeyAttrRefCount", [len(times)])
                    self.add("AnimationCurve", "AnimCurve::", "", body, curves, f"d|{axis}")

    def world(self, name, pose=()):
        """Return a node's world matrix in the file's own unit and axes. `pose` overrides properties, by node."""
        if name is None:
            return np.eye(4)
        parent, values = self.nodes[name]
        above, local = self.world(parent, pose), local_matrix(values | dict(pose).get(name, {}))
        world = above @ local
        if parent and values["InheritType"] != RSRS:
            scale = np.linalg.norm(above[:3, :3], axis=0)
            own = (self.nodes[parent][1] | dict(pose).get(parent, {})).get("Lcl Scaling", 1)
            world[:3, :3] = (
                above[:3, :3] / scale @ local[:3, :3] * (scale / (own if values["InheritType"] == RRS else 1))
            )
        return world

    def in_our_world(self, points):
        return np.stack([sign * points[..., axis] for axis, sign in AXES[self.axes]], -1) * self.unit / 100

    def text(self):
        settings = {"UnitScaleFactor": self.unit, "TimeMode": 6}
        for name, (axis, sign) in zip(("Coord", "Up", "Front"), AXES[self.axes], strict=True):
            settings |= {f"{name}Axis": axis, f"{name}AxisSign": sign}
        return (
            "; FBX 7.4.0 project file\nFBXHeaderExtension:  {\nFBXVersion: 7400\n}\n"
            f"GlobalSettings:  {{\n{properties(settings)}}}\nDocuments:  {{\n}}\nDefinitions:  {{\n}}\n"
            f"Objects:  {{\n{''.join(self.objects)}}}\nConnections:  {{\n{''.join(self.connections)}}}\n"
        )


# Version 6 has no ids, keeps a mesh within its node, and has its curves under Takes.
VERSION_6 = f"""; FBX 6.1.0 project file
FBXHeaderExtension:  {{
    FBXVersion: 6100
}}
Definitions:  {{
}}
Objects:  {{
    Model: "Model::arm", "Limb" {{
        Properties60:  {{
            Property: "Lcl Translation", "Lcl Translation", "A+",0,100,0
        }}
        TypeFlags: "Skeleton"
    }}
    Model: "Model::flag", "Mesh" {{
        Vertices: 0,100,0,50,100,0,50,120,0,0,120,0
        PolygonVertexIndex: 0,1,2,-4
    }}
    Deformer: "Deformer::skin", "Skin" {{
    }}
    Deformer: "SubDeformer::cluster", "Cluster" {{
        Indexes: 0,1,2,3
        Weights: 1,1,1,1
        Transform: 1,0,0,0,0,1,0,0,0,0,1,0,0,-100,0,1
        TransformLink: 1,0,0,0,0,1,0,0,0,0,1,0,0,100,0,1
    }}
}}
Connections:  {{
    Connect: "OO", "Model::arm", "Model::Scene"
    Connect: "OO", "Model::flag", "Model::Scene"
    Connect: "OO", "Deformer::skin", "Model::flag"
    Connect: "OO", "SubDeformer::cluster", "Deformer::skin"
    Connect: "OO", "Model::arm", "SubDeformer::cluster"
}}
Takes:  {{
    Take: "raise" {{
        LocalTime: 0,{TICKS}
        Model: "Model::arm" {{
            Channel: "Transform" {{
                Channel: "R" {{
                    Channel: "Z" {{
                        Default: 0
                        KeyVer: 4005
                        KeyCount: 2
                        Key: 0,0,L,{TICKS},90,L
                    }}
                }}
            }}
        }}
    }}
}}
"""
VERSION_6_LAST_VERTICES = np.array([[0, 1, 0], [0, 1.5, 0], [-0.2, 1.5, 0], [-0.2, 1, 0]])  # m
