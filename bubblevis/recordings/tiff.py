"""TIFF pages, decoded by tifffile."""

from __future__ import annotations

import logging
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC, PLANARCONFIG, TiffFile, TiffPage

from ..errors import BubblevisError
from .grey import colour_numbers, look_up, luma
from .handles import Handles
from .limits import MAX_FRAMES, MAX_PIXELS, RESTORE, check_count, check_size, decoding, reading
from .source import Source
from .tags import check_axes
from .tiff_chain import declared_frames, page_offsets

# Damage is reported in our own words; without a handler, logging would print tifffile's as well.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_COLOURS = (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, PHOTOMETRIC.PALETTE)


def read_tiff(path: Path, numbers: bool) -> tuple[NDArray[Any], int]:
    """Return the grey picture of a one-page TIFF or its stored ``numbers``, and its bits."""
    with decoding(path, "the image"), TiffFile(path) as tiff:
        page = tiff.pages.first
        if page.is_reduced:
            page = next((one.aspage() for one in tiff.pages if not one.aspage().is_reduced), page)
        return _picture(path, page, numbers), _bits(page)


def _bits(page: TiffPage) -> int:
    plain = page.photometric != PHOTOMETRIC.PALETTE and isinstance(page.bitspersample, int)
    return max(page.bitspersample, 8) if plain else 8


def _is_whole(page: TiffPage) -> bool:
    ends = [sum(part) for part in zip(page.dataoffsets, page.databytecounts, strict=True)]
    return bool(ends) and max(ends) <= page.parent.filehandle.size


def _picture(path: Path, page: TiffPage, numbers: bool) -> NDArray[Any]:
    check_size(path, page.imagewidth, page.imagelength)
    known = page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, *_COLOURS)
    numeric = page.dtype is not None and page.dtype.kind in "buif"
    if not (known and numeric) or page.samplesperpixel > 4 or page.imagedepth > 1:
        raise BubblevisError(f"{path} is neither grey nor RGB. Export it as grey TIFF.")
    if not _is_whole(page) or page.tilewidth * page.tilelength > MAX_PIXELS:
        raise BubblevisError(f"{path}: page {page.index} is cut short or damaged. {RESTORE}")
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    picture = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    return _grey(page, picture, numbers)


def _grey(page: TiffPage, picture: NDArray[Any], numbers: bool) -> NDArray[Any]:
    if numbers:
        return colour_numbers(picture)
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        colours = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
        return look_up(colours.T.astype(np.uint8), picture[..., 0])
    if page.dtype is not None and page.dtype.itemsize == 1 and page.bitspersample < 8:
        picture = picture.astype(np.uint8)
        picture *= 255 // (2**page.bitspersample - 1)
    frame = luma(picture)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        return 2 ** _bits(page) - 1 - frame if frame.dtype.kind == "u" else -frame
    return frame


class TiffStack(Source):
    """The pages of one file. Their type is ``dtype``, which may be any."""

    def __init__(self, path: Path, numbers: bool) -> None:
        self._path, self._numbers = path, numbers
        with reading(path), path.open("rb") as file:
            chain = list(islice(page_offsets(path, file), MAX_FRAMES + 1))
        self._offsets = [offset for offset in chain if offset is not None]
        check_count(path, len(self._offsets))
        self._files = Handles(lambda: TiffFile(path))
        with decoding(path, "the first page"), self._files.lend() as tiff:
            first = self._page(tiff, 0)
            self.dtype = _picture(path, first, numbers).dtype
            check_axes(path, first.description, first.samplesperpixel)
            declared = declared_frames(first.description)
            # Past 4 GB ImageJ describes only the first page, and the other frames follow it. It
            # and tifffile put later pages' tags last, so a file cut short looks the same.
            self._follow_first = (
                len(self._offsets) < declared
                and first.is_final
                and (first.samplesperpixel == 1 or first.planarconfig == PLANARCONFIG.CONTIG)
                and not any(
                    0 < offset - first.dataoffsets[0] < declared * first.nbytes
                    for offset in self._offsets
                )
            )
            if self._follow_first:
                room = tiff.filehandle.size - first.dataoffsets[0]
                frames, small = min(declared, room // first.nbytes), False
            else:
                frames = self._whole_pages(tiff)
                # A thumbnail that is not marked as one.
                small = frames > 1 and self._page(tiff, frames - 1).size < first.size / 2
        super().__init__(frames - small, first.imagewidth, first.imagelength, _bits(first))
        if small:
            self.warnings.append(f"{path.name}: its last page is far smaller, and is left out.")
        if frames < declared or (frames < len(chain) and not self._follow_first):
            total = f" of {declared}" if frames < declared else ""
            self.warnings.append(
                f"{path.name} is cut short or damaged: its first {frames} frames{total} are used."
            )
        self.close()

    def _page(self, tiff: TiffFile, index: int) -> TiffPage:
        tiff.filehandle.seek(self._offsets[index])
        return TiffPage(tiff, index=index)

    def _whole_pages(self, tiff: TiffFile) -> int:
        for index in range(len(self._offsets) - 1, 0, -1):
            with suppress(BubblevisError), decoding(self._path, f"page {index}"):
                if _is_whole(self._page(tiff, index)):
                    return index + 1
        return 1

    def read(self, index: int) -> NDArray[Any]:
        with decoding(self._path, f"frame {index}"), self._files.lend() as tiff:
            if self._follow_first:
                page = tiff.pages.first
                tiff.filehandle.seek(page.dataoffsets[0] + index * page.nbytes)
                stored = np.dtype(page.dtype).newbyteorder("<" if tiff.byteorder == "<" else ">")
                values = tiff.filehandle.read_array(stored, page.size)
                return _grey(page, values.reshape(self.height, self.width, -1), self._numbers)
            frame = _picture(self._path, self._page(tiff, index), self._numbers)
        return self.checked(f"{self._path}: frame {index}", frame, self.dtype)

    def close(self) -> None:
        self._files.close()
