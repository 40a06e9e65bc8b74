"""glTF 2.0, GLB and VRM files, to and from a `Character`.

`document.py` opens a file and decodes its accessors; `meshopt.py` and `draco.py` make a compressed one plain.
`reader.py` reads its nodes and skins, and leaves the rest to `meshes.py`, `materials.py`, `quantised_uvs.py` and
`animations.py`. `writer.py` writes GLB. `spec.py` has the specification's codes.
"""
