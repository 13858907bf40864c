"""A project's layers in a viewer, kept up with the frame. Any layer may be closed by the user."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..config import Rig
from ..export.painting import milliseconds
from . import layers
from .layers import OWNER, Lines, placing
from .project import Project
from .session import Session

OUTLINES, TRACKS, SCENE = "outlines", "tracks and merges", "wall and zones"
SITES, DEPARTURES, PREVIEW, PEN = "sites", "departures", "preview", "pen"
#: On the screen, in its own pixels.
_LINE_PX, _SITE_PX, _NEAR_PX = 1.6, 9, 14
_TIME = "#f0501e"
#: The view of a departure is this many diameters high, and no fewer pixels than this.
_VIEW_DIAMETERS, _VIEW_PX = 4, 60


class Stage:
    """Only what the present frame shows is ever handed to napari, however long the recording."""

    def __init__(self, viewer: Any, project: Project, session: Session | None) -> None:
        self.viewer, self.project, self.session = viewer, project, session
        self.px_per_mm = project.px_per_mm
        self._drawn: dict[str, Any] = {}
        #: Is called when the frame has changed.
        self.on_frame: Callable[[], object] = lambda: None
        self._shown = -1
        if not self.own_layers():  # napari has added them itself, if the file was dropped on it
            for data, options, _ in layers.image_layers(project):
                viewer.add_image(data, **options)
        if session:
            self._add_results(session)
        viewer.dims.axis_labels = ("t", "y", "x")
        overlays = viewer.canvas.overlays
        overlays.scale_bar.visible = overlays.text.visible = True
        # A box behind the time would be compiled anew for each frame; this red shows on any grey.
        overlays.text.position, overlays.text.box, overlays.text.color = "top_left", False, _TIME
        self._links = [
            (viewer.dims.events.point, self._moved),
            (viewer.scene.camera.events.zoom, self._keep_widths),
        ]
        for event, slot in self._links:
            event.connect(slot)
        for layer in self.own_layers():
            _keep_thumbnail(layer)
        viewer.layers.selection.active = self.own_layers()[0]
        self.seek(session.table.frames[0] if session else 0)
        viewer.reset_view()
        self.show_edits()

    @property
    def frame(self) -> int:
        return int(np.clip(round(self.viewer.dims.point[0]), 0, self.project.shape[0] - 1))

    @property
    def zoom(self) -> float:
        """Pixels of the screen to one of the recording."""
        return float(self.viewer.scene.camera.zoom / (self.px_per_mm or 1))

    @property
    def reach(self) -> float:
        """How far from a thing a click still means it, in the recording's pixels."""
        return _NEAR_PX / self.zoom

    def own_layers(self) -> list[Any]:
        return [layer for layer in self.viewer.layers if layer.metadata.get(OWNER) is self.project]

    def options(self, name: str) -> dict[str, Any]:
        """Return what every flat layer of this project is made with."""
        return {"name": name, "metadata": {OWNER: self.project}, **placing(self.px_per_mm, 2)}

    def pixel_at(self, position: Sequence[float]) -> tuple[float, float]:
        """Return the (x, y) pixel at a position in napari's world."""
        y, x = np.multiply(position[-2:], self.px_per_mm or 1).tolist()
        return x, y

    def seek(self, frame: int) -> None:
        self.viewer.dims.set_point(0, int(np.clip(frame, 0, self.project.shape[0] - 1)))

    def look_at(self, x: float, y: float, diameter: float) -> None:
        """Zoom in on a bubble, with room for the wall and its neighbours."""
        scale, camera = self.px_per_mm or 1, self.viewer.scene.camera
        span = min(np.fmax(_VIEW_DIAMETERS * diameter, _VIEW_PX), max(self.project.shape[1:]))
        canvas, picture = np.array(self.viewer.canvas.size), np.array(self.project.shape[1:])
        # The view stays within the picture as far as it can.
        half = np.minimum(canvas / canvas.min() * span, picture) / 2
        centre = np.clip(np.nan_to_num([y, x]), half, picture - half)
        camera.center, camera.zoom = (0, *centre / scale), canvas.min() / span * scale

    def set_scale(self, px_per_mm: float | None) -> None:
        """Change the scale bar, and leave the picture as it is on the screen."""
        if px_per_mm == self.px_per_mm:
            return
        camera, ratio = self.viewer.scene.camera, (px_per_mm or 1) / (self.px_per_mm or 1)
        centre, zoom, frame = np.divide(camera.center, ratio), camera.zoom * ratio, self.frame
        self.px_per_mm = px_per_mm
        for layer in self.own_layers():
            for name, value in placing(px_per_mm, layer.ndim).items():
                setattr(layer, name, value)
        camera.center, camera.zoom = tuple(centre), zoom
        self.seek(frame)

    def draw(self, name: str, lines: Lines) -> None:
        """Put lines in the layer of this name, which is added when first needed."""
        segments, colours = lines
        if name not in self._drawn:
            active = self.viewer.layers.selection.active
            layer = self.viewer.add_vectors(ndim=2, vector_style="line", **self.options(name))
            layer.opacity, layer.edge_width = 1, _LINE_PX / self.zoom
            _keep_thumbnail(layer)
            self._drawn[name], self.viewer.layers.selection.active = layer, active
        layer = self._drawn[name]
        if len(segments) or len(layer.data):
            _fill(layer, segments, edge_color=colours)

    def erase(self, name: str) -> None:
        """Remove a layer that ``draw`` added."""
        if (layer := self._drawn.pop(name, None)) in self.viewer.layers:
            self.viewer.layers.remove(layer)

    def show_results(self, shown: bool) -> None:
        """Hide the results while other settings are tried, or show them again."""
        for name in (OUTLINES, SCENE, DEPARTURES) if self.session else ():
            self._drawn[name].visible = shown

    def show_edits(self) -> None:
        if self.session:
            sites = self.session.table.sites()
            names = {"site": sites.index.to_numpy()}
            _fill(self._drawn[SITES], sites[["y_px", "x_px"]].to_numpy())
            self._drawn[SITES].features = names
            self._keep_widths()
        self.show_frame()

    def show_frame(self) -> None:
        frame, text = self.frame, f"frame {self.frame}"
        if clock := self.project.clock:
            text = f"{milliseconds(clock[0] + frame / clock[1], clock[1])}   {text}"
        self.viewer.canvas.overlays.text.text = text
        if not (session := self.session):
            return
        if self._drawn[OUTLINES].visible:
            outlines = session.overlay.drawn(frame, proposed=session.proposed(frame))
            self.draw(OUTLINES, layers.lines(outlines, closed=True))
        if self._drawn[TRACKS].visible:
            self.draw(TRACKS, layers.track_lines(session.overlay, session.editor.automatic, frame))
        places, sizes, colours = layers.departure_rings(session, frame)
        if len(places) or len(self._drawn[DEPARTURES].data):
            _fill(self._drawn[DEPARTURES], places, size=sizes, border_color=colours)

    def close(self) -> None:
        for event, slot in self._links:
            event.disconnect(slot)
        for layer in reversed(self.own_layers()):
            self.viewer.layers.remove(layer)

    def _moved(self) -> None:
        """napari also moves the point while it adds a layer, when no other may be added."""
        if self.frame != self._shown:
            self._shown = self.frame
            self.show_frame()
            self.on_frame()

    def _add_results(self, session: Session) -> None:
        rig = Rig.model_validate(session.results.summary["settings"]["rig"])
        self.draw(SCENE, layers.scene_lines(session.editor.automatic, rig))
        for name in (TRACKS, OUTLINES):
            self.draw(name, layers.lines([]))
        self._drawn[TRACKS].visible = False  # each layer that changes slows scrubbing
        label = {"string": "{site}", "color": "#2fc98f", "anchor": "upper_left", "size": 11}
        self._drawn[SITES] = self.viewer.add_points(
            ndim=2,
            features={"site": np.zeros(0, int)},
            text=label,
            symbol="triangle_up",
            face_color="#2fc98f",
            border_width=0,
            **self.options(SITES),
        )
        self._drawn[DEPARTURES] = self.viewer.add_points(
            ndim=2, face_color="transparent", border_width=0.015, **self.options(DEPARTURES)
        )
        for name in (SITES, DEPARTURES):
            self._drawn[name].editable = False
        for name in (TRACKS, OUTLINES):
            self._drawn[name].events.visible.connect(self.show_frame)

    def _keep_widths(self) -> None:
        for name, layer in self._drawn.items():
            if name == SITES:
                layer.size = _SITE_PX / self.zoom
                layer.text.translation = np.array([3.5, -0.5]) * _SITE_PX / self.zoom
            elif name != DEPARTURES:
                layer.edge_width = _LINE_PX / self.zoom


def _fill(layer: Any, data: layers.Floats, **style: object) -> None:
    """Set a layer's data and style, and tell napari once. The scene's extent is the picture's."""
    with layer.events.blocker_all():
        layer.data = data
        for name, value in style.items() if len(data) else ():
            setattr(layer, name, value)
    if layer.visible:  # a hidden one is sliced when it is shown again
        layer.events.set_data()


def _keep_thumbnail(layer: Any) -> None:
    """napari would draw it, and the layer list, again for each frame, and has no switch for it."""
    layer._update_thumbnail = lambda: None
