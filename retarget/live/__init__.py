"""Poses frame by frame, from the past alone."""
