"""The segmenter for the view through the heater: dry patches."""
