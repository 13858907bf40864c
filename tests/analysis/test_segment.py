import errno
import os

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image

from bubblevis import BubblevisError
from bubblevis.analysis.segment import segment
from bubblevis.cli import main
from bubblevis.synthetic import scene, write_photron
from bubblevis.synthetic.footprints import FootprintScene
from tests.benchmarks.masks import mask_iou
from tests.segmentation.made_up import crowd, still


@pytest.fixture
def picture(tmp_path):
    path = tmp_path / "pęcherze 气泡.TIF"
    tifffile.imwrite(path, crowd(0, count=5, shape=(120, 140))[0])
    return path


def test_the_command_labels_a_still_and_replaces_its_own_file(picture, tmp_path, capsys):
    out = tmp_path / "new" / "labels.tif"
    for _ in range(2):
        assert main(["segment", str(picture), "--out", str(out)]) == 0
    labels = tifffile.imread(out)
    assert (labels.shape, labels.dtype, labels.max()) == ((120, 140), np.uint16, 5)
    assert (labels == segment(picture)).all()
    names = {"labels.tif", "labels-bubbles.csv", "labels-sizes.csv"}
    assert {file.name for file in out.parent.iterdir()} == names
    assert "labels.tif" in capsys.readouterr().out


@pytest.mark.parametrize("count", [3, 30])
def test_a_bottom_view_gives_a_page_for_each_frame(tmp_path, count):
    made = FootprintScene(3, frames=count, size=96, sites=8)
    (tmp_path / "rig.toml").write_text('[camera]\nview = "bottom"')
    out = segment(np.stack(list(made)), tmp_path / "labels.tif", rig=tmp_path / "rig.toml")
    assert mask_iou(tifffile.imread(out), np.array([made.labels(k) for k in range(count)])) > 0.85


def test_a_bubble_keeps_its_label_through_a_recording():
    made = scene("isolated", 3)
    labels = segment(np.stack([made[k] for k in range(200)]))[100:140]
    truth = np.array([made.labels(k) for k in range(100, 140)])
    assert mask_iou(labels, truth) > 0.85
    numbers = labels[(truth == np.bincount(truth[truth > 0]).argmax()) & (labels > 0)]
    assert np.bincount(numbers).max() > 0.98 * len(numbers)


def test_unrelated_frames_are_taken_as_stills():
    frames = np.array([crowd(seed, count=3, shape=(80, 80))[0] for seed in range(20)])
    assert (segment(frames) == segment(frames, stills=True)).all()


def test_bubbles_that_circle_in_place_are_not_lost():
    turns = np.arange(24) / 4
    moves = np.column_stack([40 + 4 * np.cos(turns), 40 + 4 * np.sin(turns)])
    frames = np.array([still([(x, y, 15, 1, 0)], (80, 80))[0] for x, y in moves])
    assert segment(frames)[:, 40, 40].all()


def test_a_folder_of_stills_of_any_size_and_depth(tmp_path):
    (folder := tmp_path / "stills").mkdir()
    for name, count, gain in (("b10.png", 3, 200), ("b2.png", 2, 1), ("a.tif", 1, 1)):
        image = crowd(count, count=count, shape=(100, 100 + count))[0]
        Image.fromarray(image if gain == 1 else image.astype(np.uint16) * gain).save(folder / name)
    with tifffile.TiffFile(segment(folder, tmp_path / "labels.tif")) as tiff:
        assert [page.asarray().max() for page in tiff.pages] == [1, 2, 3]
    with pytest.raises(BubblevisError, match="differ in size"):
        segment(folder)
    with pytest.raises(BubblevisError, match="taken for part of"):
        segment(folder, folder / "labels.tif")


def test_inputs_and_other_files_are_left_alone(picture, tmp_path):
    before = picture.read_bytes()
    os.link(picture, tmp_path / "link.tif")
    (tmp_path / "other.tif").write_bytes(before)
    for out, words in (
        (picture, "is an input"),
        (tmp_path / "link.tif", "is an input"),
        (tmp_path / "other.tif", "not written by bubblevis"),
        (tmp_path / "labels.png", "must name a TIFF"),
        (picture / "labels.tif", "cannot be written"),
    ):
        with pytest.raises(BubblevisError, match=words):
            segment(picture, out)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before] * 3


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), BubblevisError)],
)
def test_a_write_that_fails_leaves_the_old_file(picture, tmp_path, fault, raised):
    out = segment(picture, tmp_path / "labels.tif")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}

    def fail(done, _):
        if done == 2:
            raise fault

    with pytest.raises(raised):
        segment(np.zeros((4, 30, 30), np.uint8), out, progress=fail)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_wrong_view_is_named(picture, tmp_path, capsys):
    assert main(["segment", str(picture), "--out", str(tmp_path / "a.tif"), "--view", "front"]) == 1
    assert "side, top or bottom" in capsys.readouterr().err


def test_a_gap_in_a_sequence_is_named(tmp_path):
    for number in {*range(22)} - {7}:
        Image.new("L", (16, 16), 100).save(tmp_path / f"frame{number:02}.png")
    warnings = []
    assert len(segment(tmp_path, warn=warnings.append)) == 21
    assert "as a still" in warnings[0]
    assert "number 7 is missing" in warnings[0]


def test_a_header_with_a_zero_rate_is_no_obstacle(tmp_path):
    header = write_photron(np.zeros((3, 16, 16), np.uint8), tmp_path / "a.cihx", fps=777)
    header.write_bytes(header.read_bytes().replace(b">777<", b">0<"))
    warnings = []
    assert len(segment(header, warn=warnings.append)) == 3
    assert not warnings


def test_the_tables_give_each_bubble_and_the_sizes_of_the_whole_ones(tmp_path):
    (folder := tmp_path / "stills").mkdir()
    circles = [
        (50, 40, 10.5, 1, 0),
        (140, 90, 22, 1, 0),
        (60, 150, 10.5, 1, 0),
        (235, 170, 20, 1, 0),
    ]
    Image.fromarray(still(circles)[0]).save(folder / "=1+1.png")
    Image.fromarray(still([])[0]).save(folder / "none.png")
    (rig := tmp_path / "rig.toml").write_text("[camera]\npx_per_mm = 20")
    labels = tifffile.imread(segment(folder, tmp_path / "a.tif", rig=rig), key=0)
    bubbles, sizes = (pd.read_csv(tmp_path / f"a-{name}.csv") for name in ("bubbles", "sizes"))
    assert list(labels[bubbles["y_px"].astype(int), bubbles["x_px"].astype(int)]) == [1, 2, 3, 4]
    assert list(bubbles["label"]) == [1, 2, 3, 4]
    assert list(bubbles["cut"]) == [False, False, False, True]
    assert list(bubbles["diameter_mm"][:3]) == pytest.approx([1.05, 2.2, 1.05], rel=0.04)
    assert set(bubbles["file"]) == {"'=1+1.png"}
    assert list(sizes["bubbles"]) == [2, 0, 0, 0, 1]
    assert sizes["from_mm"][0] < 1.05 < sizes["to_mm"][0]
    assert sizes["volume_share"].iloc[-1] == pytest.approx(22**3 / (22**3 + 2 * 10.5**3), abs=0.03)


def test_a_picture_without_bubbles_gives_empty_tables(tmp_path):
    segment(still([])[0], tmp_path / "a.tif")
    assert all(pd.read_csv(tmp_path / f"a-{name}.csv").empty for name in ("bubbles", "sizes"))


def test_a_table_of_the_users_own_is_left_alone(picture, tmp_path):
    (own := tmp_path / "labels-sizes.csv").write_text("my,notes")
    with pytest.raises(BubblevisError, match=r"labels-sizes\.csv was not written by bubblevis"):
        segment(picture, tmp_path / "labels.tif")
    assert set(tmp_path.iterdir()) == {picture, own}
    assert own.read_text() == "my,notes"
