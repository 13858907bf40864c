"""One list of the departures that may have been missed, from all the signs of one."""

from __future__ import annotations

from bisect import bisect_left, insort

import numpy as np
import pandas as pd
from scipy.special import expit

from .._utils.arrays import Floats, Ints
from ..imaging.settings import BEYOND_MEASURING
from .gaps import skipped_beats
from .rising import RISES, unexplained_vapour
from .scene import LEAVING, PLACE, SAME, Scene
from .streaks import PATTERNS, Lanes

#: A possible miss is offered from this probability.
OFFERED = 0.03
#: No more are offered than there are departures, or than so many beyond the likely ones.
_LEAST_ROOM = 10
#: A sign supports a proposal if they are less ``apart`` than this.
_SUPPORTS = 0.7
#: A likelier proposal takes its place if they are less ``apart`` than this.
_RIVAL = 0.8
#: A bubble comes from a site within this many of its diameters.
_OF_SITE = 0.6
#: How much each sign adds to the logarithm of the odds: of a proposal from the pixels or a gap, and
#: of one from a track. They were fitted by python -m tests.benchmarks.audit --fit.
WEIGHTS = {
    "always": (-3.82, -1.22),
    "by the model or a gap": (0.56, 0.38),
    "near model": (-0.29, -0.23),
    "near vapour": (0.7, 0.04),
    "near streak": (-0.16, 0.19),
    "near gap": (1.81, 0.65),
    "model's odds": (0.3, 0.32),
    "rise": (0.13, 0.57),
    "growth": (0.62, 0.96),
    "another fate": (-0.58, -0.71),
    "streak": (2.08, 0.47),
    "own pattern": (1.88, 1.01),
    "usual pattern": (1.8, -0.35),
    "disc pattern": (1.58, -0.64),
    "faint": (-0.69, -0.49),
    "apart": (0.75, 0.53),
    "in a bubble": (-0.63, -0.18),
    "then in a bubble": (0.77, 0.34),
    "rivals": (-1.12, -0.7),
    "small": (-0.32, -0.75),
    "off the sites": (-0.96, -0.47),
    "off the wall": (-1.48, -2.09),
    "born off the wall": (-1.35, -2.95),
    "early": (-1.13, -1.06),
    "withheld, with no example": (-3.14, -3.48),
}
_REASONS = {
    "model": "the model sees a departure",
    "rising": "vapour rises that was not seen to leave",
    "fateless": "a large bubble has no fate",
    "streak": "the kymograph has a streak",
    "gap": "its site skips a beat",
}
#: Places are as filmed. ``outline`` is the row of the one that is proposed; -1 for a circle. That
#: is ``guessed`` unless it has the size of a track.
MISS_COLUMNS = [
    *(*PLACE, "probability", "reasons", "outline", "guessed"),
    *("site", "birth_frame", "birth_x_px", "birth_y_px"),
]


def proposals(scene: Scene, lanes: Lanes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return every place that some sign points to, with its birth, and the signs of each."""
    found = {
        "model": scene.candidates,
        "vapour": unexplained_vapour(scene),
        "streak": lanes.streaks(),
        "gap": skipped_beats(scene),
    }
    rows = pd.DataFrame(np.vstack([each[PLACE].to_numpy(float) for each in found.values()]))
    rows = rows.set_axis(PLACE, axis=1)
    rows["source"] = np.repeat([*found], [len(each) for each in found.values()])
    rows = rows[rows["frame"].between(scene.span[0] + 1, scene.span[-1])]
    # A gap gives only a rough time, so it stands alone only where something may hide its streak.
    streaked = scene.nearest(rows, found["streak"], _SUPPORTS)[1] >= 0
    needless = (rows["source"] == "gap") & (streaked | lanes.at(rows)["empty"].to_numpy())
    counted = scene.nearest(rows, scene.departures, SAME)[1] >= 0
    rows = rows[~(needless | counted)].reset_index(drop=True)
    near, support = {}, {}
    for name, table in found.items():
        far, which = scene.nearest(rows, table, 2 * _SUPPORTS)
        near[name] = 1 - far / (2 * _SUPPORTS)
        supporting = table.reset_index(drop=True).reindex(np.where(far < _SUPPORTS, which, -1))
        support[name] = supporting.reset_index(drop=True)
    model, vapour, size = support["model"], support["vapour"], rows["diameter_px"]
    rows["birth_frame"] = model["birth_frame"].fillna(vapour["birth_frame"])
    rows["birth_x_px"] = model["birth_x_px"].fillna(rows["x_px"])
    rows["birth_y_px"] = model["birth_y_px"].fillna(rows["y_px"] + size / 2)
    supported = {name: table["frame"].notna() for name, table in support.items()}
    supported |= {"rising": vapour["rise"] > RISES, "fateless": vapour["rise"] <= RISES}
    rows[[*_REASONS]] = np.column_stack([supported[name] for name in _REASONS])
    fits, aside = lanes.at(rows), _nearest_site(scene, rows["x_px"])[0] / size
    withheld = scene.observation.estimates.get("verdict") in BEYOND_MEASURING
    outlined = rows["tracked"] = rows["source"].isin(["model", "vapour"])
    height = (scene.wall_at(rows["x_px"]) - rows["y_px"]) / size
    rows["withheld"] = (rows["source"] == "model") & model["site"].notna()
    unborn = rows["birth_frame"].isna()
    signs = {
        "always": 1.0,
        "by the model or a gap": rows["source"].isin(["model", "gap"]),
        **{f"near {name}": values for name, values in near.items()},
        "model's odds": np.log1p(model["probability"] / (1 - model["probability"]) / OFFERED),
        "rise": vapour["rise"].clip(upper=1),
        "growth": vapour["grew"].clip(0, 1),
        "another fate": vapour["fated"],
        "streak": support["streak"]["fit"],
        **{f"{name} pattern": fits[name] for name in PATTERNS},
        "faint": -fits["strength"].clip(0.05, 1).apply(np.log),
        "apart": scene.nearest(rows, scene.departures, 2)[0],
        "in a bubble": _inside(scene, rows, 0, 0),
        "then in a bubble": _inside(scene, rows, 1.4, 1.2),
        "rivals": np.log1p(outlined.map(outlined.value_counts()) / (len(scene.examples) + 1)),
        "small": (scene.diameter / size).apply(np.log).clip(0, 2),
        # One that was seen to grow shows where the wall is, and may be of a new site.
        "off the sites": aside.clip(upper=1) * unborn,
        "off the wall": (height - LEAVING).abs().clip(upper=2) * unborn,
        "born off the wall": (height - LEAVING).abs().clip(upper=2) * ~unborn,
        "early": (1.5 - (rows["frame"] - scene.span[0]) / scene.transit).clip(0),
        "withheld, with no example": scene.examples.empty and withheld,
    }
    return rows, pd.DataFrame(signs, index=rows.index).astype(float).fillna(0)


def possible_misses(scene: Scene, lanes: Lanes) -> pd.DataFrame:
    """Return MISS_COLUMNS, in frame order. Each departure that was withheld is among them."""
    rows, signs = proposals(scene, lanes)
    odds = signs.to_numpy() @ np.array([WEIGHTS[name] for name in signs.columns])
    rows["probability"] = expit(np.where(rows["tracked"], odds[:, 1], odds[:, 0]))
    rows["rank"] = rows["probability"] + rows["withheld"]
    rows = rows[rows["rank"] >= OFFERED].sort_values("rank", ascending=False, kind="stable")
    rows = rows.iloc[_distinct(scene, rows[PLACE].to_numpy())]
    rows = rows[: max(len(scene.departures), _LEAST_ROOM + (rows["rank"] >= 0.5).sum())]
    rows = rows.astype({"frame": int}).sort_values("frame", kind="stable", ignore_index=True)
    words = np.array([*_REASONS.values()])
    rows["reasons"] = ["; ".join(words[held]) for held in rows[[*_REASONS]].to_numpy(bool)]
    rows["outline"] = outline = _outlines_at(scene, rows)
    rows.loc[outline >= 0, PLACE[1:]] = scene.outlines[PLACE[1:]].to_numpy(float)[
        outline[outline >= 0]
    ]
    rows["guessed"] = (outline < 0) & ~rows["tracked"]
    far, site = _nearest_site(scene, rows["birth_x_px"])
    rows["site"] = np.where(far < _OF_SITE * rows["diameter_px"], site, 0)
    born = scene.sites[["x_px", "y_px"]].reindex(rows["site"]).to_numpy()
    feet = np.where(np.isnan(born), rows[["birth_x_px", "birth_y_px"]], born)
    rows[["birth_x_px", "birth_y_px"]] = scene.view.points_as_filmed(feet)
    rows[["x_px", "y_px"]] = scene.view.points_as_filmed(rows[["x_px", "y_px"]].to_numpy())
    return rows[MISS_COLUMNS]


def _distinct(scene: Scene, places: Floats) -> list[int]:
    """Of proposals that stand for one departure, keep the first."""
    kept: list[tuple[float, int]] = []
    reaches = _RIVAL * scene.moment(places[:, 3])
    for row in range(len(places)):
        first, stop = (bisect_left(kept, (places[row, 0] + s * reaches[row], 0)) for s in (-1, 1))
        others = places[[other for _, other in kept[first:stop]]]
        if scene.apart(places[row], others).min(initial=np.inf) > _RIVAL:
            insort(kept, (places[row, 0], row))
    return sorted(row for _, row in kept)


def _nearest_site(scene: Scene, x: pd.Series) -> tuple[Floats, Ints]:
    """How far to the side it is, and its number; infinity and 0 if there is none."""
    far = np.abs(x.to_numpy()[:, None] - np.append(scene.sites["x_px"].fillna(np.inf), np.inf))
    return far.min(axis=1), np.append(scene.sites.index, 0)[far.argmin(axis=1)]


def _inside(scene: Scene, rows: pd.DataFrame, transits: float, diameters: float) -> Floats:
    """Tell how well a counted bubble fills each place, so much later and higher: from 0 to 1."""
    frame = (rows["frame"] + transits * scene.transit).round().clip(upper=scene.span[-1])
    later = rows.assign(frame=frame, y_px=rows["y_px"] - diameters * rows["diameter_px"])
    return 1 - scene.nearest(later, scene.counted_outlines, 1, at_once=True)[0]


def _outlines_at(scene: Scene, rows: pd.DataFrame) -> Ints:
    """The row of the outline that each is, if that is no counted departure's; else -1."""
    found = scene.nearest(rows, scene.outlines, _SUPPORTS, at_once=True)[1]
    owners = np.append(scene.outlines["bubble"], 0)[found]
    left = scene.departures.set_index("bubble")["frame"].reindex(owners).to_numpy()
    # A track that a later departure owns may have passed to it from the bubble before.
    return np.where(left <= rows["frame"] + scene.moment(rows["diameter_px"]), -1, found)
