"""A recording, whatever its format."""

from __future__ import annotations

import copy
import math
import operator
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..errors import BubblevisError
from .grey import as_integers, luma
from .indexing import indexed
from .limits import MAX_RATE
from .packing import Packing
from .rawfile import RawFile
from .source import Filming, Source
from .tags import TURNS, turn

Orientation = Literal["shown", "stored"]


class Recording:
    """Grey frames that are read when they are asked for. Get one from `open_recording`.

    ``recording[i]`` is a new uint8 or uint16 array of shape (height, width). Slices, lists and
    ``numpy.asarray`` work as on an array, and read only the frames that they name. Several threads
    may read at once. A ``with`` block closes the files at its end. Frames are turned as the file's
    orientation tag tells a viewer to.

    Attributes
    ----------
    path : Path
        The header if there is one, or else the file or folder.
    files : tuple of Path
        Every file of the recording.
    format : str
        Such as ``"photron-mraw"``, ``"tiff"`` or ``"cine"``.
    frames : int
        The number of frames. It is 0 if only a header was found.
    width : int
        The width of a frame, in pixels.
    height : int
        The height of a frame, in pixels.
    bit_depth : int
        Pixel values are below ``2 ** bit_depth``.
    fps : float or None
        Stored frames a second. If every n-th frame was saved, it is the camera's rate over n.
    start_time_s : float
        The first frame's time from the trigger, in seconds. It is 0 if the format does not say.
    px_per_mm : float or None
        The scale in the header, in pixels per mm.
    exposure_s : float or None
        The exposure time in the header, in seconds.
    clock : datetime or None
        The local time of the trigger, by a clock that may be hours wrong.
    warnings : list of str
        What to check before trusting the recording. Reading frames can add to it.
    """

    def __init__(
        self,
        path: Path,
        files: Sequence[Path],
        format: str,
        source: Source,
        filming: Filming,
        fps: float | None = None,
    ) -> None:
        self.path, self.files, self.format = path, tuple(files), format
        self._source, self._filming, self._first = source, filming, 0
        self.frames = source.frames
        self._orient(source.orientation)
        self.bit_depth, self.warnings = source.bit_depth, source.warnings
        self.px_per_mm, self.exposure_s = filming.px_per_mm, filming.exposure_s
        self.clock = filming.clock
        stated = filming.rate / filming.stride if filming.rate else None
        self.fps = stated if fps is None else float(fps)
        if fps and stated and not math.isclose(fps, stated, rel_tol=1e-3):
            self.warnings.append(
                f"{path.name} gives {stated:g} stored frames a second; {fps:g} is used, as asked."
            )
        self.start_time_s = filming.start_frame / (self.fps * filming.stride) if self.fps else 0.0

    def _orient(self, orientation: int) -> None:
        self._orientation, size = orientation, (self._source.width, self._source.height)
        self.width, self.height = size[::-1] if TURNS[orientation][0] else size

    @classmethod
    def from_array(cls, array: ArrayLike, *, fps: float | None = None) -> Self:
        """Make a recording of frames that are already in memory.

        Parameters
        ----------
        array : array_like
            Frames of shape (frames, height, width), or one picture of shape (height, width).
            A further last axis of RGB or RGBA is turned to grey. Numbers other than uint8 and
            uint16 are rescaled to 16 bits.
        fps : float, optional
            Frames a second.

        Returns
        -------
        Recording
            It reads from the array, which is not copied.

        Raises
        ------
        BubblevisError
            If the array has another shape, or does not hold numbers.

        Examples
        --------
        >>> Recording.from_array(np.zeros((50, 48, 64), np.uint8), fps=1000)
        <Recording array: 50 frames of 64 x 48, 8 bit, 1000 frames/s>
        """
        check_fps("The array", fps)
        source = array_source(array)
        grey = as_integers(source, source.read(0).dtype, "The array")
        return cls(Path("array"), (), "array", grey, Filming(), fps)

    @cached_property
    def times_s(self) -> NDArray[np.float64] | None:
        """Each frame's time from the trigger, in seconds, or None if the rate is unknown."""
        if self.fps is None:
            return None
        return self.start_time_s + np.arange(self.frames, dtype=np.float64) / self.fps

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of frames, and their height and width in pixels."""
        return self.frames, self.height, self.width

    @property
    def ndim(self) -> int:
        """The number of axes, which is always 3."""
        return 3

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the frames: uint8 or uint16."""
        return self[0].dtype

    @property
    def packing(self) -> Packing | None:
        """How ``stored`` bytes hold the pixels, or None unless they are plain grey rows."""
        source = self._source
        if not isinstance(source, RawFile):
            return None
        if source.layout.colour != "grey" or source.layout.bottom_up:
            return None
        return source.layout.packing._replace(shift=source.shift)

    def stored(self, index: int, out: NDArray[np.uint8] | None = None) -> NDArray[np.uint8]:
        """Read a frame's bytes as they are stored, without unpacking them.

        Parameters
        ----------
        index : int
            The frame, counted from 0.
        out : ndarray of uint8, optional
            A contiguous array with the size of one stored frame, to be filled.

        Returns
        -------
        ndarray of uint8
            The bytes, in one dimension. `packing` says how they hold the pixels.

        Raises
        ------
        ValueError
            If `packing` is None, or ``out`` has the wrong size or type.
        """
        source = self._source
        if not isinstance(source, RawFile) or self.packing is None:
            raise ValueError(f"{self.path} has no packing: index it to get its frames.")
        size = source.layout.size
        out = np.empty(size, np.uint8) if out is None else out
        if out.shape != (size,) or out.dtype != np.uint8 or not out.flags.c_contiguous:
            raise ValueError(f"out must be a contiguous uint8 array of shape ({size},).")
        return source.stored(self._position(index), out)

    def require_pixels(self) -> None:
        """Check that there are frames to read.

        Raises
        ------
        BubblevisError
            If only a header was found. The message names the missing file.
        """
        if not self.frames:
            self._source.read(0)

    def info(self) -> dict[str, Any]:
        """Describe the recording, as ``bubblevis info --json`` does.

        Returns
        -------
        dict
            The attributes as JSON values, with ``duration_s``, the camera's ``record_rate_hz``,
            ``start_frame``, ``stride`` and what else the header says.
        """
        return {
            "path": str(self.path),
            "format": self.format,
            "frames": self.frames,
            "width": self.width,
            "height": self.height,
            "fps": self.fps,
            "start_time_s": self.start_time_s,
            "duration_s": self.frames / self.fps if self.fps else None,
            "bit_depth": self.bit_depth,
            "px_per_mm": self.px_per_mm,
            "exposure_s": self.exposure_s,
            "clock": self.clock.isoformat() if self.clock else None,
            "record_rate_hz": self._filming.rate,
            "start_frame": self._filming.start_frame,
            "stride": self._filming.stride,
            **self._filming.extras,
            **({"orientation": orientation_of(self)} if orientation_of(self) else {}),
            "file_count": len(self.files),
            "warnings": list(self.warnings),
        }

    def close(self) -> None:
        """Close the files. Reading a frame opens them again."""
        self._source.close()

    def _position(self, index: SupportsIndex) -> int:
        position = operator.index(index)
        if not -self.frames <= position < self.frames:
            self.require_pixels()
            raise IndexError(f"{self.path} has {self.frames} frames, so no frame {position}.")
        return self._first + position % self.frames

    def __len__(self) -> int:
        return self.frames

    def __getitem__(self, key: Any) -> NDArray[Any]:
        return self._frame(key) if isinstance(key, int) else indexed(self._frame, self.frames, key)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        self.require_pixels()
        return np.asarray(self[:], dtype)

    def _frame(self, index: SupportsIndex) -> NDArray[Any]:
        frame = self._source.read(self._position(index))
        if self._source.shift:
            frame >>= self._source.shift
        return frame if self._orientation == 1 else turn(frame, self._orientation)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        self.require_pixels()
        return (self[index] for index in range(self.frames))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        rate = f"{self.fps:g} frames/s" if self.fps else "unknown rate"
        size = f"{self.frames} frames of {self.width} x {self.height}"
        return f"<Recording {self.path.name}: {size}, {self.bit_depth} bit, {rate}>"


def part_of(recording: Recording, frames: range) -> Recording:
    """Return some of a recording's frames, counted from 0, for a pass over them."""
    part = copy.copy(recording)
    part._first, part.frames = recording._first + frames.start, len(frames)
    return part


def orientation_of(recording: Recording) -> Orientation | None:
    """Say how the frames are given, or None if no tag turns them."""
    if recording._source.orientation == 1:
        return None
    return "stored" if recording._orientation == 1 else "shown"


def oriented(recording: Recording, orientation: str | None) -> Recording:
    """Return the frames as their tag turns them if ``"shown"``, and otherwise as stored."""
    if orientation_of(recording) in (None, orientation):
        return recording
    other = copy.copy(recording)
    other._orient(recording._source.orientation if orientation == "shown" else 1)
    return other


def check_fps(name: Path | str, fps: float | None) -> None:
    """Refuse a frame rate, given by the user, that cannot be one."""
    if fps is not None and not 1 / MAX_RATE <= fps <= MAX_RATE:
        raise BubblevisError(
            f"{name}: the frame rate cannot be {fps:g}. Give --fps as frames a second, above 0."
        )


def array_source(array: ArrayLike) -> Source:
    """Return an array's frames in its own type of number. `Recording.from_array` has the shapes."""
    frames = np.asarray(array)
    # No recording is 3 or 4 pixels wide, so such a last axis holds one picture's colours.
    coloured = frames.ndim == 3 and frames.shape[2] in (3, 4) and min(frames.shape[:2]) > 4
    frames = frames[None] if frames.ndim == 2 or coloured else frames
    shaped = frames.ndim == 3 or (frames.ndim == 4 and frames.shape[3] <= 4)
    if not shaped or not frames.size or frames.dtype.kind not in "buif":
        raise BubblevisError(
            f"The array is {frames.dtype} of shape {frames.shape}. "
            "Give numbers of shape (frames, height, width)."
        )
    return _Array(frames)


class _Array(Source):
    def __init__(self, frames: NDArray[Any]) -> None:
        count, height, width = frames.shape[:3]
        super().__init__(count, width, height, 8 if frames.dtype.itemsize == 1 else 16)
        self._frames = frames

    def read(self, index: int) -> NDArray[Any]:
        frame = self._frames[index]
        if frame.dtype == bool:
            return luma(frame * np.uint8(255))
        return luma(np.array(frame, frame.dtype.newbyteorder("="), order="C"))
