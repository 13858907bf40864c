"""Frames, backgrounds and the geometry of outlines, shared by all segmenters."""
