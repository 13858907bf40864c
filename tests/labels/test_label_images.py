"""Masks for an analysis and labels for training are read alike, however they are stored."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from bubblevis import BubblevisError
from bubblevis.analysis.inputs import Options, open_job
from bubblevis.labels.reading import read_labels
from tests.labels.test_reading import IMAGE, LABELS

STACK = np.array([LABELS, 0 * LABELS, LABELS])
MARKED = (STACK > 0).astype(np.uint8)
FALLING = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))


def masks_of(source):
    with open_job(np.array([IMAGE] * 3), Options(fps=1000, masks=source)) as job:
        return np.array(list(job.masks)), job.masks.warnings


@pytest.mark.parametrize(
    ("stored", "options", "numbers", "warned"),
    [
        (255 * MARKED, {"photometric": "miniswhite"}, 1, False),
        (255 - 255 * MARKED, {"photometric": "miniswhite"}, 1, False),
        (MARKED > 0, {"photometric": "miniswhite"}, 1, False),
        (255 * MARKED, {"photometric": "palette", "colormap": FALLING}, 1, False),
        (STACK, {"photometric": "palette", "colormap": FALLING}, 3, False),
        (1 + MARKED, {}, 1, True),
        (2 - MARKED, {}, 1, True),
        ((255 * MARKED).astype(np.int8), {}, 1, False),
        ((STACK * np.uint16(20_000)).astype(np.int16), {}, 3, False),
        ((STACK * np.uint16(20_000)).astype(np.int16).astype(np.float32), {}, 3, False),
        (MARKED * (STACK + np.int32(10**7)), {}, 3, False),
    ],
)
def test_every_way_to_store_the_same_bubbles(tmp_path, stored, options, numbers, warned):
    tifffile.imwrite(tmp_path / "a.tif", np.array([IMAGE] * 3), photometric="minisblack")
    file = tmp_path / "a_mask.tif"
    tifffile.imwrite(file, stored, **{"photometric": "minisblack"} | options)
    for source in (file,) if options else (file, stored):
        masks, warnings = masks_of(source)
        assert np.array_equal(masks > 0, MARKED)
        assert len(np.unique(masks)) == 1 + numbers
        assert ["is taken for the liquid" in text for text in warnings] == [True] * warned
    warnings = []
    assert [len(each.outlines) for each in read_labels([file], warnings.append)] == [3, 3]
    assert len(warnings) == warned


def test_a_palette_gives_its_numbers_and_not_its_colours(tmp_path):
    for index, page in enumerate(STACK):
        image = Image.fromarray(page)
        image.putpalette([68, 1, 84, 255, 0, 0, 0, 131, 0, 0, 0, 0])
        image.save(tmp_path / f"{index}.png")
    assert np.array_equal(masks_of(tmp_path)[0], STACK)


def test_probabilities_are_refused_by_name(tmp_path):
    tifffile.imwrite(tmp_path / "p.tif", 0.7 * MARKED, photometric="minisblack")
    with pytest.raises(BubblevisError, match=r"p\.tif holds values that are not whole"):
        masks_of(tmp_path / "p.tif")
