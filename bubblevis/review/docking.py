"""Fitting the docks on a laptop's screen, and keeping it clear of other windows."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qtpy.QtCore import QCoreApplication, QEvent, QObject, Qt
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from .widgets import column

_OFF_SCREEN = Qt.WidgetAttribute.WA_DontShowOnScreen


def dock_under(viewer: Any, name: str, *widgets: QWidget) -> QDockWidget:
    """Stack widgets under the picture. The side docks keep their height."""
    layout = column(stack := QWidget(), *widgets)
    layout.setContentsMargins(4, 0, 4, 0)
    layout.setSpacing(2)
    dock: QDockWidget = viewer.window.add_dock_widget(stack, name=name, area="bottom")
    if isinstance(window := dock.parent(), QMainWindow):
        window.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        window.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
    return dock


def lower(dock: QDockWidget) -> None:
    """Give the picture all the height that a dock under it can spare."""
    if isinstance(window := dock.parent(), QMainWindow):
        for widget in (dock.widget(), dock, window):
            if widget and (layout := widget.layout()):
                layout.invalidate()
                layout.activate()
        window.resizeDocks([dock], [1], Qt.Orientation.Vertical)


def make_room(member: QWidget, size: tuple[int, int] | None) -> None:
    """Fill the screen, or take a size. Hide napari's own docks, one behind the other."""
    window, left = _left_docks(member)
    for dock in left[1:]:
        window.tabifyDockWidget(left[0], dock)
    for dock in left:
        dock.hide()
    if size is None:
        window.showMaximized()
    else:
        window.showNormal()
        window.resize(*size)


def toggle_layers(member: QWidget) -> None:
    """Show napari's list of layers and their controls, or hide them."""
    left = _left_docks(member)[1]
    hidden = all(dock.isHidden() for dock in left)
    for dock in left:
        dock.setVisible(hidden)
        dock.raise_()


def _left_docks(member: QWidget) -> tuple[QMainWindow, list[QDockWidget]]:
    window = member
    while parent := window.parentWidget():  # a dock that floats is a window of its own
        window = parent
    assert isinstance(window, QMainWindow)
    docks = (dock for dock in window.findChildren(QDockWidget) if not dock.isAncestorOf(member))
    left = Qt.DockWidgetArea.LeftDockWidgetArea
    return window, sorted((d for d in docks if window.dockWidgetArea(d) == left), key=QDockWidget.y)


class StrayGuard(QObject):
    """napari shows some of a new layer's controls before they have a parent, which makes each
    flash up as a window. While a layer is being added, this keeps them off the screen.
    """

    def __init__(self, viewer: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._hidden: list[QWidget] = []
        viewer.layers.events.inserting.connect(self._watch)
        viewer.layers.events.inserted.connect(self._rest, position="last")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        shows = event.type() == QEvent.Type.Show
        if shows and isinstance(watched, QWidget) and watched.parent() is None:
            watched.setAttribute(_OFF_SCREEN)
            self._hidden.append(watched)
        return False

    def _watch(self) -> None:
        if application := QCoreApplication.instance():
            application.installEventFilter(self)

    def _rest(self) -> None:
        if application := QCoreApplication.instance():
            application.removeEventFilter(self)
        while self._hidden:
            with suppress(RuntimeError):  # napari has deleted it
                self._hidden.pop().setAttribute(_OFF_SCREEN, False)
