"""Synthetic stills and films of bubbles shaded as gas in liquid, with exact truth."""
