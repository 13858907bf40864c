"""From outlines to tracks, with their merges and splits."""
