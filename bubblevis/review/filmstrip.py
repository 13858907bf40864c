"""The frames around the selected departure, side by side, so that one look judges it."""

from __future__ import annotations

import numpy as np
from qtpy.QtCore import QRectF, Qt, Signal  # type: ignore[attr-defined]
from qtpy.QtGui import QColor, QImage, QMouseEvent, QPainter, QPen
from qtpy.QtWidgets import QWidget

from ..export.overlay import box_around, crop
from ..export.painting import Painter
from ..recordings import Recording
from ..report.pictures import grey_levels
from .layers import MARKS
from .session import Session

_TILE_PX, _CAPTION_PX, _TILES = 192, 18, 7
#: The strip reaches as far each way as the bubble takes to rise its own size, within these frames.
_REACH = 6, 60
#: A bubble is at most so many diameters from its picture's middle.
_SLACK = 0.6


class FilmStrip(QWidget):
    """The marked frame should be the first with the bubble off the wall. Click one to see it."""

    sought = Signal(int)

    def __init__(self, session: Session, recording: Recording | None) -> None:
        super().__init__()
        self._session, self._recording = session, recording
        #: Each picture's frame, caption and pixels.
        self.tiles: list[tuple[int, str, QImage]] = []
        self.setFixedHeight(112)
        self.setToolTip(self.__doc__ or "")

    def redraw(self) -> None:
        session, recording, self.tiles = self._session, self._recording, []
        self.update()
        if session.row is None or recording is None:
            return
        left, size = int(session.value("frame")), session.value("diameter_px")
        speed = session.value("rise_speed_px_per_frame")
        far = int(np.clip(np.nan_to_num(size / speed) if speed > 0 else 0, *_REACH))
        hidden = session.overlay.hidden_for(session.selected)
        steps = -far, -(far // 3), -1, 0, 1, max(far // 3, hidden), far + hidden
        *place, room = session.overlay.place(session.selected)
        verb = "missed?" if session.row < 0 else "gone:" if session.is_from_below else "leaves:"
        bubble = max(int(session.value("bubble")), 0)
        images = {left + s: recording[left + s] for s in steps if 0 <= left + s < len(recording)}
        # The box stands still, so that the bubble is seen to rise, unless that would leave it.
        boxes = {}
        for frame in images:
            own = session.overlay.centre(session.selected, frame) or place
            x, y = np.clip(place, np.subtract(own, _SLACK * room), np.add(own, _SLACK * room))
            boxes[frame] = box_around(x, y, room, (recording.height, recording.width))
        levels = grey_levels(*(crop(image, boxes[frame]) for frame, image in images.items()))
        for frame, image in images.items():
            box = boxes[frame]
            zoom = _TILE_PX / max(box[2] - box[0], box[3] - box[1])
            painter = Painter(box, zoom, levels, session.overlay, bubble)
            rgb = painter.paint(image, frame, session.proposed(frame))
            height, width, _ = rgb.shape
            tile = QImage(rgb.data, width, height, 3 * width, QImage.Format.Format_RGB888).copy()
            caption = f"{frame - left:+d}" if frame != left else f"{verb} frame {frame}"
            self.tiles.append((frame, caption, tile))

    def place(self, index: int) -> QRectF:
        """Return where a picture is."""
        side = min(self.height() - _CAPTION_PX, self.width() / _TILES - 6)
        return QRectF(self.width() / 2 + (index - len(self.tiles) / 2) * (side + 6), 1, side, side)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index, (frame, _, _) in enumerate(self.tiles):
            if self.place(index).contains(event.position()):
                self.sought.emit(frame)

    def paintEvent(self, event: object) -> None:
        session = self._session
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for index, (frame, caption, tile) in enumerate(self.tiles):
                room = self.place(index)
                place = QRectF(tile.rect())
                place.setSize(place.size() * room.width() / _TILE_PX)
                place.moveCenter(room.center())
                painter.drawImage(place, tile)
                painter.setPen(self.palette().windowText().color())
                under = QRectF(room.left() - 20, room.bottom(), room.width() + 40, _CAPTION_PX)
                painter.drawText(under, Qt.AlignmentFlag.AlignCenter, caption)
                if session.row is not None and frame == session.value("frame"):
                    painter.setPen(QPen(QColor(MARKS[session.mark_of(session.row)]), 3))
                    painter.drawRect(place)
