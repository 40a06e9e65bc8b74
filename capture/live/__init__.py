"""Cameras as they film: sources, recording, and tracks frame by frame."""
