"""Frames in, `Tracks` out. Start at `capture.pipeline`."""
