"""What was estimated from the recording, drawn on its background and on a frame."""

from __future__ import annotations

import numpy as np

from ...imaging.frames import Upright
from ...imaging.sampling import evenly_spaced
from ..axes import nice_step
from ..charts import MARKERS
from ..page import MOST_ROWS, Section, section
from ..pictures import Box, encode, grey_levels
from ..sampling import OVERVIEW_PX
from ..subject import Subject
from ..svg import GREEN, ORANGE, PURPLE, SKY, VERMILION, YELLOW, polygon, polyline, stamps, tag
from ..views import View
from .estimates import estimates_table

_MOST_OUTLINES, _MOST_NAMED_SITES = 600, 40
#: The enlarged view reaches so many diameters beyond the bubbles on the wall.
_MARGIN = 1.8
#: A smaller view would show single pixels.
_LEAST_BOX_PX = 96
#: The frame is enlarged only if the boiling takes less than this share of its area.
_SMALL_PART = 0.5
#: The colour and dashes of each thing drawn, by its name in the key.
_PENS = {
    "Heater surface": (YELLOW, None),
    "Free surface": (SKY, "8 4"),
    "Zone": (PURPLE, "6 3"),
    "Region of interest": (GREEN, "10 3 2 3"),
    "Excluded": (ORANGE, "2 3"),
    "Bubble on the wall": (VERMILION, None),
    "Footprint": (VERMILION, None),
    "Free bubble": (SKY, None),
}
#: From the side, a site is pointed at from under the wall; from below, it is marked where it is.
_SITE, _SPOT = "m0 2l5 9h-10z", MARKERS["circle"]


def build(subject: Subject) -> Section:
    background, overview = subject.results.observation.background, subject.pictures.overview
    image = encode(background, subject.pictures.levels or grey_levels(background), OVERVIEW_PX)
    views = [View(image, background.shape, "The estimated background: the scene with no bubbles.")]
    if overview:
        frames = subject.results.frames.set_index("frame")
        time = subject.moment(frames["time_s"][overview.frame], 1000)
        caption = f"Frame {overview.frame}, at {time} ms, with the outlines found."
        if box := _boiling_box(subject):
            caption += " It is enlarged to where the boiling is."
        views.append(View(overview.image, background.shape, caption, box))
        _draw_bubbles(views[1], subject, overview.frame)
    for view in views:
        _draw_surfaces(view, subject)
        _draw_regions(view, subject)
        # Face on, the sites' marks would hide the bubbles that stand on them.
        if _has_sites(subject) and not (subject.facing and view is not views[0]):
            _draw_sites(view, subject)
    _draw_scale(views[-1], subject)
    key = {label: mark for view in views for label, mark in view.keys.items()}
    if _has_sites(subject):
        mark = "M14 8" + _SPOT if subject.facing else "M14 1" + _SITE
        key["Active site"] = tag("path", d=mark, class_="site")
    check = "footprints" if subject.bottom else "outlines" if subject.facing else "heater's surface"
    table = estimates_table(subject)
    return section("scene", "What was seen", views=views, key=key, table=table, check=check)


def _boiling_box(subject: Subject) -> Box | None:
    """The part of the picture that holds the sites and their bubbles, if it is a small one."""
    sites, outlines = subject.results.sites[["x_px", "y_px"]].dropna().to_numpy(), subject.outlines
    sizes = outlines.diameter[outlines.attached]
    if not (len(sites) and len(sizes)):
        return None
    picture = np.array(subject.results.observation.background.shape[::-1])
    size = np.percentile(sizes, 95)
    standing = np.column_stack([outlines.x, outlines.y])[outlines.attached]
    ends = np.vstack([sites, np.percentile(standing, [1, 99], axis=0)])
    low, high = ends.min(axis=0) - _MARGIN * size, ends.max(axis=0) + _MARGIN * size
    sides = np.minimum(np.maximum(high - low, max(_LEAST_BOX_PX, (high - low).max() / 2)), picture)
    corner = ((low + high - sides) / 2).clip(0, picture - sides)
    left, top, right, bottom = (round(each) for each in (*corner, *(corner + sides)))
    return (left, top, right, bottom) if (sides / picture).prod() < _SMALL_PART else None


def _has_sites(subject: Subject) -> bool:
    return subject.summary["active_sites"] is not None and len(subject.results.sites) > 0


def _draw_bubbles(view: View, subject: Subject, frame: int) -> None:
    outlines = subject.outlines
    rows = outlines.rows(frame, frame)
    if len(rows) > _MOST_OUTLINES:
        view.caption += f" {_MOST_OUTLINES} of its {len(rows)} are drawn."
        rows = rows[evenly_spaced(len(rows), _MOST_OUTLINES)]
    points = 64 if len(rows) < 100 else 16
    standing = "Footprint" if subject.bottom else "Bubble on the wall"
    for name, attached in ((standing, True), ("Free bubble", False)):
        own = rows[outlines.attached[rows] == attached]
        data = "".join(polygon(view.place(outlines.polygons[row]), points) for row in own)
        _draw(view, name, data, halo=False)


def _draw_surfaces(view: View, subject: Subject) -> None:
    observation = subject.results.observation
    upright = Upright(observation.background[None], subject.up)
    edges = np.array([-0.5, upright.shape[1] - 0.5])
    wall = upright.points_upright(observation.wall)
    if len(wall) and observation.estimates.get("wall_source") == "given":
        # Beyond its ends, a given wall runs on level.
        wall = wall[np.argsort(wall[:, 0], kind="stable")]
        wall = np.vstack([[edges[0], wall[0, 1]], wall, [edges[1], wall[-1, 1]]])
    _draw(view, "Heater surface", polyline(*view.place(upright.points_as_filmed(wall)).T))
    if (row := observation.estimates.get("free_surface_row")) is not None:
        ends = upright.points_as_filmed(np.column_stack([edges, [row, row]]))
        _draw(view, "Free surface", polyline(*view.place(ends).T))


def _draw_regions(view: View, subject: Subject) -> None:
    vision = subject.rig.get("vision") or {}
    _draw(view, "Region of interest", polygon(view.place(vision.get("roi") or ()), 1000))
    for region in vision.get("exclude") or ():
        _draw(view, "Excluded", polygon(view.place(region), 1000))
    for name, region in (subject.rig.get("zones") or {}).items():
        corners = view.place(region)
        _draw(view, "Zone", polygon(corners, 1000))
        left, top = corners.min(axis=0)
        inside = (corners.max(axis=0) > 0).all() and left < view.width * view.zoom
        if inside and top < view.height * view.zoom:
            view.write(name if len(name) <= 24 else name[:23] + "…", left, top + 8, start=True)


def _draw_sites(view: View, subject: Subject) -> None:
    sites = subject.results.sites.dropna(subset=["x_px", "y_px"])
    places = view.place(sites[["x_px", "y_px"]])
    # The marks stand on the heater's side of the wall, where they hide no bubble.
    turn = -subject.turn % 360
    behind = np.array([-np.sin(np.radians(turn)), np.cos(np.radians(turn))])
    mark, gap = (_SPOT, 13) if subject.facing else (_SITE, 20)
    if len(sites) > MOST_ROWS:
        view.parts.append(tag("path", d=stamps(places[:, 0], places[:, 1], mark), class_="site"))
        return
    for site, (x, y) in zip(sites["site"], places, strict=True):
        move = f"translate({x:.1f} {y:.1f})rotate({turn})"
        title = tag("title", f"Site {site}")
        view.parts.append(tag("path", title, d="M0 0" + mark, transform=move, class_="site"))
        if len(sites) <= _MOST_NAMED_SITES:
            view.write(str(site), x + gap * behind[0], y + gap * behind[1], away=behind)


def _draw_scale(view: View, subject: Subject) -> None:
    if subject.px_per_mm:
        length = nice_step(35 / view.zoom / subject.px_per_mm)
        wide, right = length * subject.px_per_mm * view.zoom, view.width * view.zoom - 10
        view.parts.append(tag("rect", x=right - wide, y=10, width=wide, height=4, class_="site"))
        view.write(f"{length:g} mm", right - wide / 2, 25)


def _draw(view: View, name: str, data: str, halo: bool = True) -> None:
    colour, dashes = _PENS[name]
    view.draw(data, colour=colour, dashes=dashes, label=name, halo=halo)
