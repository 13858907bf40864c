import numpy as np
import pytest
import tifffile

from bubblevis.imaging.settings import VisionSettings
from bubblevis.segmentation.footprints.masks import label_footprints
from bubblevis.segmentation.footprints.patches import contact_line
from bubblevis.segmentation.footprints.survey import survey
from bubblevis.synthetic.footprints import FootprintScene
from tests.benchmarks.masks import BLOCK_TARGETS, mask_iou


def masks(frames, background=None, **settings):
    look, _ = survey(frames, VisionSettings(**settings), background)
    return np.array([label_footprints(frame, look) for frame in frames])


def test_real_blocks_alone_together_and_as_single_negative_frames(real_data):
    folder = real_data("footage/bottom-view")
    blocks, truths = (
        [tifffile.imread(folder / f"block{block}{end}.tif")[30::3] for block in range(4)]
        for end in ("", "_mask")
    )
    together = np.split(masks(np.concatenate(blocks)), 4)
    for frames, truth, joined, target in zip(blocks, truths, together, BLOCK_TARGETS, strict=True):
        assert mask_iou(masks(frames), truth) >= target
        assert mask_iou(joined, truth) >= target
        assert mask_iou(masks(255 - frames[:1]), truth[:1]) >= target


@pytest.mark.parametrize("polarity", ["bright", "dark"])
def test_mirroring_gain_and_depth_leave_the_masks_alone(polarity):
    scene = FootprintScene(100, frames=40, sites=6, size=96, polarity=polarity)
    frames = np.stack(list(scene))
    found = masks(frames)
    assert mask_iou(found, np.array([scene.labels(k) for k in range(40)])) > 0.88
    assert mask_iou(masks(frames[..., ::-1])[..., ::-1], found) > 0.98
    assert mask_iou(masks(frames.astype(np.uint16) * 16), found) > 0.98


def test_a_wet_dirty_heater_has_no_footprints():
    assert not masks(np.stack(list(FootprintScene(101, frames=20, sites=0)))).any()


@pytest.mark.parametrize("noise", [0, 1, 10])
@pytest.mark.parametrize("shape", [(1, 1), (2, 40), (128, 128)])
def test_an_empty_frame_has_no_footprints(noise, shape):
    frame = np.random.default_rng(0).normal(100, noise, shape) + np.arange(shape[1]) / 2
    assert not masks(frame.astype(np.uint8)[None]).any()


def test_a_dark_border_round_the_heater_is_not_its_wet_level():
    scene = FootprintScene(102, frames=40, sites=4, size=80)
    border = ((0, 0), (20, 20), (20, 20))
    truth = np.pad([scene.labels(k) for k in range(40)], border)
    found = masks(np.pad(np.stack(list(scene)), border, constant_values=10))
    assert np.mean((found > 0) != (truth > 0)) < 0.003


def test_a_background_takes_away_what_looks_like_a_footprint():
    wet = np.full((1, 60, 60), 80, np.uint8)
    wet[:, 10:20, 10:20] = 160
    frame = wet.copy()
    frame[:, 35:45, 35:45] = 160
    assert masks(frame).max() == 2
    assert np.count_nonzero(masks(frame, wet)) == 100


def test_the_contact_line_counts_droplets_but_not_the_frame():
    radius = np.hypot(*(np.indices((100, 100)) - 49.5))
    everywhere = np.ones((100, 100), bool)
    ring = (radius < 40) & (radius > 15)
    assert contact_line(ring, everywhere) == pytest.approx(2 * np.pi * 55, rel=0.01)
    assert contact_line(everywhere, everywhere) == 0
