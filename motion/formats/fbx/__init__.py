"""FBX files, to and from a `Character`: `reader.py` with `reading/`, and `writer.py` with `writing/`."""
