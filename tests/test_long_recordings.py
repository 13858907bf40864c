"""Arrays that outgrow the memory lie in temporary files, and the results stay the same."""

import errno
import tempfile
from types import SimpleNamespace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from bubblevis import BubblevisError, analyze
from bubblevis._utils import large
from bubblevis.synthetic import scene


@pytest.fixture(scope="module")
def frames():
    return np.stack(list(scene("shake", 1, frames=120, width=192, height=144)))


@pytest.fixture
def files(monkeypatch):
    """The temporary files that are opened."""
    opened = []

    def opening():
        opened.append(tempfile.TemporaryFile())  # noqa: SIM115
        return opened[-1]

    monkeypatch.setattr(large, "tempfile", SimpleNamespace(TemporaryFile=opening))
    return opened


def little_memory(monkeypatch):
    monkeypatch.setattr(large, "MOST_IN_MEMORY", 1000)
    monkeypatch.setattr(large, "_PIECE", 700)
    monkeypatch.setattr(large, "_ROWS", 30)


@pytest.mark.parametrize("segmenter", ["backlit", "learned"])
def test_results_do_not_depend_on_where_the_outlines_lie(frames, segmenter, files, monkeypatch):
    def run():
        return analyze(frames, fps=1000, rig={"vision": {"segmenter": segmenter}})

    usual = run()
    assert len(usual.departures) >= 3
    assert not files
    little_memory(monkeypatch)
    spilled = run()
    assert len(files) >= 5
    for name in ("departures", "sites", "frames", "tracks", "growth"):
        assert_frame_equal(getattr(spilled, name), getattr(usual, name), check_exact=True)
    assert np.array_equal(spilled.observation.polygons.points, usual.observation.polygons.points)


def test_an_array_in_a_file_is_written_and_read_in_any_order(monkeypatch):
    little_memory(monkeypatch)
    array = large.zeros(100_000, np.int64)
    array[:] = np.arange(len(array))
    assert np.array_equal(large.taken(array, np.arange(len(array))[::-1]), np.arange(100_000)[::-1])


def test_a_full_temporary_folder_is_named_and_old_results_stay(frames, tmp_path, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    analyze(frames, tmp_path, fps=1000)
    before = (tmp_path / "departures.csv").read_bytes()
    little_memory(monkeypatch)
    monkeypatch.setattr(large, "tempfile", SimpleNamespace(TemporaryFile=full, tempdir="/small"))
    with pytest.raises(
        BubblevisError, match=r"temporary folder /small .No space left.* set TMPDIR"
    ):
        analyze(frames, tmp_path, fps=500)
    assert (tmp_path / "departures.csv").read_bytes() == before
