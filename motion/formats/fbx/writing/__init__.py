"""The steps of writing FBX.

`geometry.py`, `materials.py` and `takes.py` add objects and their connections to a `Document`, which puts the header
and the definitions before them. `binary.py` encodes the tree of records.
"""
