"""FBX files, to and from a `Character`.

Reading: ufbx parses the file in a child process (`native.py`), where `scene.py` and `takes.py` copy what is needed into
the plain arrays of `contents.py`. `reader.py` makes a character of those, with `parts.py` for its meshes and skins.
"""
