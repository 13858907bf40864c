import numpy as np
import pytest

from bubblevis.events.wall import wall_under

BACKGROUND = np.where(np.arange(200)[:, None] < 100, 200, np.full(120, 60)).astype(np.float32)


@pytest.mark.parametrize(("row", "source", "drawn"), [(98, "picture", 99.5), (150, "feet", 150)])
def test_a_line_in_the_picture_is_the_wall_only_if_the_sites_lie_on_it(row, source, drawn):
    wall = wall_under(np.array([(30.0, row), (90.0, row)]), BACKGROUND)
    assert wall.source == source
    assert wall.profile[:, 1] == pytest.approx(drawn)


def test_there_is_no_wall_without_sites():
    assert wall_under(np.zeros((0, 2)), BACKGROUND).source == "none"
