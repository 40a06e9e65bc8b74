"""`Tracks` in, `Clip` out. Start at `retarget.pipeline`."""
