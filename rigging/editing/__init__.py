"""Edits of a rig. Each takes a `Rig` and returns another, so that undoing is keeping the old one."""
