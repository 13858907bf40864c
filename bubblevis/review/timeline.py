"""The docked timeline: a kymograph with its departures, bursts, wall temperature and heat flux."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from qtpy.QtCore import QLineF, QPointF, QRectF, Qt, Signal  # type: ignore[attr-defined]
from qtpy.QtGui import QColor, QMouseEvent, QPainter, QPen, QPixmap, QPolygonF, QWheelEvent
from qtpy.QtWidgets import QWidget

from ..audit.kymographs import readable_frames
from ..corrections.completeness import complete_frames, spans_of
from ..errors import BubblevisError
from ..export.painting import round_down
from ..recordings import Recording
from .kymograph_band import KymographBand
from .layers import MARKS, MISS, Floats
from .log_plot import INK, PAPER, draw_curve
from .session import Session

_Frames = TypeVar("_Frames", float, Floats)
_LEFT, _RIGHT, _FOOT = 128, 12, 18
#: The heights of the bar of bursts, of the kymograph at the least, and of a curve.
_BAR, _BAND, _CURVE = 7, 92, 30
_LEAST_FRAMES = 20
#: The pointer means a mark within so many pixels.
_NEAR_PX = 9
#: At first, all frames are shown if they can be read on so many pixels.
_FIRST_COLUMNS = 2000
#: Column, label, factor to the label's unit, and colour.
_CURVES = (
    ("wall_temperature_c", "wall, °C", 1.0, "#e69f00"),
    ("heat_flux_w_m2", "flux, kW/m²", 1e-3, "#cc79a7"),
)
_BURST, _COMPLETE, _MARKED, _NOW = "#5d6c88", "#2fc98f", "#f0e442", "#f0501e"
_RIGHT_MIDDLE = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_DIAMOND = QPolygonF([QPointF(0, -5), QPointF(5, 0), QPointF(0, 5), QPointF(-5, 0)])


class Timeline(QWidget):
    """Click or drag to go to a frame. The wheel zooms, and a double click shows all frames.

    In the Review tab, Space adds or removes the departure at the pointer.
    """

    #: A frame was clicked, and a mark: its row of the session.
    sought, chosen = Signal(int), Signal(int)

    def __init__(self, session: Session, recording: Recording | None) -> None:
        super().__init__()
        self._session, self._frames = session, session.table.frames
        settings = session.results.summary["settings"]
        self._start_s, self._fps = settings["start_time_s"], settings["fps"]
        self.frame, self._marked = 0, (0, -1)
        self._chart: QPixmap | None = None
        self._pointer: QPointF | None = None
        self.band = KymographBand(session, recording, self)
        self.band.changed.connect(self.redraw)
        self.band.choice.setGeometry(4, _BAR, _LEFT - 10, 24)
        self._show(0, readable_frames(session.audit.scene, _FIRST_COLUMNS))
        self.setMinimumHeight(_BAR + _BAND + _CURVE * len(self.curves()) + _FOOT)
        self.setMouseTracking(True)
        self.band.choice.setToolTip(self.__doc__ or "")

    def curves(self) -> list[tuple[str, str, Floats, Floats]]:
        """Return the label, colour, frames and values of each quantity that the log gave."""
        log = self._session.results.thermal
        frames = (log["video_time_s"].to_numpy(float) - self._start_s) * self._fps
        curves = []
        for name, label, factor, colour in _CURVES:
            values = factor * log[name].to_numpy(float)
            if (known := np.isfinite(frames + values)).sum() > 1:
                curves.append((label, colour, frames[known], values[known]))
        return curves

    def x_of(self, frame: _Frames) -> _Frames:
        first, last = self.span
        return _LEFT + (frame - first) / (last - first) * (self.width() - _LEFT - _RIGHT)

    def frame_at(self, x: float) -> float:
        return float(np.interp(x, [_LEFT, self.width() - _RIGHT], self.span))

    def marks(self) -> tuple[list[int], Floats]:
        """Return the session's rows that are marked, and the (x, y) of each."""
        rows, frames, shares = self.band.marks()
        room, x = self._room(), self.x_of(frames)
        shown = np.isfinite(shares) & (x >= room.left()) & (x <= room.right())
        y = room.bottom() - shares * room.height()
        return rows[shown].tolist(), np.column_stack([x, y])[shown]

    def toggle(self) -> str:
        """Add or remove the departure at the pointer, and say which."""
        room = self._room()
        if self._pointer is None or not room.contains(self._pointer):
            raise BubblevisError("Point at a streak in the timeline's kymograph, and press Space.")
        if (row := self._mark_at(self._pointer)) is not None:
            return self._session.toggle(row)
        share = (room.bottom() - self._pointer.y()) / room.height()
        return self.band.add(round(self.frame_at(self._pointer.x())), share)

    def set_frame(self, frame: int) -> None:
        self.frame, (first, last) = frame, self.span
        if not first <= frame <= last:
            self._show(frame - (last - first) / 2, last - first)
        self.update()

    def set_marked(self, first: int, last: int) -> None:
        """Underline the span that is being worked through; none if it ends before it starts."""
        self._marked = first, last
        self.redraw()

    def redraw(self) -> None:
        self._chart = None
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (row := self._mark_at(event.position())) is not None:
            self.chosen.emit(row)
        else:
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.sought.emit(round(self.frame_at(event.position().x())))

    def leaveEvent(self, event: object) -> None:
        self._pointer = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._show(0, len(self._frames))

    def wheelEvent(self, event: QWheelEvent) -> None:
        (first, last), at = self.span, self.frame_at(event.position().x())
        length = max((last - first) * 0.998 ** event.angleDelta().y(), _LEAST_FRAMES)
        self._show(at - (at - first) * length / (last - first), length)

    def resizeEvent(self, event: object) -> None:
        self.redraw()

    def paintEvent(self, event: object) -> None:
        if self._chart is None:
            self._chart = self._draw_chart()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._chart)
            painter.setPen(QPen(QColor(_NOW), 1))
            x = self.x_of(self.frame)
            painter.drawLine(QLineF(x, 0, x, self.height() - _FOOT))

    def _room(self) -> QRectF:
        """Where the kymograph is."""
        height = self.height() - _FOOT - _BAR - _CURVE * len(self.curves())
        return QRectF(_LEFT, _BAR, max(self.width() - _LEFT - _RIGHT, 1), height)

    def _mark_at(self, point: QPointF) -> int | None:
        """A site has one departure at a time, so there the height does not matter."""
        (rows, places), strip = self.marks(), self.band.strip()
        x, y = (places - (point.x(), point.y())).T
        far = np.hypot(x, y * (not (strip and strip.site)))
        near = self._room().contains(point) and far.min(initial=np.inf) <= _NEAR_PX
        return rows[far.argmin()] if near else None

    def _show(self, first: float, length: float) -> None:
        length = min(length, len(self._frames) - 1)
        first = float(np.clip(first, self._frames[0], self._frames[-1] - length))
        #: The frames at the left and right edges.
        self.span = first, first + length
        self.redraw()

    def _draw_chart(self) -> QPixmap:
        chart = QPixmap(self.size() * self.devicePixelRatioF())
        chart.setDevicePixelRatio(self.devicePixelRatioF())
        chart.fill(QColor(PAPER))
        room, foot = self._room(), self.height() - _FOOT
        with QPainter(chart) as painter:
            painter.setFont(self.font())
            self._draw_axis(painter, foot)
            for number, curve in enumerate(self.curves()):
                self._draw_curve(painter, room.bottom() + number * _CURVE, *curve)
            painter.setPen(QColor(INK))
            label = QRectF(0, _BAR + 24, _LEFT - 8, room.height() - 24)
            painter.drawText(label, _RIGHT_MIDDLE | Qt.TextFlag.TextWordWrap, self.band.caption())
            painter.setClipRect(QRectF(room.left(), 0, room.width(), foot))
            if picture := self.band.picture(self.span, round(room.width())):
                frames, image = picture
                left, right = self.x_of(frames.start - 0.5), self.x_of(frames.stop - 0.5)
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(QRectF(left, room.top(), right - left, room.height()), image)
            for spans, top, height, colour in (
                (self._session.bursts, 0, _BAR, _BURST),
                (spans_of(complete_frames(self._session.table)), 0, 3, _COMPLETE),
                ([self._marked], foot - 3, 3, _MARKED),
            ):
                for left, right in self.x_of(np.reshape(spans, (-1, 2)).astype(float)):
                    if left <= right:
                        bar = QRectF(left - 1, top, right - left + 2, height)
                        painter.fillRect(bar, QColor(colour))
            self._draw_marks(painter)
        return chart

    def _draw_axis(self, painter: QPainter, top: float) -> None:
        first, last = (1000 * (self._start_s + frame / self._fps) for frame in self.span)
        step = round_down((last - first) * 160 / max(self.width(), 320))
        painter.setPen(QColor(INK))
        painter.drawText(QRectF(0, top, _LEFT - 24, _FOOT), _RIGHT_MIDDLE, "time, ms")
        for tick in np.arange(np.ceil(first / step), last / step) * step:
            x = self.x_of((tick / 1000 - self._start_s) * self._fps)
            painter.drawLine(QLineF(x, top, x, top + 3))
            place = QRectF(x - 50, top + 2, 100, _FOOT - 2)
            painter.drawText(place, Qt.AlignmentFlag.AlignCenter, f"{tick + 0:.8g}")

    def _draw_marks(self, painter: QPainter) -> None:
        """Those that would lie on each other are drawn once, and many are drawn smaller."""
        session, (rows, places) = self._session, self.marks()
        size = 3.5 if len(rows) < self.width() / 4 else 1.5
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor("black"), 0.7) if size > 2 else Qt.PenStyle.NoPen)
        for k in np.unique((places / size).round(), axis=0, return_index=True)[1].tolist():
            mark, point = session.mark_of(rows[k]), QPointF(*places[k])
            painter.setBrush(QColor(MISS if rows[k] < 0 and not mark else MARKS[mark]))
            if rows[k] < 0 and size > 2:
                painter.drawPolygon(_DIAMOND.translated(point))
            else:
                painter.drawEllipse(point, size, size)
        if session.row in rows:
            painter.setPen(QPen(QColor(_NOW), 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(*places[rows.index(session.row)]), 8, 8)

    def _draw_curve(
        self, painter: QPainter, top: float, label: str, colour: str, *data: Floats
    ) -> None:
        frames, values = data
        first, last = max(self.span[0], frames[0]), min(self.span[1], frames[-1])
        if first >= last:
            return
        inside = (frames > first) & (frames < last)
        at = np.concatenate([[first], frames[inside], [last]])
        shown = np.interp(at, frames, values)
        low, high = draw_curve(painter, self.x_of(at), shown, top, _CURVE, colour)
        text = f"{label}\n{low:.1f} to {high:.1f}"
        painter.drawText(QRectF(0, top, _LEFT - 8, _CURVE), _RIGHT_MIDDLE, text)
