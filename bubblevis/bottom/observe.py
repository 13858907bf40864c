"""The pass over a recording from below, from frames to the table of footprints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis.events.siting import assign_sites
from bubblevis.imaging.frames import Frames, Progress
from bubblevis.imaging.settings import Verdict, VisionSettings
from bubblevis.imaging.streaming import reporting
from bubblevis.observation import (
    BUBBLE_COLUMNS,
    FRAME_COLUMNS,
    LINK_COLUMNS,
    OUTLINE_COLUMNS,
    Observation,
    Polygons,
    typed_table,
)
from bubblevis.segmentation.footprints.masks import MIN_DIAMETER
from bubblevis.segmentation.footprints.segmenter import FootprintMaskSegmenter, FootprintSegmenter
from bubblevis.segmentation.footprints.survey import sample, survey, watched_view
from bubblevis.segmentation.masks import check_masks
from bubblevis.tracking.footprints import FootprintTrack, Tracker

#: What ``Observation.frames`` holds beside its usual columns. ``vapour_fraction`` is the dry area.
FOOTPRINT_FRAME_COLUMNS = {
    "contact_line_px": "float64",
    "watched_px2": "int64",
    "shot": "int32",  # from 0; one more after each cut in the footage
}
#: A speck that shows for one frame only is no bubble unless it is this wide.
_LEAST_FLASH_PX = 3.0
#: The standard uncertainty of a diameter, from not knowing where in its blur the edge lies.
_DIAMETER_U_PX = 0.4
#: Many births go unseen if more than this share of the surface is dry, or more than this share of
#: the footprints end by merging.
_CROWDED, _MERGING = 0.25, 0.3
#: A speck is a footprint that stays under this many pixels wide. It may be noise, or a drop on a
#: dry patch. Sites are withheld if most births are of specks, and there are at least this many.
_RESOLVED_PX, _MANY_SPECKS = 5.0, 30
#: If more than this share of the frames look like cuts in the footage, the frame rate is too low.
_MOST_CUTS = 1 / 3
#: A warning names this many cuts.
_NAMED_CUTS = 5
#: Births closer than this many pixels are of one site. A first centroid is known no better.
_RESOLUTION_PX = 2.0
#: So are those within this share of their first diameter.
_RESOLUTION = 0.3
#: This many specks in one place prove a site, since noise does not return to one place.
_LEAST_SPECKS = 3
_WITHHELD = (
    "so sites, lifetimes and frequencies are withheld. The dry area and the contact line are still "
    'valid. {} To count footprints anyway, set [vision] verdict = "measurable".'
)
_ABOUT_VERDICTS = {
    "undersampled": "Footprints change too much from frame to frame to be followed, "
    + _WITHHELD.format("Film at a higher rate."),
    "dense": f"Over {_CROWDED:.0%} of the surface is dry and footprints keep merging, which hides "
    "their births, " + _WITHHELD.format("Film at a lower heat flux."),
    "unresolved": f"Most new footprints stay under {_RESOLVED_PX:g} px and look like noise, "
    + _WITHHELD.format("Film closer."),
}


def observe_bottom(
    frames: Frames,
    settings: VisionSettings,
    *,
    background_frames: Frames | None = None,
    masks: Frames | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Observation:
    """Find every footprint in a recording made through the heater, and what became of it.

    A footprint that vanishes is a "departed" bubble, whose diameter is its largest footprint's.
    ``masks`` holds a binary or label image for each frame, to use in place of the thresholding.
    ``progress(done, total)`` is called now and then, and may raise to cancel.
    """
    min_diameter = settings.min_diameter_px or MIN_DIAMETER
    estimates: dict[str, Any] = {"min_diameter_px": min_diameter}
    watched = watched_view(frames[0].shape, settings)
    segmenter: FootprintSegmenter | FootprintMaskSegmenter
    if masks is None:
        look, background = survey(frames, settings, background_frames)
        estimates |= {"polarity": look.polarity, "threshold": look.threshold}
        segmenter = FootprintSegmenter(settings, look)
    else:
        check_masks(masks, frames)
        empty = frames if background_frames is None else background_frames
        background = np.median(sample(empty), axis=0)
        segmenter = FootprintMaskSegmenter(settings, watched.shape)

    tracker, rows, points, sizes, totals = Tracker(), [], [], [], []
    source = frames if masks is None else masks
    found = segmenter.segment(source, threads)
    for frame, patches in enumerate(reporting(found, len(source), progress)):
        columns = np.full(len(patches), frame), tracker.add(patches), patches.centres
        rows.append(np.column_stack([*columns, patches.diameters]))
        points.append(np.frombuffer(patches.points, np.float32).reshape(-1, 2))
        sizes.append(patches.rows["count"].astype(np.int64))
        totals.append((len(patches), patches.areas.sum(), patches.contact_line))

    footprints = [track for track in tracker.tracks if _is_bubble(track)]
    bubbles = _bubbles(footprints)
    timeline = _frames(np.array(totals), int(watched.sum()), tracker.cuts)
    verdict = settings.verdict or _verdict(bubbles, timeline, tracker.cuts)
    return Observation(
        bubbles=bubbles,
        outlines=_outlines(np.concatenate(rows), footprints, len(tracker.tracks)),
        polygons=Polygons(np.concatenate(points), np.append(0, np.concatenate(sizes).cumsum())),
        links=_links(tracker.tracks),
        frames=timeline,
        background=np.asarray(background, np.float32),
        wall=np.empty((0, 2)),
        estimates={"segmenter": segmenter.name, "verdict": verdict, **estimates},
        warnings=list(_warnings(bubbles, timeline, tracker.cuts, verdict)),
    )


def _is_bubble(track: FootprintTrack) -> bool:
    """A piece that broke off a dry patch did not nucleate, and its end is no departure."""
    lasts = track.last > track.first or track.largest[0] >= _LEAST_FLASH_PX
    return lasts and track.origin != "split"


def _bubbles(footprints: list[FootprintTrack]) -> pd.DataFrame:
    table = typed_table(BUBBLE_COLUMNS, [_describe(*each) for each in enumerate(footprints, 1)])
    starts = np.array([track.start for track in footprints], float).reshape(-1, 3)
    born = table["birth_frame"].notna().to_numpy()
    reach = np.maximum(_RESOLUTION_PX, _RESOLUTION * starts[:, 2])
    sites = assign_sites(starts[:, :2], reach, born.astype(float))
    # A speck alone proves no site, but one that comes again and again does.
    proofs = np.bincount(
        sites, born * np.where(table["diameter_px"] < _RESOLVED_PX, 1, _LEAST_SPECKS)
    )
    proven = (proofs >= _LEAST_SPECKS) & (np.arange(len(proofs)) > 0)
    table["site"] = (proven * proven.cumsum())[sites]
    return table


def _describe(number: int, track: FootprintTrack) -> dict[str, Any]:
    diameter, width, height = track.largest
    born = track.origin == "born"
    flags = {
        "birth_unseen": not born,
        "cut": track.cut,
        "merged": bool(track.guests),
        "slid": np.hypot(*np.subtract(track.place, track.start[:2])) > diameter,
        "small": diameter < _RESOLVED_PX,
    }
    return {
        "bubble": number,
        "site": 0,
        "birth_frame": track.first if born else np.nan,
        "birth_x_px": track.start[0],
        "birth_y_px": track.start[1],
        "frame": track.last + (track.fate != "still_there"),
        "fate": track.fate,
        "later_fate": "",
        "x_px": track.place[0],
        "y_px": track.place[1],
        "diameter_px": diameter,
        "diameter_px_u": _DIAMETER_U_PX,
        "width_px": width,
        "height_px": height,
        "flags": ";".join(flag for flag, raised in flags.items() if raised),
    }


def _outlines(
    rows: NDArray[np.float64], footprints: list[FootprintTrack], tracks: int
) -> pd.DataFrame:
    frame, track, x, y, diameter = rows.T
    bubble = np.zeros(tracks + 1, np.int32)
    bubble[[track.number for track in footprints]] = np.arange(1, len(footprints) + 1)
    columns = (
        frame,
        track,
        bubble[track.astype(int)],
        np.ones(len(rows), bool),
        x,
        y,
        diameter,
        False,
    )
    return typed_table(OUTLINE_COLUMNS, dict(zip(OUTLINE_COLUMNS, columns, strict=True)))


def _links(tracks: list[FootprintTrack]) -> pd.DataFrame:
    rows = [(t.parent.number, t.number, t.first, "split") for t in tracks if t.parent]
    rows += [(g.number, t.number, g.last + 1, "merge") for t in tracks for g in t.guests]
    return typed_table(LINK_COLUMNS, sorted(rows, key=lambda row: row[2]))


def _frames(totals: NDArray[np.float64], area: int, cuts: list[int]) -> pd.DataFrame:
    count, dry, line = totals.T
    columns = {
        "bubbles": count,
        "attached": count,
        "vapour_fraction": dry / area,
        "contact_line_px": line,
        "watched_px2": area,
        "shot": np.searchsorted(cuts, np.arange(len(totals)), side="right"),
    }
    return typed_table(FRAME_COLUMNS | FOOTPRINT_FRAME_COLUMNS, columns)


def _verdict(bubbles: pd.DataFrame, frames: pd.DataFrame, cuts: list[int]) -> Verdict:
    if len(cuts) > _MOST_CUTS * len(frames):
        return "undersampled"
    if (
        frames["vapour_fraction"].mean() > _CROWDED
        and (bubbles["fate"] == "merged").mean() > _MERGING
    ):
        return "dense"
    specks = bubbles.loc[bubbles["birth_frame"].notna(), "diameter_px"] < _RESOLVED_PX
    return "unresolved" if specks.sum() >= max(_MANY_SPECKS, len(specks) / 2) else "measurable"


def _warnings(
    bubbles: pd.DataFrame, frames: pd.DataFrame, cuts: list[int], verdict: Verdict
) -> Iterator[str]:
    if verdict in _ABOUT_VERDICTS:
        yield _ABOUT_VERDICTS[verdict]
        return
    if cuts:
        some = ", ".join(map(str, cuts[:_NAMED_CUTS])) + ", ..." * (len(cuts) > _NAMED_CUTS)
        yield (
            f"The footage jumps before frame {some} ({len(cuts)} in all). No footprint is followed "
            "and no period is measured across a jump, but time_s takes no account of them."
        )
    dry, merged = frames["vapour_fraction"].mean(), (bubbles["fate"] == "merged").mean()
    if dry > _CROWDED or merged > _MERGING:
        yield (
            f"{dry:.0%} of the surface is dry, and {np.nan_to_num(merged):.0%} of the footprints "
            "end by merging. Sites under dry patches are missed, and a thin film that dries counts "
            "as a birth. Trust the dry area and the contact line more than sites and lifetimes."
        )
    if not frames["bubbles"].any():
        yield (
            "No footprint was found. If the surface does boil, give [vision] polarity, or a "
            "recording of the wet surface as the background."
        )
