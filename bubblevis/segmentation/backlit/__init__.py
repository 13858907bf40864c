"""The fast segmenter: opaque patches before a steady light."""
