"""The pass over a side or top view, from frames to the table of bubbles."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from .._utils.arrays import Points
from ..events.coverage import covered_by
from ..events.facing import as_seen_from_the_top
from ..events.joining import joined
from ..events.listing import (
    in_frame_order,
    outline_table,
    polygons_as_filmed,
    polygons_at,
    snapshots,
)
from ..events.lives import Life
from ..events.motion import Motion, measure_motion, standing_share
from ..events.reading import read_tracks, real_tracks
from ..events.surface import end_at_surface, find_surface
from ..events.tabling import bubble_table, candidate_table, frame_table, link_table
from ..events.verdict import Evidence, judge
from ..events.wall import Wall, cut_at_feet, cut_at_wall, wall_under
from ..events.warnings import warnings_about
from ..imaging.frames import Frames, Progress
from ..imaging.miniature import Reducer, Tapped
from ..imaging.settings import BEYOND_MEASURING, MIN_DIAMETER, VisionSettings
from ..observation import Observation
from ..segmentation.choice import Choice, choose_segmenter
from ..segmentation.masks import MaskSegmenter
from ..segmentation.outlines import LIKELY, find_outlines
from ..segmentation.survey import survey
from ..tracking.heading import heading
from ..tracking.tracks import follow


def observe(
    frames: Frames,
    settings: VisionSettings,
    *,
    background_frames: Frames | None = None,
    masks: Frames | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    facing: bool = False,
) -> Observation:
    """Find every bubble in a recording, and what became of it.

    ``masks`` holds a binary or label image for each frame, to use in place of our segmentation.
    ``progress(done, total)`` is called now and then, and may raise to cancel.
    In a top view, the heater is ``facing`` the camera.
    """
    settings = settings.facing() if facing else settings
    surveyed = survey(frames, settings, background_frames)
    view, optics = surveyed.view, surveyed.optics
    least, area = settings.min_diameter_px or MIN_DIAMETER, max(int(optics.watched.sum()), 1)
    if masks is None:
        choice = choose_segmenter(surveyed, settings)
    else:
        choice = Choice(MaskSegmenter(view, optics.watched, settings.least_followed_px))
    thresholded = choice.segmenter.name != "learned"
    background = optics.background if thresholded else surveyed.usual
    tapped = Tapped(Reducer(surveyed.frames, background, optics.noise, optics.watched))
    source = tapped if masks is None else masks
    seen = choice.segmenter.bubbles_in(find_outlines(choice.segmenter, source, progress, threads))
    tracks = follow(seen.bubbles, facing=facing)
    again = partial(observe, frames, background_frames=background_frames, masks=masks)
    again = partial(again, progress=progress, threads=threads)
    if settings.up is None and (up := view.edge_toward(*heading(tracks))) != view.up:
        return again(replace(settings, up=up))

    given = None if settings.wall is None else view.points_upright(np.array(settings.wall, float))
    story = read_tracks(tracks, optics.background, given, facing=facing)
    risen = real_tracks(story, MIN_DIAMETER)
    surface = find_surface(surveyed.frames, story.lives, risen, settings.free_surface_row)
    if choice.on_trial and surface and surface.hides_any(story.lives):
        # A threshold cannot tell a bubble from the waves that it touches.
        return again(replace(settings, segmenter="learned"))
    story = end_at_surface(story, surface)
    story = replace(
        story,
        lives=[life for life in joined(story.lives, story.transit) if _wanted(life, least, given)],
        candidates=[each for each in story.candidates if each.row["diameter"] >= least],
    )
    cut_at_feet([] if facing else story.lives, seen.bubbles)
    bubbles, real = bubble_table(story.lives, seen.bubbles, choice.edge), real_tracks(story, least)
    level, trough = (surface.row, surface.trough) if surface else (-np.inf, 0)
    motion = measure_motion(surveyed, seen.vapour, trough) if masks is None else Motion()
    if thresholded and masks is None and background_frames is None:
        motion = replace(motion, standing=standing_share(surveyed, seen.vapour))
    evidence = Evidence.of(story, real, seen.vapour, motion, level)
    if facing:
        as_seen_from_the_top(bubbles, seen.bubbles.table)
        evidence = evidence.from_the_top(story)
    verdict = settings.verdict or judge(bubbles, story, seen.vapour, evidence, area)

    withheld = verdict in BEYOND_MEASURING
    candidates = candidate_table(story.candidates, bubbles[: None if withheld else 0])
    if withheld:  # what looked like lives on a heater may not have been
        story, bubbles = replace(story, lives=[]), bubbles[:0].copy()
    sites = bubbles.query("site > 0").groupby("site")[["birth_x_px", "birth_y_px"]].median().values
    feet = sites[:0] if facing else sites
    wall = wall_under(feet, optics.background) if given is None else Wall(given, "given")
    cut_at_wall(story.lives, seen.bubbles, wall)
    if verdict == "undersampled":  # and what looked like tracks were not
        real, rows = [], snapshots(seen.bubbles, least)
    else:
        rows = in_frame_order(real)
    if withheld:
        sure = np.flatnonzero(seen.vapour.table["confidence"] >= LIKELY)
        vapour = covered_by(seen.vapour, sure, view.shape)
    else:
        vapour = covered_by(seen.bubbles, rows["row"], view.shape)
    vapour *= 1 / area if evidence.outlines_hold else np.nan

    for table, stem in product((bubbles, candidates), ("", "birth_")):
        pair = [f"{stem}x_px", f"{stem}y_px"]
        table[pair] = view.points_as_filmed(table[pair].to_numpy())
    clear = rows["plain"] & (verdict != "unrecognised" and evidence.outlines_are_sure)
    shifts = surveyed.shifts if masks is None else None
    outlines = outline_table(rows, clear, story.lives, view, shifts)
    polygons = polygons_at(seen.bubbles, rows["row"])
    estimates = surveyed.estimates(thresholded=thresholded)
    return Observation(
        bubbles=bubbles,
        candidates=candidates,
        outlines=outlines,
        polygons=polygons_as_filmed(polygons, rows["frame"], view, shifts),
        links=link_table(real),
        frames=frame_table(outlines, vapour, surface),
        background=view.image_as_filmed(background),
        miniature=tapped.miniature(),
        wall=view.points_as_filmed(wall.profile),
        estimates={
            "segmenter": choice.segmenter.name,
            "segmenter_agreement": choice.agreement,
            "edge_uncertainty": round(choice.edge.share, 4),
            "verdict": verdict,
            **evidence.estimates(),
            "min_diameter_px": least,
            "transit_frames": round(story.transit, 1),
            "free_surface_row": round(surface.row, 1) if surface else None,
            "wall_source": wall.source,
            "flicker": round(float(seen.vapour.gains.std()), 4),
            **{key: value for key, value in estimates.items() if not (facing and key == "up")},
        },
        warnings=list(warnings_about(bubbles, seen.vapour, verdict, evidence, facing)),
    )


def _wanted(life: Life, least: float, wall: Points | None) -> bool:
    """Tell whether a bubble is large enough, and began within its diameter of a given wall."""
    size, (x, y) = life.rows["diameter"][life.sized], life.foot
    row = y if wall is None else np.interp(x, *wall[wall[:, 0].argsort(kind="stable")].T)
    return bool(size >= least and abs(row - y) < size + 2 * life.foot_u)
