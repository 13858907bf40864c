"""Label images of a still, a folder of stills or a recording: the work of ``segment``."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from .._utils.paths import PathLike
from .._utils.saving import replacing_file
from ..config.rig import Rig, RigSource, as_rig
from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..recordings import Recording, open_recording
from ..recordings.discovery import listing
from ..recordings.limits import reading
from ..recordings.recording import orientation_of, oriented
from ..recordings.series import HEADER, IMAGE, TIFF, kind_of, natural, split_series
from ..recordings.tags import OF_TURNED_FRAMES
from ..recordings.tiff_chain import is_stack
from ..segmentation.footprints.survey import watched_view
from .checks import check_count
from .inputs import Source, with_camera, with_model
from .label_images import LEAST_FRAMES, LabelImage, Labeller, Labels
from .label_tables import LabelTables
from .orientation import orient

__all__ = ["segment"]

#: Written into the file, and looked for before one is replaced.
_SOFTWARE = "bubblevis segment"
#: A larger file must be a BigTIFF, which fewer programs open.
_PLAIN_TIFF_BYTES = 2**32


def segment(
    source: Source,
    out: PathLike | None = None,
    *,
    view: str | None = None,
    rig: RigSource | None = None,
    model: PathLike | None = None,
    stills: bool = False,
    progress: Progress | None = None,
    threads: int | None = None,
    warn: Callable[[str], object] = warnings.warn,
) -> Labels | Path:
    """Outline the bubbles in pictures, and return label images.

    The pixels of each bubble hold its number, and all other pixels hold 0. No frame rate, scale or
    background is needed.

    Parameters
    ----------
    source : path, Recording or array
        A still, a folder of stills, or a recording. An array has the shape (height, width) or
        (frames, height, width).
    out : path, optional
        A TIFF file to write, with a page for each frame. The frames are then not held in memory.
        Beside NAME.tif go NAME-bubbles.csv, with a row for each outline, and NAME-sizes.csv.
    view : {"side", "top", "bottom"}, optional
        Where the camera looks from. By default, the rig file's view, or else "side".
    rig : path, Rig or dict, optional
        A rig file. Its ``[vision]`` section, background and scale are used.
    model : path, optional
        A network that `train` has taught this rig, in place of the shipped one.
    stills : bool, default False
        Take each frame alone, even if the frames make a recording.
    progress : callable, optional
        Called as ``progress(done, total)``, in frames. It may raise an exception to cancel.
    threads : int, optional
        By default, one for each core, up to 8.
    warn : callable, optional
        Called with the text of each warning. By default, Python's ``warnings.warn``.

    Returns
    -------
    ndarray or Path
        Unsigned integers of shape (height, width) for one picture, and (frames, height, width) for
        more. If ``out`` is given, that path is returned instead.

    Raises
    ------
    BubblevisError
        If an input cannot be used, or if ``out`` would replace another program's file.
    """
    check_count("threads", threads)
    rig = with_camera(as_rig(rig), view=view or None)
    view = rig.camera.view
    rig, model_warnings = with_model(rig, model, view)
    with ExitStack() as opened:
        frames = _open(source, stills, opened)
        background = rig.camera.background
        empty = None if background is None else _open(background, False, opened)
        notes: list[str] = []
        if isinstance(frames, _Stills):
            frames.rig = rig
        else:
            companion = empty if isinstance(empty, Recording) else None
            frames, rig, notes = orient(frames, rig, None, [companion])
        if isinstance(empty, Recording):
            empty = oriented(empty, _orientation(frames))
        elif empty is not None:
            empty.rig = rig
        if empty is not None and empty[0].shape != frames[0].shape:
            raise BubblevisError(
                f"The background {empty.path} is not the size of {frames.path}: give one filmed "
                "with the same settings."
            )
        if out is not None:
            _check_out(Path(out), [frames] if empty is None else [frames, empty])
        watched_view(frames[0].shape, settings := rig.vision_settings())
        alone = stills or isinstance(frames, _Stills)
        pages = Labeller(frames, empty, settings, progress, threads).pages(view, alone)
        opened.callback(pages.close)
        result: Labels | Path
        if out is None:
            result = _stack((page.labels for page in pages), frames)
        else:
            names = [file.name for file in frames.files] if isinstance(frames, _Stills) else None
            scale = rig.camera.px_per_mm or (None if names else getattr(frames, "px_per_mm", None))
            result = _write(pages, frames, Path(out), LabelTables(Path(out), names, scale))
        for warning in dict.fromkeys([*frames.warnings, *notes, *rig.warnings, *model_warnings]):
            warn(warning)
        return result


class _Stills:
    """A folder's images in order of name, which may differ in size and depth."""

    def __init__(self, path: Path, files: Sequence[Path]) -> None:
        self.path, self.files = path, tuple(files)
        self.warnings: list[str] = []
        self.rig = Rig()

    def __len__(self) -> int:
        return len(self.files)

    def __getitem__(self, index: int) -> NDArray[np.generic]:
        with open_recording(self.files[index]) as still:
            turned, _, notes = orient(still, self.rig)
            self.warnings += still.warnings + notes
            return turned[0]


def _orientation(frames: Recording | _Stills) -> str | None:
    """How the frames are turned; of stills, how the first is."""
    if isinstance(frames, Recording):
        return orientation_of(frames)
    with open_recording(frames.files[0]) as still:
        return orientation_of(orient(still, frames.rig)[0])


def _open(source: Source, stills: bool, opened: ExitStack) -> Recording | _Stills:
    if not isinstance(source, str | os.PathLike):
        recording = source if isinstance(source, Recording) else Recording.from_array(source)
    elif not (files := _images_in(Path(source))):
        recording = opened.enter_context(_at_any_rate(source))
    else:
        # Names that make no single sequence are those of unrelated stills.
        images = _Stills(Path(source), files)
        if not stills and len(files) >= LEAST_FRAMES:
            try:
                recording = opened.enter_context(open_recording(source))
                if len(recording) == len(files):
                    return recording
            except BubblevisError as error:
                if len(split_series(files)) == 1:
                    images.warnings.append(f"Each image was taken alone, as a still. {error}")
        return images
    recording.require_pixels()
    return recording


def _at_any_rate(path: PathLike) -> Recording:
    """Labels need no times, so a header's faulty rate does not matter."""
    try:
        return open_recording(path)
    except BubblevisError:
        recording = open_recording(path, fps=1)  # which raises any other fault again
    recording.warnings = [text for text in recording.warnings if "--fps" not in text]
    return recording


def _images_in(folder: Path) -> list[Path]:
    """A folder's files, if each is one image."""
    with reading(folder):
        files = sorted(listing(folder)[0], key=natural) if folder.is_dir() else []
        single = (kind_of(f) == IMAGE or (kind_of(f) == TIFF and not is_stack(f)) for f in files)
        return files if all(single) else []


def _stack(pages: Iterator[Labels], frames: Recording | _Stills) -> Labels:
    first = next(pages)
    stack: Any = np.empty((len(frames), *first.shape), first.dtype)
    stack[0] = first
    for index, page in enumerate(pages, 1):
        if page.shape != first.shape:
            raise BubblevisError(
                f"The images in {frames.path} differ in size, so they make no array: give out=, "
                "or segment them one by one."
            )
        stack[index] = page
    return stack if len(frames) > 1 else first


def _check_out(out: Path, inputs: Sequence[Recording | _Stills]) -> None:
    if kind_of(out) != TIFF or out.is_dir():
        raise BubblevisError(f"--out must name a TIFF file, such as labels.tif, not {out}.")
    exists = out.exists()
    for each in inputs:
        if exists and any(out.samefile(file) for file in each.files):
            raise BubblevisError(f"{out} is an input, so it was left alone: give another name.")
        if not each.files or not out.parent.is_dir():
            continue
        twins = [
            f for f in each.files if kind_of(f) == HEADER and f.stem.lower() == out.stem.lower()
        ]
        homes = [each.path] if each.path.is_dir() else [twin.parent for twin in twins]
        if any(out.parent.samefile(home) for home in homes):
            raise BubblevisError(
                f"{out} would later be taken for part of {each.path}: give another folder."
            )
    if exists and out.stat().st_size and not _is_ours(out):
        raise BubblevisError(
            f"{out} was not written by bubblevis segment, so it was left alone: delete it, or "
            "give another name."
        )


def _is_ours(path: Path) -> bool:
    with suppress(Exception), tifffile.TiffFile(path) as tiff:
        return bool(tiff.pages.first.software == _SOFTWARE)
    return False


def _write(
    pages: Iterator[LabelImage], frames: Recording | _Stills, out: Path, tables: LabelTables
) -> Path:
    note = OF_TURNED_FRAMES if _orientation(frames) == "shown" else None
    large = 2 * len(frames) * frames[0].size > _PLAIN_TIFF_BYTES
    with replacing_file(out) as stream:
        with tifffile.TiffWriter(stream, bigtiff=large) as tiff:
            for page in pages:
                tiff.write(
                    page.labels,
                    compression="zlib",
                    description=note,
                    metadata=None,
                    software=_SOFTWARE,
                )
                tables.add(page)
        tables.write()
    return out
