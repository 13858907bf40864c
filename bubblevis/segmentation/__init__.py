"""Frames in, outlines with confidences out. Nothing here knows of time or of the heater."""
