"""The kernels round the networks, each beside a plain version."""

import numpy as np
import pytest
from scipy import ndimage

from bubblevis.segmentation.learned import carrying, encoding, refinement, strips
from bubblevis.segmentation.learned.boxes import boxes_round
from bubblevis.segmentation.learned.detection import DIAMETER, RADIUS
from bubblevis.segmentation.learned.encoding import ANGLES, BLOCK, RAYS, STRIDE
from bubblevis.segmentation.learned.model import shipped_model
from tests.segmentation.made_up import still


@pytest.fixture
def random():
    return np.random.default_rng(3)


def circle(x, y, diameter):
    return np.array([1, x, y, diameter, *[diameter / 2] * RAYS], float)


def test_the_nearest_ray(random):
    x, y = random.normal(size=(2, 2000))
    expected = np.round(np.arctan2(y, x) * RAYS / (2 * np.pi)) % RAYS
    assert list(map(encoding.nearest_ray, x, y)) == list(expected)


@pytest.mark.parametrize("shape", [(1, 1), (5, 9), (13, 70), (900, 48)])
@pytest.mark.parametrize("known", [False, True])
def test_the_input_of_a_box(random, shape, known):
    image, background = random.uniform(-0.1, 2.2, (2, shape[0] + 5, shape[1] + 4)).astype("f4")
    root, behind = (np.sqrt(each[2:-3, 3:-1].clip(0, 2)) for each in (image, background))
    detail = root - ndimage.uniform_filter(root, 25, mode="mirror")
    contrast = (
        0.7 * detail / (ndimage.uniform_filter(np.abs(detail), 25, mode="mirror") + 0.012)
    ).clip(-4, 4)
    change = 3 * (root - behind) / (np.abs(root - behind) + 0.15)
    expected = np.array([3 * root - 2, contrast, change * known, root * 0 + known])
    found = encoding.network_input(image[2:-3, 3:-1], background[2:-3, 3:-1] if known else None)
    assert np.abs(found - expected).max() < 1e-3


@pytest.mark.parametrize("shape", [(1, 30), (30, 1), (40, 50)])
def test_a_strip_reads_between_the_pixels_and_beyond_the_edges(random, shape):
    image, bubble = random.random(shape, np.float32), circle(12.3, 25.6, 40)
    bubble[RADIUS:] += random.uniform(-3, 3, RAYS)
    strips.read_strip(image, bubble, 0.7, 9, found := np.empty((RAYS, 14), np.float32))
    ways = (bubble[RADIUS:, None] + 0.7 * (np.arange(14) - 9)) * np.exp(1j * ANGLES)[:, None]
    places = [25.6 + ways.imag, 12.3 + ways.real]
    expected = ndimage.map_coordinates(image, places, order=1, mode="nearest")
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("scale", [1, 2, 4])
@pytest.mark.parametrize("share", [0, 0.0005, 0.003, 0.5])
def test_boxes_hold_each_cell_with_its_margin_in_whole_blocks(random, scale, share):
    shape = np.array([517, 770])
    asked = random.random(-(-shape // STRIDE)) < share
    boxes = boxes_round(asked, tuple(shape.tolist()), scale, 16)
    starts, stops = boxes[:, :2], boxes[:, 2:]
    assert (starts >= 0).all() and (stops <= shape).all()
    assert (starts % (BLOCK * scale) == 0).all()
    assert ((stops % (BLOCK * scale) == 0) | (stops == shape)).all()
    corners = np.argwhere(asked)[:, None] * STRIDE
    first, last = (corners - 16 * scale).clip(0), np.minimum(corners + STRIDE + 16 * scale, shape)
    held = ((starts <= first) & (stops >= last)).all(axis=2)
    assert (held.sum(axis=1) == 1).all() and held.any(axis=0).all()


@pytest.mark.parametrize("side", [3, 9, 18, 72])
def test_cells_that_fill_their_surroundings(random, side):
    cells = random.random((30, 41)) < np.linspace(0, 1, 41)
    counts = ndimage.correlate(cells.astype(int), np.ones((side, side), int), mode="constant")
    assert np.array_equal(carrying._filled(cells, side), cells & (counts >= 0.3 * side**2))


def test_distant_changes_get_boxes_of_their_own_and_close_ones_share():
    asked = np.zeros((100, 100), bool)
    asked[10:14, 10:14] = asked[10:14, 18:22] = asked[80:84, 80:84] = True
    assert boxes_round(asked, (400, 400), 1, 16).tolist() == [
        [16, 16, 80, 112],
        [304, 304, 352, 352],
    ]


@pytest.mark.parametrize("radius", [45, 85])
def test_a_large_bubble_is_refined_in_its_own_part_as_in_the_whole_picture(monkeypatch, radius):
    image = still([(130.3, 109.6, radius, 1.0, 0.0)])[0]
    image = np.pad(image / image.max(), 150, "edge").astype(np.float32)
    rough = circle(280, 260, 1.9 * radius)[None]
    found = refinement.refine(shipped_model(), rough, image, None)
    monkeypatch.setattr(refinement, "_REACH", 100)
    assert found == pytest.approx(refinement.refine(shipped_model(), rough, image, None), abs=0.01)
    assert found[0, DIAMETER] == pytest.approx(2 * radius, rel=0.02)
