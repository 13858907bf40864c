import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from bubblevis.errors import BubblevisError
from bubblevis.recordings import find_recordings, is_recording, open_recording


def save(folder, template, frames, first=1, step=1):
    folder.mkdir(parents=True, exist_ok=True)
    for k, frame in enumerate(frames):
        Image.fromarray(frame).save(folder / template.format(first + k * step))


@pytest.mark.parametrize(
    ("suffix", "bits"), [("png", 8), ("PNG", 16), ("bmp", 8), ("tif", 8), ("TIF", 16)]
)
def test_header_with_images_by_any_name(tmp_path, frames, header, suffix, bits):
    truth = frames(bits)
    path = header(truth.shape, bits, "a_S0001.cihx", container=suffix, start_frame=-5)
    save(tmp_path, "a_S0001{:06d}." + suffix, truth)
    for name in (path, tmp_path, tmp_path / f"a_S0001000003.{suffix}"):
        recording = open_recording(name)
        assert np.array_equal(list(recording), truth)
        assert (recording.start_time_s, recording.warnings) == (-0.005, [])
    assert find_recordings(tmp_path) == [path]


def test_packed_12_bit_tiffs(tmp_path, frames, header):
    truth = frames(12)
    for k, frame in enumerate(truth):
        path = tmp_path / f"run{k + 1:06d}.tif"
        first, second = frame[:, ::2], frame[:, 1::2]
        packed = np.stack([first >> 4, first << 4 | second >> 8, second], -1).astype(np.uint8)
        tifffile.imwrite(path, packed.reshape(12, 24), metadata=None)
        with tifffile.TiffFile(path, mode="r+") as tiff:
            tiff.pages.first.tags["ImageWidth"].overwrite(16)
            tiff.pages.first.tags["BitsPerSample"].overwrite(12)
    recording = open_recording(header(truth.shape, 12, container="Tiff"))
    assert np.array_equal(list(recording), truth)
    assert recording.bit_depth == 12


def test_raww(tmp_path, frames, header):
    truth = frames(16)
    for k, frame in enumerate(truth):
        frame.tofile(tmp_path / f"run{k + 1:06d}.raww")
    recording = open_recording(header(truth.shape, 16, container="Raww"))
    assert np.array_equal(list(recording), truth)
    assert "no real file" in recording.warnings[0]


@pytest.mark.parametrize(
    ("stated", "total", "stride"), [(1, 120, 20), (1, 6, 20), (20, 6, 20), (5, 120, 100)]
)
def test_numbers_that_step_are_a_stride(tmp_path, frames, header, stated, total, stride):
    save(tmp_path, "run{:06d}.png", frames(), step=20)
    path = header((total, 12, 16), container="Png", stride=stated, fps=1000 / stated)
    recording = open_recording(path)
    assert (len(recording), recording.fps) == (6, 1000 / stride)
    assert any("step by 20" in note for note in recording.warnings) == (stated != 20)


def test_deleted_first_frames_move_the_start(tmp_path, frames, header):
    save(tmp_path, "run{:06d}.png", frames(), first=11)
    recording = open_recording(header((16, 12, 16), container="Png", start_frame=100))
    assert recording.start_time_s == pytest.approx(0.110)


@pytest.mark.parametrize("with_header", [False, True])
def test_gap(tmp_path, frames, header, with_header):
    save(tmp_path, "run{:06d}.png", frames())
    (tmp_path / "run000002.png").unlink()
    if with_header:
        header((6, 12, 16), container="Png")
    with pytest.raises(BubblevisError, match=r"run000003\.png, so number 2 is missing"):
        open_recording(tmp_path)


def test_frame_of_another_size_or_damaged(tmp_path, frames):
    save(tmp_path, "f{}.png", frames())
    save(tmp_path, "f{}.png", frames(width=20)[:1], first=3)
    (tmp_path / "f4.png").write_bytes((tmp_path / "f4.png").read_bytes()[:90])
    recording = open_recording(tmp_path)
    with pytest.raises(BubblevisError, match=r"f3\.png has the size 20 x 12"):
        recording[2]
    with pytest.raises(BubblevisError, match=r"f4\.png.*cannot be decoded"):
        recording[3]


def test_natural_order_in_an_awkward_folder(tmp_path, frames):
    truth, folder = frames(count=12), tmp_path / "próba żeber 沸腾 [1]"
    save(folder, "2kPa_{}_cam1.PNG", truth)
    save(folder, "background.png", truth[:1])
    (folder / "._2kPa_1_cam1.PNG").write_bytes(b"\0\5\26\7")
    folder.chmod(0o555)
    try:
        before = sorted(folder.iterdir())
        recording = open_recording(folder, fps=100)
        assert np.array_equal(list(recording), truth)
        assert sorted(folder.iterdir()) == before
    finally:
        folder.chmod(0o755)
    assert len(recording.warnings) == 1
    assert "background.png" in recording.warnings[0]


def test_one_image_is_a_still_even_among_others(tmp_path, frames):
    truth = frames(16)
    for k, frame in enumerate(truth):
        (tmp_path / f"f{k}.png").write_bytes(imagecodecs.png_encode(np.dstack([frame] * 3)))
    assert np.array_equal(list(open_recording(tmp_path / "f2.png")), truth[2:3])


def test_sequences_that_share_a_folder_stay_apart(tmp_path, frames):
    truth = frames(count=8)
    save(tmp_path, "run1_{:03d}.png", truth[:4])
    save(tmp_path, "run2_{:03d}.png", truth[4:])
    paths = find_recordings(tmp_path)
    assert [path.name for path in paths] == ["run1_#.png", "run2_#.png"]
    assert np.array_equal(list(open_recording(paths[1])), truth[4:])
    with pytest.raises(BubblevisError, match="holds 2 recordings"):
        open_recording(tmp_path)


def test_stems_that_begin_alike(tmp_path, frames, header):
    truth = frames(count=8)
    for stem, part in (("run1", truth[:4]), ("run10", truth[4:])):
        header(part.shape, name=f"{stem}.cih", container="Png")
        save(tmp_path, stem + "{:06d}.png", part)
    assert np.array_equal(list(open_recording(tmp_path / "run1.cih")), truth[:4])
    assert np.array_equal(list(open_recording(tmp_path / "run10.cih")), truth[4:])


def test_finding_each_recording_once(tmp_path, frames, photron):
    truth = frames()
    for name in ("day10/a.cih", "day10/a.cihx", "day2/B.cih", ".trash/c.cih", "out/d.cih"):
        photron(truth, name)
    for path in list((tmp_path / "day2").iterdir()):
        # Wine ignores a rename that changes only the case.
        path.rename(tmp_path / "moving").rename(path.with_name(path.name.upper()))
    (tmp_path / "day2/._B.CIH").write_bytes(b"\0")
    (tmp_path / "out/summary.json").write_text('{"format_version": 1}', "utf-8")
    (tmp_path / "summary.json").write_text("[1", "utf-8")
    save(tmp_path, "photo.png", truth[:1])
    save(tmp_path / "images", "{}.bmp", truth)
    for k in range(3):
        tifffile.imwrite(tmp_path / f"stack{k}.tif", truth)
    found = find_recordings(tmp_path)
    assert [path.relative_to(tmp_path).as_posix() for path in found] == [
        *("day2/B.CIH", "day10/a.cihx", "images", "stack0.tif", "stack1.tif", "stack2.tif")
    ]
    assert all(is_recording(path) and len(open_recording(path)) == 6 for path in found)
    assert not is_recording(tmp_path / "out")
    assert not is_recording(tmp_path / "log.csv")


@pytest.mark.parametrize(
    "name", ["a.cih", "a.cihx", "a.tif", "a.png", "a.avi", "a.mp4", "a.cine", "a.raww", "a.doc"]
)
@pytest.mark.parametrize("content", [None, b"", b"not a recording" * 20], ids=["no", "0", "text"])
def test_files_that_are_no_recording(tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(BubblevisError, match=name):
        open_recording(tmp_path / name)
