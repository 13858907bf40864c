from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile

from bubblevis.errors import BubblevisError
from bubblevis.recordings import Recording, open_recording


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.tif"


def read_all(path):
    with open_recording(path) as recording:
        return np.stack(list(recording))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "zlib", "rowsperstrip": 5, "predictor": True},
        {"compression": "lzw", "tile": (16, 16)},
        {"bigtiff": True, "byteorder": ">"},
        {"imagej": True, "metadata": {"axes": "TYX"}},
        {"imagej": True, "metadata": {"axes": "TYX"}, "truncate": True, "byteorder": ">"},
        {"truncate": True},
    ],
    ids=str,
)
def test_layouts_from_threads(path, frames, options):
    truth = frames(16, count=40)
    tifffile.imwrite(path, truth, **options)
    with open_recording(path) as recording, ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(recording.__getitem__, range(40))), truth)
    assert (recording.fps, recording.times_s, recording.warnings) == (None, None, [])


def test_colour_palette_and_inverted_pages_give_the_grey_that_is_shown(path, frames):
    truth = frames()
    tifffile.imwrite(path, np.stack([truth] * 3, -1), photometric="rgb")
    assert np.array_equal(read_all(path), truth)
    tifffile.imwrite(path, np.stack([truth] * 3, 1), photometric="rgb", planarconfig="separate")
    assert np.array_equal(read_all(path), truth)
    tifffile.imwrite(path, 255 - truth, photometric="miniswhite")
    assert np.array_equal(read_all(path), truth)
    reverse = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))
    tifffile.imwrite(path, 255 - truth, photometric="palette", colormap=reverse)
    assert np.array_equal(read_all(path), truth)
    tifffile.imwrite(path, truth > 128, photometric="minisblack")
    assert np.array_equal(read_all(path), (truth > 128) * 255)


@pytest.mark.parametrize(
    ("dtype", "gain", "zero"),
    [("f4", 1 / 255, 0), ("f8", 1e-6, 0), ("f4", 1, 0), ("u4", 1e6, 0), ("i2", 100, -15000)],
)
def test_other_types_share_one_scale(path, frames, dtype, gain, zero):
    truth = frames().astype(float)
    truth[2] //= 4
    tifffile.imwrite(path, (truth * gain + zero).astype(dtype))
    read = read_all(path)
    line = np.polyfit(truth.ravel(), read.ravel(), 1)
    assert read.dtype == np.uint16
    assert line[0] > 0.99
    assert np.abs(np.polyval(line, truth) - read).max() < 1


@pytest.mark.parametrize("gain", [1 / 255, 1, 1e-6, 1e4 / 3])
@pytest.mark.parametrize("fault", [1e7, 6e4, -1e7, -300, 1e34, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(
    "where", [np.s_[:, 0, 0], np.s_[0, 9:12, 9:12], np.s_[:, :, 7], np.s_[:, ::9, ::9]]
)
def test_a_few_extreme_pixels_do_not_set_the_range(frames, gain, fault, where):
    sound = frames(height=100, width=120).astype(np.float32) * np.float32(gain)
    damaged, kept = sound.copy(), np.ones(sound.shape, bool)
    damaged[where], kept[where] = fault * gain, False
    recording = Recording.from_array(damaged)
    expected = np.asarray(Recording.from_array(sound))[kept]
    assert np.allclose(np.asarray(recording)[kept], expected, rtol=0.01)
    assert np.asarray(recording).max() <= 2 * int(expected.max())
    assert ["were clipped" in text for text in recording.warnings] == [True]


def test_one_small_bright_bubble_does_set_it():
    y, x = np.indices((200, 200))
    frame = 3000 * np.exp(-((x - 50) ** 2 + (y - 50) ** 2) / 4)
    frame += np.random.default_rng(0).normal(10, 1, frame.shape)
    recording = Recording.from_array(frame)
    assert 30_000 < recording[0].max() < 65535
    assert recording.warnings == []


def test_clipping_is_reported():
    array = np.full((100, 4, 4), 10.5)
    array[1], array[2] = 1000, np.nan
    recording = Recording.from_array(array, fps=10)
    assert recording.warnings == []
    assert (recording[1].max(), recording[2].max()) == (65535, 0)
    assert len(recording.warnings) == 1


def test_array_is_never_handed_out(frames):
    truth = frames()
    recording = Recording.from_array(truth, fps=10)
    recording[0][:] = 0
    assert np.array_equal(list(recording), frames())
    assert recording.times_s[-1] == 0.5
    with pytest.raises(BubblevisError, match="shape"):
        Recording.from_array(np.zeros(5))


@pytest.mark.parametrize("options", [{}, {"compression": "zlib"}], ids=str)
def test_cut_short(path, frames, options):
    truth = frames(16, count=20, height=64, width=64)
    tifffile.imwrite(path, truth, **options)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * 0.52)])
    with open_recording(path) as recording:
        assert np.array_equal(list(recording), truth[:10])
    assert "10 frames of 20" in recording.warnings[0]


def test_page_of_another_size(path, frames):
    with tifffile.TiffWriter(path) as tiff:
        for frame in (*frames(), frames()[0, :8], *frames()):
            tiff.write(frame)
    with pytest.raises(BubblevisError, match=r"run\.tif: frame 6 has the size 16 x 8"):
        read_all(path)


def test_absurd_width_is_refused_before_decoding(path, frames):
    tifffile.imwrite(path, frames())
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages.first.tags["ImageWidth"].overwrite(2**30)
    with pytest.raises(BubblevisError, match="width"):
        open_recording(path)


def test_stack_under_a_header(path, frames, header):
    truth = frames(12)
    tifffile.imwrite(path, truth)
    named = header(truth.shape, 12, container="Tiff")
    with open_recording(path) as recording:
        assert np.array_equal(list(recording), truth)
    assert (recording.fps, recording.bit_depth, recording.files) == (1000, 12, (named, path))


def test_numbered_stacks_under_one_header_are_joined(tmp_path, frames, header):
    truth = frames(count=12)
    tifffile.imwrite(tmp_path / "run000001.tif", truth[:7])
    tifffile.imwrite(tmp_path / "run000002.tif", truth[7:])
    assert np.array_equal(read_all(header(truth.shape, container="Tiff")), truth)


def test_fuzzed_files_open_soundly_or_are_refused(path, frames):
    tifffile.imwrite(path, frames(height=4), compression="zlib")
    clean, rng, refused = np.fromfile(path, np.uint8), np.random.default_rng(0), 0
    for _ in range(300):
        data = clean.copy()
        data[rng.integers(0, len(data), 2)] = rng.integers(0, 256, 2)
        data.tofile(path)
        try:
            assert read_all(path).dtype in (np.uint8, np.uint16)
        except BubblevisError:
            refused += 1
    assert 30 < refused < 290


@pytest.mark.parametrize("channels", [3, 4])
def test_an_array_of_one_colour_picture_is_one_frame(frames, channels):
    grey = frames()[0]
    recording = Recording.from_array(np.dstack([grey] * channels))
    assert np.array_equal(list(recording), [grey])
