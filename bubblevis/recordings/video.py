"""Video files, decoded by FFmpeg. Frames are known by their time stamps, so seeks are exact."""

from __future__ import annotations

import re
import threading
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from ..errors import BubblevisError
from .compression import is_heavy
from .grey import look_up, luma
from .handles import Handles
from .limits import MAX_PIXELS, RESTORE, check_count, check_size, decoding
from .recording import Recording
from .source import Filming, Source
from .tags import TURNS, Tags

# FFmpeg goes by content, and some formats are playlists that would open other files or addresses.
_OPTIONS = {"format_whitelist": "avi,mov,matroska,asf,gif", "max_pixels": str(MAX_PIXELS)}
#: Before release 19, PyAV refuses a file whose tags are not UTF-8, unless it is told otherwise.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)
#: Each decoder holds frames in memory. Past so many idle ones, a reader takes another's.
_MAX_IDLE_DECODERS = 8


def open_video(path: Path, fps: float | None) -> Recording:
    """Open a video that has no camera header."""
    video = Video(path)
    rate = video.playback_rate
    if fps is None and rate:
        video.warnings.append(
            f"{path.name}: {rate:g} frames a second is its playback rate, which is seldom the "
            "camera's. Every time and frequency depends on it: give the true rate with --fps."
        )
    video.warnings += Tags(fps=video.tags.fps).warnings(path.name, fps)
    filming = Filming(rate=rate if fps is None else None, extras={"playback_fps": rate})
    filming.extras |= {"stated_fps": video.tags.fps} if video.tags.fps else {}
    return Recording(path, [path], "video", video, filming, fps)


def _capture_rate(tags: dict[str, str]) -> float | None:
    """Phones and cameras note the rate of a slow-motion film in a tag."""
    for name, value in tags.items():
        if re.search(r"(?i)(?:capture|record\w*)[ ._-]?(?:fps|frame[ ._-]?rate)", name):
            return float(value) if re.fullmatch(r"\d{1,9}(?:\.\d+)?", value) else None
    return None


def _orientation(frame: av.VideoFrame) -> int:
    """The display matrix takes (x, y) to (a x + c y, b x + d y). Any stretch is left out."""
    if (matrix := frame.side_data.get("DISPLAYMATRIX")) is None:
        return 1
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    transposed = abs(b) > abs(a)
    steps = (-1 if each < 0 else 1 for each in ((b, c) if transposed else (d, a)))
    return {turn: code for code, turn in TURNS.items()}[transposed, next(steps), next(steps)]


class _Decoder:
    """One open file, and the frames that it will give next."""

    def __init__(self, path: Path) -> None:
        # An absolute path cannot be mistaken for a protocol.
        self.container = av.open(str(path.absolute()), options=_OPTIONS, **_LENIENT)
        if not self.container.streams.video:
            self.close()
            raise BubblevisError(f"{path} holds no video. {RESTORE}")
        self.stream = self.container.streams.video[0]
        self.stream.codec_context.thread_count = 1  # the callers are the threads
        self.frames: Iterator[av.VideoFrame] = iter(())
        #: The index that ``frames`` gives next, or None if it has given none.
        self.next: int | None = None
        self.thread = 0

    def decode(self, by_dts: bool) -> Iterator[av.VideoFrame]:
        for packet in self.container.demux(self.stream):
            if packet.is_corrupt:
                continue
            if by_dts:
                packet.pts = packet.dts
            yield from self.stream.decode(packet)

    def close(self) -> None:
        self.frames = iter(())
        self.container.close()


class Video(Source):
    """Keeps a decoder for each run of frames that is being read."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._decoders = Handles(lambda: _Decoder(path))
        with decoding(path, "the video"), closing(_Decoder(path)) as decoder:
            stream = decoder.stream
            check_size(path, stream.codec_context.width, stream.codec_context.height)
            self.playback_rate = float(stream.average_rate or stream.guessed_rate or 0) or None
            declared, stated = stream.frames, decoder.container.metadata | stream.metadata
            self.tags = Tags(
                aspect=float(stream.sample_aspect_ratio or 1), fps=_capture_rate(stated)
            )
            # AVI stores no presentation times, so reordered frames go by their decoding times.
            self._by_dts = decoder.container.format.name == "avi"
            stamps, keys, hidden = self._survey(decoder)
            check_count(path, len(stamps))
            self._stamps = stamps
            self._indices = {stamp: index for index, stamp in enumerate(stamps)}
            if len(self._indices) < len(stamps):
                raise BubblevisError(f"{path}: frames share a time stamp. Export it as TIFF.")
            self._keys = sorted({0, *(self._indices[key] for key in keys if key in self._indices)})
        with decoding(path, "the video"), closing(_Decoder(path)) as decoder:
            first = self._seek(decoder, 0)
            self.tags.orientation, self.tags.times = _orientation(first), [*map(float, stamps)]
            depth = max(component.bits for component in first.format.components)
            self._deep, self._dtype = depth > 8, np.dtype(np.uint16 if depth > 8 else np.uint8)
        super().__init__(len(stamps), first.width, first.height, 16 if self._deep else 8)
        self.orientation = self.tags.orientation
        if len(stamps) + hidden < declared:
            self.warnings.append(
                f"{path.name} is cut short or has dropped frames: {len(stamps)} of {declared} "
                "are there."
            )
        # Damage is reported when its frame is read.
        with suppress(av.FFmpegError), closing(_Decoder(path)) as decoder:
            if is_heavy(decoder.container, stamps[self._keys[len(self._keys) // 2]]):
                self.warnings.append(
                    f"{path.name} is heavily compressed, which hides small bubbles and can shorten "
                    "growth times by a quarter. Export the camera's file again, at a high quality."
                )
        self.warnings += replace(self.tags, fps=None).warnings(path.name, None)

    def _survey(self, decoder: _Decoder) -> tuple[list[int], list[int], int]:
        """Return the stamps in order of showing, those of key frames, and how many are hidden."""
        stream, size = decoder.stream, self._path.stat().st_size
        reordered = stream.codec_context.has_b_frames
        entries: Any = getattr(stream, "index_entries", ())  # PyAV 17 added them
        if self._by_dts and not reordered and len(entries) == stream.frames > 0:
            # The index spares reading an uncompressed export of many gigabytes.
            whole = [entry for entry in entries if entry.size and entry.pos + entry.size <= size]
            if len(whole) == len(entries):
                keys = [entry.timestamp for entry in whole if entry.is_keyframe]
                return [entry.timestamp for entry in whole], keys, 0
        stamps, keys, hidden = [], [], 0
        for packet in decoder.container.demux(stream):
            stamp = packet.dts if self._by_dts else packet.pts
            hidden += packet.is_discard  # an edit list trims them
            if packet.size and stamp is not None and not (packet.is_discard or packet.is_corrupt):
                stamps.append(stamp)
                if packet.is_keyframe:
                    keys.append(stamp)
        if self._by_dts and reordered and stamps:
            decoder.container.seek(stamps[0], stream=stream)
            return [f.pts for f in decoder.decode(True) if f.pts is not None], keys, hidden
        return sorted(stamps), keys, hidden

    def _reaches(self, decoder: _Decoder, index: int) -> bool:
        """Whether decoding on is no more work than starting from a key frame."""
        key = self._keys[bisect_right(self._keys, index) - 1]
        return decoder.next is not None and key <= decoder.next <= index

    def _advance(self, decoder: _Decoder, index: int) -> av.VideoFrame | None:
        for frame in decoder.frames:
            at = -1 if frame.pts is None else self._indices.get(frame.pts, -1)
            if at == index and not frame.is_corrupt:
                decoder.next = index + 1
                return frame
            if at >= index:
                break
        return None

    def _seek(self, decoder: _Decoder, index: int) -> av.VideoFrame:
        if decoder.next is None:
            # A palette comes only with the first frame, and only if no seek went before.
            decoder.frames = decoder.decode(self._by_dts)
            first = self._advance(decoder, 0)
            if index == 0 and first is not None:
                return first
        key = bisect_right(self._keys, index) - 1
        # A container may land after the frame asked for; then start from further back.
        for start in dict.fromkeys((key, max(key - 1, 0), 0)):
            decoder.container.seek(self._stamps[self._keys[start]], stream=decoder.stream)
            decoder.frames = decoder.decode(self._by_dts)
            if (frame := self._advance(decoder, index)) is not None:
                return frame
        raise BubblevisError(f"{self._path}: frame {index} cannot be decoded. {RESTORE}")

    def read(self, index: int) -> NDArray[Any]:
        thread = threading.get_ident()

        def choose(idle: list[_Decoder]) -> _Decoder | None:
            ahead = [decoder for decoder in idle if self._reaches(decoder, index)]
            exact = [decoder for decoder in ahead if decoder.next == index]
            own = [decoder for decoder in idle if decoder.thread == thread]
            # Another thread's decoder is idle between its frames, and is not to be led away.
            spare = idle if len(idle) >= _MAX_IDLE_DECODERS else []
            return next(iter(exact or own or spare), None)

        with decoding(self._path, f"frame {index}"), self._decoders.lend(choose) as decoder:
            decoder.thread = thread
            frame = self._advance(decoder, index) if self._reaches(decoder, index) else None
            picture = self._grey(self._seek(decoder, index) if frame is None else frame)
        return self.checked(f"{self._path}: frame {index}", picture, self._dtype)

    def _grey(self, frame: av.VideoFrame) -> NDArray[Any]:
        if frame.format.name == "pal8":
            indices, palette = frame.to_ndarray()
            return look_up(palette[:, 1:], indices)
        if frame.format.is_rgb:
            return luma(frame.to_ndarray(format="rgb48le" if self._deep else "rgb24"))
        return np.array(frame.to_ndarray(format="gray16le" if self._deep else "gray"))

    def close(self) -> None:
        self._decoders.close()
