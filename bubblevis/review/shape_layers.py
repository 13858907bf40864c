"""The wall, regions and zones as napari shapes, which are drawn and mended with its own tools."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import cv2
import numpy as np

from ..config import Rig
from ..labels.picture import ellipse_within
from .layers import Floats
from .rig_editing import changed, with_zones
from .stage import Stage

WALL, REGION, EXCLUDED, ZONES = "wall", "region", "left out", "zones"
_COLOURS = {WALL: "#00c88c", REGION: "#56b4e9", EXCLUDED: "#ff5c3d", ZONES: "#aa78ff"}
#: A found wall has a point for each column. To be mended, it keeps those that matter by this much.
_WALL_TOLERANCE_PX = 0.7


class ShapeLayers:
    """``on_change`` is given a function that puts the changed layer's shapes into a rig."""

    def __init__(
        self, stage: Stage, rig: Rig, on_change: Callable[[Callable[[Rig], Rig]], object]
    ) -> None:
        self._stage, self._on_change, self._zone_name = stage, on_change, ""
        shapes = {
            WALL: self._wall(rig),
            REGION: [rig.vision.roi] if rig.vision.roi else [],
            EXCLUDED: list(rig.vision.exclude),
            ZONES: list(rig.zones.values()),
        }
        self.layers = {name: self._add(name, each, rig) for name, each in shapes.items()}
        self.rest()

    def draw(self, name: str, zone_name: str = "", *, box: bool = False) -> None:
        """Start a new shape. There is one wall and one region, so theirs replaces the old."""
        layer, self._zone_name = self._activate(name), zone_name.strip()
        if name in (WALL, REGION):
            self.clear(name)
        layer.mode = "add_polyline" if name == WALL else "add_rectangle" if box else "add_polygon"

    def mend(self, name: str) -> None:
        """Let the corners be dragged."""
        layer = self._activate(name)
        layer.mode = "direct"
        layer.selected_data = set(range(layer.nshapes)[-1:])

    def clear(self, name: str) -> None:
        layer = self.layers[name]
        layer.selected_data = set(range(layer.nshapes))
        layer.remove_selected()

    def rest(self) -> None:
        """Leave the drawing tools."""
        self._stage.viewer.layers.selection.active = next(iter(self._stage.own_layers()), None)

    def close(self) -> None:
        self.rest()
        for layer in self.layers.values():
            if layer in self._stage.viewer.layers:
                self._stage.viewer.layers.remove(layer)

    def _activate(self, name: str) -> Any:
        layer, layers = self.layers[name], self._stage.viewer.layers
        if layer not in layers:
            layers.append(layer)
        layer.visible, layers.selection.active = True, layer
        return layer

    def _wall(self, rig: Rig) -> list[Any]:
        project = self._stage.project
        if (row := rig.vision.wall_row) is not None:
            return [[(0, row), (project.shape[2] - 1, row)]]
        if rig.vision.wall or not project.results or len(project.results.observation.wall) < 2:
            return [rig.vision.wall] if rig.vision.wall else []
        found = project.results.observation.wall.astype(np.float32)
        return [cv2.approxPolyDP(found, _WALL_TOLERANCE_PX, closed=False).reshape(-1, 2)]

    def _add(self, name: str, shapes: list[Any], rig: Rig) -> Any:
        labels = {
            "features": {"name": np.array(list(rig.zones), object)},
            "feature_defaults": {"name": ""},
            "text": {"string": "{name}", "color": _COLOURS[ZONES], "anchor": "upper_left"},
        }
        layer = self._stage.viewer.add_shapes(
            [np.array(shape, float)[:, ::-1] for shape in shapes] or None,
            ndim=2,
            shape_type="path" if name == WALL else "polygon",
            edge_color=_COLOURS[name],
            face_color=_COLOURS[name] + "18",
            edge_width=max(self._stage.project.shape[1:]) / 400,
            opacity=1,
            **(labels if name == ZONES else {}),
            **self._stage.options(name),
        )
        layer.events.data.connect(partial(self._changed, name))
        return layer

    def _changed(self, name: str, event: Any) -> None:
        if event.action in ("added", "changed", "removed"):
            self._on_change(partial(self._into, name))

    def _into(self, name: str, rig: Rig) -> Rig:
        layer = self.layers[name]
        shapes = [_corners(*shape) for shape in zip(layer.data, layer.shape_type, strict=True)]
        last = shapes[-1] if shapes else None
        if name == WALL:
            return changed(rig, "vision", wall=last, wall_row=None)
        if name == REGION:
            return changed(rig, "vision", roi=last)
        if name == EXCLUDED:
            return changed(rig, "vision", exclude=shapes)
        return with_zones(rig, dict(zip(self._named_zones(), shapes, strict=True)))

    def _named_zones(self) -> list[str]:
        """Give each new zone the name that was typed or, failing that, a number."""
        layer, names = self.layers[ZONES], list[str]()
        old = [name if isinstance(name, str) else "" for name in layer.features["name"]]
        for name in old:
            if not name or name in names:
                numbered = (f"zone {number}" for number in count(1))
                wish = self._zone_name if self._zone_name not in (*old, *names) else ""
                name = wish or next(each for each in numbered if each not in (*old, *names))
            names.append(name)
        layer.features = {"name": np.array(names, object)}
        return names


def _corners(points: Floats, kind: str) -> list[list[float]]:
    points = np.asarray(points, float)[:, ::-1]
    if kind == "ellipse":  # napari keeps the corners of its box
        points = ellipse_within(points)
    return list(points.round(1).tolist())
