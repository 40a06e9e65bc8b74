"""Clips of any skeleton made ready for crowds. Y is up."""
