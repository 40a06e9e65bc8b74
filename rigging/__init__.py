"""Skinned figures: the built-in mannequin."""
