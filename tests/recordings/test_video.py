from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest
from PIL import Image

from bubblevis.errors import BubblevisError
from bubblevis.recordings import open_recording, video
from bubblevis.synthetic import scene

COUNT = 128


def numbered():
    """Frames that show their own number as eight stripes, which survive any compression."""
    digits = np.unpackbits(np.arange(COUNT, dtype=np.uint8)[:, None], axis=1)
    return np.tile((40 + 170 * digits).repeat(8, axis=1)[:, None], (1, 32, 1))


def number(frame):
    return int(np.packbits(frame[16, 4::8] > 125)[0])


def write(path, frames, codec, pixels="yuv420p", **options):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=30, options=options)
        stream.codec_context.height, stream.codec_context.width = frames.shape[1:]
        stream.codec_context.pix_fmt = pixels
        for frame in frames:
            grey = "gray" if frame.dtype == np.uint8 else "gray16le"
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format=grey)))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.avi", "mjpeg", {"pixels": "yuvj420p"}),
        ("a.avi", "mpeg4", {"g": "12"}),
        ("a.avi", "mpeg4", {"g": "12", "bf": "2"}),
        ("a.avi", "libx264", {"g": "20", "bf": "3"}),
        ("a.mp4", "mpeg4", {"g": "12", "bf": "2"}),
        ("a.MP4", "libx264", {"g": "20", "bf": "3"}),
        ("a.mov", "libx264", {"x264-params": "keyint=20:open-gop=1:b-adapt=0:scenecut=0"}),
        ("a.mkv", "libx264", {"g": "20"}),
        ("a.wmv", "wmv2", {"g": "20"}),
        ("a.webm", "libvpx-vp9", {"g": "20"}),
        ("a.webm", "libvpx", {"g": "20"}),
        ("a.gif", "gif", {"pixels": "gray"}),
    ],
    ids=str,
)
def test_seeks_are_exact(tmp_path, name, codec, options):
    # Left to themselves, these encoders take their coarsest quantiser.
    options = options | ({"qmax": "8"} if codec in ("mjpeg", "mpeg4") else {})
    order = np.random.default_rng(0).permutation(COUNT).tolist()
    with open_recording(write(tmp_path / name, numbered(), codec, **options), fps=9) as recording:
        assert [number(frame) for frame in recording] == list(range(COUNT))
        with ThreadPoolExecutor(4) as pool:
            assert [number(frame) for frame in pool.map(recording.__getitem__, order)] == order
    assert recording.warnings == []


def test_runs_seek_once_each(tmp_path, monkeypatch):
    recording = open_recording(write(tmp_path / "a.mp4", numbered(), "libx264", g="50"))
    seeks, seek = [], video.Video._seek
    monkeypatch.setattr(video.Video, "_seek", lambda *a: seeks.append(a[2]) or seek(*a))
    with recording, ThreadPoolExecutor(4) as pool:
        runs = pool.map(lambda k: [number(recording[k + i]) for i in range(32)], (0, 32, 64, 96))
        assert np.ravel(list(runs)).tolist() == list(range(COUNT))
    assert set(seeks) <= {0, 32, 64, 96}


@pytest.mark.parametrize(
    ("codec", "pixels", "bits"),
    [("rawvideo", "gray", 8), ("rawvideo", "bgr24", 8), ("ffv1", "gray16le", 16)],
)
def test_lossless_avi_takes_its_rate_from_the_header(tmp_path, frames, header, codec, pixels, bits):
    truth = frames(bits)
    path = write(tmp_path / "run.avi", truth, codec, pixels)
    assert "playback rate" in open_recording(path).warnings[0]
    header(truth.shape, bits, container="Avi")
    with open_recording(path) as recording:
        assert np.array_equal(list(recording), truth)
    assert (recording.fps, recording.warnings) == (1000, [])


def test_palette_avi(tmp_path, frames):
    truth = frames()
    palette = np.uint8([[255, k, k, k] for k in range(255, -1, -1)])
    with av.open(str(tmp_path / "żebra 沸腾.avi"), "w") as container:
        stream = container.add_stream("rawvideo", rate=30, width=16, height=12, pix_fmt="pal8")
        for frame in truth:
            picture = av.VideoFrame.from_ndarray((255 - frame, palette), format="pal8")
            container.mux(stream.encode(picture))
    with open_recording(tmp_path) as recording:
        assert np.array_equal([recording[k] for k in range(5, -1, -1)], truth[::-1])


def test_a_gif_is_a_recording_unless_it_lies_beside_one(tmp_path, frames, photron):
    first, *others = map(Image.fromarray, truth := frames())
    first.save(tmp_path / "a.gif", save_all=True, append_images=others, duration=40)
    with open_recording(tmp_path) as recording:
        assert np.array_equal([recording[k] for k in range(5, -1, -1)], truth[::-1])
    assert recording.fps == 25
    header = photron(truth)
    assert open_recording(tmp_path).path == header


@pytest.mark.parametrize(
    ("name", "codec", "key", "good", "bad"),
    [
        ("a.mp4", "libx264", "crf", 23, 40),
        ("a.mp4", "libx265", "crf", 28, 40),
        ("a.webm", "libvpx-vp9", "crf", 32, 63),
        ("a.avi", "mpeg4", "qmin", 8, 31),
        ("a.avi", "mjpeg", "qmin", 8, 31),
    ],
)
def test_only_heavy_compression_gets_a_warning(tmp_path, name, codec, key, good, bad):
    made = scene("isolated", frames=20, bit_depth=8)
    pixels = "yuvj420p" if codec == "mjpeg" else "yuv420p"
    for level in (good, bad):
        options = {key: str(level)} | ({"qmax": str(level)} if key == "qmin" else {})
        path = write(tmp_path / name, np.array(list(made)), codec, pixels, **options)
        warnings = open_recording(path, fps=1000).warnings
        assert ["is heavily compressed" in text for text in warnings] == [True] * (level == bad)


def test_real_footage_of_few_bytes_gets_none(real_data):
    assert open_recording(real_data("footage/rising-chain") / "example.mp4", fps=240).warnings == []


def test_cut_short_avi(tmp_path):
    path = write(tmp_path / "a.avi", numbered(), "rawvideo", "gray")
    path.write_bytes(path.read_bytes()[:100_000])
    with open_recording(path, fps=9) as recording:
        assert np.array_equal(list(recording), numbered()[:45])
    assert "45 of 128" in recording.warnings[0]


def test_playlist_under_a_videos_name_is_not_followed(tmp_path):
    write(tmp_path / "other.avi", numbered(), "mpeg4")
    (tmp_path / "a.avi").write_text("ffconcat version 1.0\nfile other.avi\n", "ascii")
    with pytest.raises(BubblevisError, match="the video cannot be decoded"):
        open_recording(tmp_path / "a.avi")
