"""The steps of reading FBX.

ufbx parses the file in a child process (`native.py`), where `scene.py` and `takes.py` copy what is needed into the
plain arrays of `contents.py`. Back in the parent, `hierarchy.py` makes joints of those, `parts.py` meshes and skins,
and `rest_pose.py` finds the bind pose.
"""
