"""The dock widget, which holds one project at a time and ties its panels to the viewer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qtpy.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer
from qtpy.QtWidgets import QDockWidget, QProgressBar, QTabWidget, QWidget

from ..campaign.runs import Run
from ..imaging.frames import Progress
from . import widgets
from .campaign_panel import CampaignPanel
from .docking import StrayGuard, dock_under, lower, toggle_layers
from .heat_panel import HeatPanel
from .layers import SAMPLE, Floats
from .measure_panel import MeasurePanel
from .pointer import Pointer
from .project import Project, open_project, open_run
from .review_panel import ReviewPanel
from .session import Session
from .setup_panel import SetupPanel
from .stage import Stage
from .tasks import Tasks
from .teach_panel import TeachPanel
from .widgets import Notice, Text, ask_file, ask_folder, column, row, scrolled

_WIDTH = 400
_UNANALYSED = (
    "You can measure this recording by hand with no analysis. Give its scale and frame rate in the "
    "Set up tab first."
)


class Workbench(QWidget):
    """napari passes its viewer to an argument of this name."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        # napari's guard against private names wraps every layer anew, so none could be recognised.
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.stage: Stage | None = None
        self.setup: SetupPanel | None = None
        self.heat: HeatPanel | None = None
        self.review: ReviewPanel | None = None
        self.measure: MeasurePanel | None = None
        self.teach: TeachPanel | None = None
        self.campaign: CampaignPanel | None = None
        self._pointer: Pointer | None = None
        self._under: QDockWidget | None = None
        self._guard = StrayGuard(self.viewer, self)
        self.notice, self.tabs, self.tasks = Notice(), QTabWidget(), Tasks(self)
        self.notice.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 10)
        self.bar, button = QProgressBar(), self.notice.button
        self.cancel = button("Cancel", self.tasks.cancel)
        self.finder = button("Find the recording…", self._find_recording)
        self.run = button("Analyse", self._analyse)
        self.steps = QWidget()
        steps = row(
            button("◀ Previous", partial(self._step, -1)),
            button("Reviewed, next ▶", self._reviewed),
            button("Next ▶", partial(self._step, 1)),
        )
        column(self.steps, steps).setContentsMargins(0, 0, 0, 0)
        opening = row(
            button("Open a recording…", lambda: self._open(ask_file(self, "Open"))),
            button("Open a folder…", lambda: self._open(ask_folder(self, "Open"))),
            button("Layers", partial(toggle_layers, self), "Show or hide napari's layers."),
        )
        foot = self.run, self.notice, row(self.bar, self.cancel)
        layout = column(self, opening, self.steps, self.finder, self.tabs, *foot)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setStretchFactor(self.tabs, 1)
        for widget in (self.steps, self.finder, self.run, self.bar, self.cancel):
            widget.hide()
        self.setMinimumWidth(_WIDTH)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.currentChanged.connect(self._show_tab)
        self.tasks.progressed.connect(self._show_progress)
        self.tasks.idle.connect(self._rest)
        self.tasks.failed.connect(self.notice.complain)
        self.notice.say("Open a recording or a results folder, or drop one on the window.")

    def open(self, project: Project, *, ask: bool = True) -> None:
        """Show a project in place of the last, at once. ``ask``: questions may be asked."""
        self.finish()
        self._show(project, Session(project.results) if project.results else None, ask)

    def open_with(
        self,
        opener: Callable[[Progress], Project],
        doing: str,
        then: Callable[[], object] | None = None,
    ) -> None:
        """Open a project in the background, after any other tasks. ``doing`` is said meanwhile."""

        def work(progress: Progress) -> tuple[Project, Session | None]:
            project = opener(progress)
            return project, Session(project.results) if project.results else None

        def show(opened: tuple[Project, Session | None]) -> None:
            with self.notice.catching():
                self._show(*opened, ask=True)
                if then:
                    then()

        if self.review:
            self.review.save_tables()
        self.tabs.setEnabled(False)  # an edit would come too late for its tables
        self.notice.say(doing)
        self.tasks.start(work, show)

    def go(self, tab: str) -> None:
        """Show the tab of this name."""
        self.tabs.setCurrentIndex([*map(self.tabs.tabText, range(self.tabs.count()))].index(tab))

    def finish(self) -> None:
        """Stop what can be stopped, and leave the tables up to date."""
        self.tasks.cancel()
        self.tasks.finish()
        if self.review:
            self.review.save_tables()
        if self.campaign and self.campaign.is_stale:
            self.campaign.refresh()
        self.tasks.finish()
        for tasks in self._side_tasks():
            tasks.finish()

    def screenshot(self) -> NDArray[np.uint8]:
        """Return the whole window as RGBA, once it has settled."""
        for _ in range(3):
            self.finish()
            QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return np.asarray(self.viewer.window.screenshot(canvas_only=False, flash=False))

    def showEvent(self, event: QEvent) -> None:
        self.window().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close:
            self.finish()
        return False

    def changeEvent(self, event: QEvent) -> None:
        """napari closes a dock by taking its widget out of it."""
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.finish()
            self._clear()

    def _show(self, project: Project, session: Session | None, ask: bool) -> None:
        if ask and project.displaced and not widgets.confirm(self, project.displacing):
            project.rig = project.displaced
        self._clear()
        self.viewer.title = f"bubblevis: {project.name}"
        self.stage = stage = Stage(self.viewer, project, session)
        stage.on_frame = self._show_frame
        self._pointer = pointer = Pointer(stage, self._clicked)
        tools = pointer, self.tasks, self.notice
        setup = SetupPanel(stage, *tools)
        setup.analysed.connect(self._analysed)
        self.heat = HeatPanel(setup, self.notice)
        pages: dict[str, QWidget] = {"Set up": setup, "Heat": self.heat}
        if session:
            self.review = review = ReviewPanel(session, stage, *tools)
            self.measure = MeasurePanel(session, stage, *tools)
            self.measure.spanned.connect(review.timeline.set_marked)
            review.refreshed.connect(self.measure.show_state)
            review.changed.connect(self._changed)
            pages |= {"Review": review, "Measure": self.measure}
            self._under = dock_under(self.viewer, "timeline", review.strip, review.timeline)
        else:
            by_hand, pages["Measure"] = partial(setup.analyse, by_hand=True), QWidget()
            start = self.notice.button("Start measuring by hand", by_hand)
            column(pages["Measure"], Text(_UNANALYSED), start).addStretch()
        if project.recording:
            pages["Teach"] = self.teach = TeachPanel(stage, *tools, setup.setting)
            self.teach.kept.connect(self._kept)
        for name, page in pages.items():
            self.tabs.addTab(scrolled(page), name)
        self._list_campaign(project)
        self.go("Set up" if not session else "Measure" if session.is_unanalysed else "Review")
        self.setup = setup
        self.tabs.setEnabled(True)
        self._show_tab()
        self.finder.setVisible(project.recording is None)
        self.notice.say(" ".join(project.warnings))
        if ask and project.recording is None:
            QTimer.singleShot(0, self.finder.click)

    def _list_campaign(self, project: Project) -> None:
        out, listing = project.campaign or (None, [])
        if self.campaign and self.campaign.out != out:
            if self.campaign.is_stale:
                self.campaign.refresh()
            self.campaign = None
        if out and not self.campaign:
            self.campaign = CampaignPanel(out, listing, self.tasks, self.notice)
            self.campaign.chosen.connect(self._open_run)
        if campaign := self.campaign:
            folders = [campaign.out / each.run.folder for each in campaign.listing]
            campaign.mark(folders.index(project.folder) if project.folder in folders else 0)
            self.tabs.addTab(campaign, "Campaign")
        self.steps.setVisible(self.campaign is not None)

    def _open(self, path: Path | None) -> None:
        if path:
            self.open_with(lambda _: open_project(path), f"Opening {path.name}…")

    def _open_run(self, run: Run) -> None:
        assert self.campaign
        out = self.campaign.out
        self.open_with(lambda _: open_run(out, run), f"Opening {run.name}…")

    def _step(self, by: int) -> None:
        if self.campaign:
            self.campaign.step(by)

    def _reviewed(self) -> None:
        if not self.tabs.isEnabled():  # a second click, while the next recording is being opened
            return
        if self.stage and (session := self.stage.session):
            session.mark_reviewed()
        if self.campaign:
            self.campaign.note_reviewed(bool(self.stage and self.stage.session))
            self.campaign.step(1)

    def _changed(self) -> None:
        if self.campaign:
            self.campaign.is_stale = True

    def _analyse(self) -> None:
        assert self.setup
        if self.setup.analyse():
            self.run.setEnabled(False)

    def _analysed(self, folder: Path) -> None:
        def conclude() -> None:
            assert self.stage
            results = self.stage.project.results
            warnings = results.warnings if results else []
            more = f" The report has {len(warnings) - 1} more." if len(warnings) > 1 else ""
            first = [f"Warning: {warnings[0]}{more}"] if warnings else []
            self.notice.say(" ".join(["Analysed.", *self.stage.project.warnings, *first]))

        self._changed()
        self.open_with(lambda _: open_project(folder), "Opening the results…", conclude)

    def _find_recording(self) -> None:
        assert self.stage
        project = self.stage.project
        self.notice.say(" ".join(project.warnings))
        if path := ask_file(self, f"Where is {project.name} now?"):
            # One image of a sequence stands for its folder.
            is_file = path.name == project.name or path.parent.name != project.name
            found = path if is_file else path.parent
            self.open_with(lambda _: open_project(project.folder, recording=found), "Opening…")

    def _side_tasks(self) -> list[Tasks]:
        """Those that only draw or read something for a panel."""
        tasks = self.setup and self.setup.previews, self.heat and self.heat.reading
        more = self.teach and self.teach.looks, self.review and self.review.timeline.band.tasks
        return [each for each in (*tasks, *more) if each]

    def _clear(self) -> None:
        for tasks in self._side_tasks():
            tasks.abandon()
        setup, self.setup = self.setup, None
        self.heat = self.review = self.measure = self.teach = None
        if setup and self.stage and self._pointer:
            setup.leave()
            self._pointer.close()
            self.stage.close()
            if self.stage.project.recording:
                self.stage.project.recording.close()
        for layer in [each for each in self.viewer.layers if SAMPLE in each.metadata]:
            self.viewer.layers.remove(layer)
        if self._under is not None:
            self.viewer.window.remove_dock_widget(self._under)
            self._under = None
        while page := self.tabs.widget(0):
            page.setParent(None)  # which ends its keys at once
            if page is not self.campaign:
                page.deleteLater()

    def _show_tab(self) -> None:
        if not (self.setup and self.heat and self.stage and self._pointer):
            return
        tab = self.tabs.tabText(self.tabs.currentIndex())
        with_results = self.review is not None and tab in ("Review", "Measure", "Campaign")
        for panel in (self.teach, self.measure, self.setup):
            if panel:
                panel.leave()
        self._pointer.ask(None)
        self.notice.say("")
        self.stage.show_results(with_results)
        self.run.setVisible(tab in ("Set up", "Heat"))
        if self.review and self._under:
            self._under.setVisible(with_results)
            self.review.strip.setVisible(tab == "Review" and bool(self.review.strip.tiles))
            self.review.timeline.set_marked(0, -1)
            lower(self._under)
        QCoreApplication.processEvents()  # the canvas takes its size, which the zoom depends on
        if with_results:
            self.stage.set_scale(self.stage.project.px_per_mm)
        with self.notice.catching():
            self._enter(tab)

    def _enter(self, tab: str) -> None:
        if tab == "Review" and self.review:
            self.review.show_departure()
            self.review.setFocus()
        elif tab == "Measure" and self.measure:
            self.measure.show_state()
            self.measure.setFocus()
        elif tab == "Teach" and self.teach:
            self.teach.setFocus()
            self.teach.enter()
        elif tab == "Heat" and self.heat:
            self.heat.enter()
        elif tab == "Campaign" and self.campaign and self.campaign.is_stale:
            self.campaign.refresh()
        elif tab == "Set up" and self.setup:
            self.viewer.reset_view()
            self.setup.enter()

    def _show_frame(self) -> None:
        if self.setup and self.stage:
            self.setup.show_preview()
            for panel in (self.teach, self.measure):
                if panel:
                    panel.show_frame()
            if self.review:
                self.review.timeline.set_frame(self.stage.frame)

    def _show_progress(self, done: int, total: int) -> None:
        self.bar.setRange(0, total if 0 < done < total else 0)
        self.bar.setValue(done)
        for widget in (self.bar, self.cancel):
            widget.setVisible(self.tasks.busy)

    def _rest(self) -> None:
        self._show_progress(0, 0)
        for widget in (self.tabs, self.run):
            widget.setEnabled(True)

    def _clicked(self, click: Floats) -> None:
        if not self.tabs.isEnabled():
            return
        with self.notice.catching():
            if self.teach and self.teach.isVisible():
                self.teach.click(click)
            elif self.measure and self.measure.isVisible():
                self.measure.click(click)
            elif self.review:
                self.review.select(click)

    def _kept(self, model: Path) -> None:
        assert self.setup
        self.setup.use_model(model)
        self.go("Set up")
        self.notice.say(f"Saved {model}. Press Analyse to use it.")


def workbench_of(viewer: Any) -> Workbench:
    """Return a viewer's workbench, which is docked if it was not."""
    for widget in viewer.window.dock_widgets.values():
        if isinstance(widget, Workbench) and (dock := widget.parentWidget()):
            dock.show()
            return widget
    bench = Workbench(viewer)
    viewer.window.add_dock_widget(bench, name="bubblevis", add_vertical_stretch=False)
    return bench


def soon(viewer: Any, act: Callable[[Workbench], object]) -> None:
    """Act on a viewer's workbench, once napari has finished adding its layers."""

    def run() -> None:
        bench = workbench_of(viewer)
        bench.notice.guard(partial(act, bench))()

    QTimer.singleShot(0, run)
