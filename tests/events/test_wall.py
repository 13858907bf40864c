import numpy as np
import pytest

from bubblevis.events.wall import find_wall
from bubblevis.segmentation.outlines import FrameOutlines, find_outlines

ANGLES = np.arange(28) * np.pi / 14
CIRCLE = 8 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


class Rising:
    """A segmenter of frames that are the row of one bubble."""

    def segment(self, frames, threads=None):
        return (FrameOutlines.of([CIRCLE + np.array([60, row])]) for row in frames)


@pytest.mark.parametrize(("start", "source"), [(85, "picture"), (150, "none")])
def test_a_line_in_the_picture_is_dropped_when_bubbles_cross_it(start, source):
    background = np.where(np.arange(200)[:, None] < 100, 200, np.full(120, 60)).astype(np.float32)
    rows = np.tile(np.arange(start, 10, -2), 3)
    assert find_wall(background, find_outlines(Rising(), rows)).source == source
