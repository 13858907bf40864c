"""The timeline's kymograph: which strip it shows, its picture, and the marks that lie on it."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from qtpy.QtCore import QObject, Qt, Signal  # type: ignore[attr-defined]
from qtpy.QtGui import QImage
from qtpy.QtWidgets import QComboBox, QWidget

from .._utils.arrays import Ints
from ..audit import kymographs
from ..audit.kymographs import Strip
from ..errors import BubblevisError
from ..recordings import Recording
from .layers import Floats
from .session import Session
from .tasks import Tasks

SELECTED, HEATER, SITES, LINE = "Its site", "Heater", "All sites", "Line"
_Wanted = tuple[Strip, range, int]


class KymographBand(QObject):
    """Pictures are made in the background. ``changed`` says that there is more to draw."""

    changed = Signal()

    def __init__(self, session: Session, recording: Recording | None, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, scene = session, session.audit.scene
        self._miniature = scene.observation.miniature
        if self._miniature is None and recording:
            self._miniature = kymographs.miniature_from(scene, recording)
        self._strips = {HEATER: kymographs.heater_strip(scene)}
        self._strips |= {f"Site {k}": each for k, each in kymographs.site_strips(scene).items()}
        self._made: tuple[_Wanted, QImage] | None = None
        self._asked: _Wanted | None = None
        self.tasks, self.choice = Tasks(self), QComboBox(parent)
        self.choice.addItems([SELECTED, SITES, *self._strips] if self._miniature else [SITES])
        self.choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choice.currentIndexChanged.connect(self.changed)
        self.tasks.idle.connect(self.changed)

    def strip(self) -> Strip | None:
        """Return the one that is chosen; none for the rows of sites."""
        if (name := self.choice.currentText()) != SELECTED:
            return self._strips.get(name)
        if self._session.row is None:
            return self._strips[HEATER]
        scene, own = self._session.audit.scene, self._session.selected
        foot = scene.upright([own["birth_x_px"], own["birth_y_px"]])
        sites = [each for each in self._strips.values() if each.site]
        far = [math.dist(each.places(foot)[0], (each.wall, 0)) / each.width for each in sites]
        return sites[np.argmin(far)] if min(far, default=1) < 1 else self._strips[HEATER]

    def caption(self) -> str:
        if not self._miniature:
            return "A kymograph needs the recording."
        strip = self.strip()
        return strip.name if strip and strip.name != self.choice.currentText() else ""

    def draw_along(self, stroke: Floats) -> None:
        """Show the kymograph of a line from a stroke's start to its end."""
        if not self._miniature:
            raise BubblevisError("A kymograph needs the recording: use “Find the recording”.")
        scene = self._session.audit.scene
        ends = stroke[[0, -1]].clip(0, np.array(scene.observation.background.shape[::-1]) - 1)
        self._strips[LINE] = kymographs.line_strip(scene, ends)
        if self.choice.findText(LINE) < 0:
            self.choice.insertItem(2, LINE)
        self.choice.setCurrentText(LINE)
        self.changed.emit()

    def picture(self, span: tuple[float, float], columns: int) -> tuple[range, QImage] | None:
        """Return the strip's last picture and its frames, and start on the one asked for."""
        if (strip := self.strip()) is None or (miniature := self._miniature) is None:
            return None
        wanted = strip, range(math.floor(span[0]), math.ceil(span[1]) + 1), columns
        if not self.tasks.busy and wanted != self._asked:
            work = partial(kymographs.pictures, miniature, [strip], *wanted[1:])
            self._asked = wanted
            self.tasks.start(work, partial(self._keep, wanted))
        if self._made is None or self._made[0][0] != strip:
            return None
        return self._made[0][1], self._made[1]

    def marks(self) -> tuple[Ints, Floats, Floats]:
        """Return the session's rows, their frames and heights, from 0 to 1; NaN if not here."""
        session, strip = self._session, self.strip()
        entries = session.entries()
        if strip:
            # Edits renumber the sites, so a site's own bubbles are told by their feet.
            places = session.audit.scene.turned(entries, "", "birth_")
            feet = strip.places(places[["birth_x_px", "birth_y_px"]].to_numpy())[:, 1]
            own = np.where(np.abs(feet) < strip.width / 2, strip.site, -1 * np.isfinite(feet))
            shares = strip.holds(places.assign(site=own)) / strip.length
        else:
            sites, lanes = np.unique(entries["site"], return_inverse=True)
            shares = (lanes + 0.5) / max(len(sites), 1)
        return entries.index.to_numpy(), entries["frame"].to_numpy(float), np.asarray(shares, float)

    def add(self, frame: int, share: float) -> str:
        """Add a departure at this height of the strip, and say how it was sized."""
        scene, strip = self._session.audit.scene, self.strip()
        if strip is None or self._miniature is None:
            raise BubblevisError("Choose a site's kymograph, or the heater's, to add a departure.")
        x, y, size, *foot = kymographs.bubble_at(scene, self._miniature, strip, frame, share)
        if self._session.add_at(frame, x, y, size, (foot[0], foot[1])):
            return "Added. Check its frame."
        return (
            "Added with a circle of the usual size, since no outline is there. Press D to draw it."
        )

    def _keep(self, wanted: _Wanted, pictures: list[NDArray[np.uint8]]) -> None:
        grey = np.ascontiguousarray(pictures[0])
        height, width = grey.shape
        image = QImage(grey.data, width, height, width, QImage.Format.Format_Grayscale8)
        self._made = wanted, image.copy()
