"""The Set up tab: a rig without TOML, a preview of the segmentation, and the analysis."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
from qtpy.QtCore import QSignalBlocker, Qt, Signal  # type: ignore[attr-defined]
from qtpy.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from ..analysis.inputs import with_model
from ..campaign.own_settings import LOG, MASKS, Settings, differences, settings_of, with_settings
from ..config import Rig, load_rig
from ..errors import BubblevisError
from ..imaging.frames import Upright
from ..imaging.settings import Verdict
from . import widgets
from .analysing import analyse, would_replace
from .layers import SKY, YELLOW, Floats, lines
from .pointer import Pointer
from .preview import Outline, Preview
from .project import lost_keys
from .rig_editing import changed, save_rig, with_ruler
from .shape_layers import EXCLUDED, REGION, WALL, ZONES, ShapeLayers
from .stage import PREVIEW, Stage
from .tasks import Tasks
from .widgets import Notice, Text, ask_file, ask_folder, row

_RULER, _RED = "ruler", (255, 60, 60)
_SURFACE, _SURFACE_ROW = "free surface", "free_surface_row"
_UNSET, _TOML = "automatic", "Rig file (*.toml)"
#: Label, section and key; then the choices, or the largest value, the step and the decimals.
_FIELDS: tuple[tuple[str, str, str, tuple[Any, ...]], ...] = (
    ("Scale, px/mm", "camera", "px_per_mm", (1e5, 1, 3)),
    ("Frames a second", "camera", "fps", (1e7, 100, 2)),
    ("View", "camera", "view", ("side", "top", "bottom")),
    ("Segmenter", "vision", "segmenter", (_UNSET, "learned", "backlit")),
    ("Bubbles look", "vision", "polarity", (_UNSET, "dark", "bright", "mixed")),
    ("Threshold", "vision", "threshold", (0.95, 0.05, 2)),
    ("Smallest, px", "vision", "min_diameter_px", (1e3, 1, 1)),
    ("Free surface", "vision", _SURFACE_ROW, (1e5, 1, 1)),
    ("Bubbles rise to", "vision", "up", (_UNSET, "top", "left", "right", "bottom")),
    ("Verdict", "vision", "verdict", (_UNSET, *get_args(Verdict))),
)
_SHAPES = {"Wall": WALL, "Look only in": REGION, "Leave out": EXCLUDED, "Zones": ZONES}


class SetupPanel(QWidget):
    """Holds the set-up, and saves each change. ``analysed`` gives the folder of new results."""

    analysed = Signal(object)
    #: Another rig has taken the place of the last.
    replaced = Signal()

    def __init__(self, stage: Stage, pointer: Pointer, tasks: Tasks, notice: Notice) -> None:
        super().__init__()
        self._stage, self._pointer, self._tasks, self._notice = stage, pointer, tasks, notice
        self._project = project = stage.project
        self.rig = project.rig
        #: What keeps another tab's form from making a rig.
        self.fault = ""
        self.shapes: ShapeLayers | None = None
        self._ruler: Floats | None = None
        self._preview = Preview(project.recording) if project.recording else None
        self._previewed: tuple[Rig, int] | None = None
        self.previews = Tasks(self)
        self.previews.failed.connect(notice.complain)
        self.previews.idle.connect(self.show_preview)

        self.fields = {key: self._field(section, key, kind) for _, section, key, kind in _FIELDS}
        self.length = QDoubleSpinBox(decimals=3, minimum=0.001, maximum=1e4)
        self.length.setValue(10)
        self.length.valueChanged.connect(notice.guard(self._measure))
        self.zone_name = QLineEdit(placeholderText="of the next zone drawn")
        self.previewing = QCheckBox("Outline the bubbles in this frame")
        self.previewing.toggled.connect(notice.guard(self.show_preview))
        self.log, self.masks, self.background, self.out = (
            QLineEdit(str(path or ""), placeholderText="none")
            for path in (project.log, project.masks, None, project.out or project.folder)
        )
        for field in (self.log, self.masks, self.background, self.out):
            field.editingFinished.connect(self._paths_changed)
        self.first, self.last = (self._frame_field(end) for end in ("first_frame", "last_frame"))
        self.model = Text()
        self._lay_out()
        self._show_rig()

    def enter(self) -> None:
        """Put the shapes on the picture."""
        self.leave()
        self.shapes = ShapeLayers(self._stage, self.rig, self.change)
        self._show_surface()
        self.show_preview()

    def leave(self) -> None:
        if self.shapes:
            self.shapes.close()
        self.shapes = self._previewed = None
        for name in (PREVIEW, _RULER, _SURFACE):
            self._stage.erase(name)

    def show_preview(self) -> None:
        """Catch up with the frame and settings. Those passed while it was busy are skipped."""
        preview, wanted = self._preview, (self.rig, self._stage.frame)
        if not (self.shapes and preview and self.previewing.isChecked()):
            self._stage.erase(PREVIEW)
            self._previewed = None
        elif not self.previews.busy and wanted != self._previewed:
            self._previewed = wanted
            self.previewing.setText("Outlining… (the first time takes a minute or two)")
            self.previews.start(lambda _: preview.outlines(*wanted), self._draw_preview)

    def setting(self) -> tuple[Rig, Path]:
        """Return the rig as it is now drafted, and the folder for the results."""
        return self.rig, self.path_in(self.out) or self._project.folder

    @staticmethod
    def path_in(field: QLineEdit) -> Path | None:
        text = field.text().strip().strip('"')  # Windows copies a path with quotes round it
        return Path(text).expanduser().absolute() if text else None

    def set_path(self, field: QLineEdit, path: Path | str) -> None:
        field.setText(str(path))
        self._paths_changed()

    def use_model(self, path: Path | None) -> None:
        """Take a taught model or, with None, the shipped one."""
        self._set("vision", model=path, segmenter=None)

    def ask_ruler(self) -> None:
        def then(stroke: Floats) -> None:
            self._ruler = stroke[[0, -1]]
            self._stage.draw(_RULER, lines([(self._ruler, YELLOW)]))
            self._notice.say("Now type the line's true length.")
            self._measure()
            self.length.setFocus()
            self.length.selectAll()

        self._ask("Drag over something of known length, in the plane of the bubbles.", then)

    def ask_surface(self) -> None:
        def then(stroke: Floats) -> None:
            row = round(float(self._upright().points_upright(stroke)[-1, 1]), 1)
            self._set("vision", free_surface_row=max(row, 0.0))

        self._ask("Click the free surface where it is at rest.", then)

    def _ask(self, prompt: str, then: Callable[[Floats], None]) -> None:
        if self.shapes:
            self.shapes.rest()
        self._pointer.ask(then)
        self._notice.say(prompt)

    def _found(self, key: str) -> Any:
        """The rig's value of a key of [vision], or else the one that the analysis found."""
        results, given = self._project.results, getattr(self.rig.vision, key)
        return results.observation.estimates.get(key) if given is None and results else given

    def _upright(self) -> Upright:
        return Upright(
            np.broadcast_to(0, (1, *self._project.shape[1:])), self._found("up") or "top"
        )

    def _show_surface(self) -> None:
        if self.shapes and (row := self._found(_SURFACE_ROW)):
            view = self._upright()
            ends = view.points_as_filmed(np.array([(0, row), (view.shape[1] - 1, row)], float))
            self._stage.draw(_SURFACE, lines([(ends, SKY)]))
        else:
            self._stage.erase(_SURFACE)

    def analyse(self, *, by_hand: bool = False) -> bool:
        """Start the analysis or, ``by_hand``, make results with none. Tell whether it started."""
        project, out = self._project, self.path_in(self.out)
        if self.fault:
            raise BubblevisError(f"The Heat tab is not filled in. {self.fault}")
        if not out:
            raise BubblevisError("Name a folder for the results.")
        if not (self.rig.camera.fps or project.pixels().fps):
            raise BubblevisError(
                f"{project.name} does not state its frame rate: type it in Set up."
            )
        self._paths_changed()
        started = self._settings()
        settings = started | ({"vision.verdict": "by_hand"} if by_hand else {})
        lost = would_replace(project, settings, out)
        if lost and not widgets.confirm(self, f"{lost} Replace them?"):
            return False

        def then(folder: Path) -> None:
            with self._notice.catching():
                project.carry_over(differences(self._settings(), started), folder)
            self.analysed.emit(folder)

        self._notice.say("Analysing. The first time on a computer takes a minute or two longer.")
        self._tasks.start(partial(analyse, project, settings, out), then)
        return True

    def _settings(self) -> Settings:
        return settings_of(self.rig, self.path_in(self.log), self.path_in(self.masks))

    def _paths_changed(self) -> None:
        self._set("camera", background=self.path_in(self.background))

    def _lay_out(self) -> None:
        form, button = QFormLayout(self), self._notice.button
        form.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
        form.setVerticalSpacing(3)
        form.addRow("Length, mm", row(button("Draw a line", self.ask_ruler), self.length))
        for label, section, key, _ in _FIELDS:
            if section == "camera":
                form.addRow(label, self.fields[key])
        form.addRow("Only frames", row(self.first, self.last))
        for label, name in _SHAPES.items():
            verbs = ("Draw", *["Box"] * (name != WALL), "Mend", "Clear")
            form.addRow(label, row(*(button(v, partial(self._edit_shape, v, name)) for v in verbs)))
        form.addRow("Zone name", self.zone_name)
        out = partial(self._browse, self.out, ask_folder, "A folder for the results")
        form.addRow("Results", row(self.out, button("…", out)))
        files = button("Open…", self._load), button("Save…", self._save)
        form.addRow(
            "Rig file", row(*files, button("Revert", self._revert, "Back to what was analysed."))
        )
        form.addRow(self.previewing)
        for label, section, key, _ in _FIELDS:
            if key == _SURFACE_ROW:
                form.addRow(label, row(self.fields[key], button("Point at it", self.ask_surface)))
            elif section == "vision":
                form.addRow(label, self.fields[key])
        shipped = button("Shipped", partial(self.use_model, None))
        form.addRow("Model", row(self.model, button("Open…", self._open_model), shipped))
        for label, field in (("Background", self.background), ("Masks", self.masks)):
            pickers = (
                button(text, partial(self._browse, field, ask, label))
                for text, ask in (("File…", ask_file), ("Folder…", ask_folder))
            )
            form.addRow(label, row(field, *pickers))

    def _frame_field(self, key: str) -> QSpinBox:
        field = QSpinBox(minimum=-1, maximum=self._project.shape[0] - 1)
        field.setSpecialValueText(key.removesuffix("_frame"))
        field.setKeyboardTracking(False)
        field.valueChanged.connect(lambda at: self._set("camera", **{key: None if at < 0 else at}))
        return field

    def _field(self, section: str, key: str, kind: tuple[Any, ...]) -> QComboBox | QDoubleSpinBox:
        def set_to(value: object) -> None:
            self._ruler = None if key == "px_per_mm" else self._ruler
            values = {key: None if value in (0, _UNSET) else value}
            values |= {"px_per_mm_u": 0.0} if key == "px_per_mm" else {}
            self._set(section, **values)

        if isinstance(kind[0], str):
            choice = QComboBox()
            choice.addItems(kind)
            choice.currentTextChanged.connect(set_to)
            return choice
        number = QDoubleSpinBox(decimals=kind[2], maximum=kind[0], singleStep=kind[1])
        stated = getattr(self._project.recording, key, None)
        unset = f"{stated:g}, from the file" if stated else "unknown"
        number.setSpecialValueText(unset if section == "camera" else _UNSET)
        number.setKeyboardTracking(False)
        number.valueChanged.connect(set_to)
        return number

    def change(self, change: Callable[[Rig], Rig]) -> None:
        """Change the rig, if that gives a good one, and save the set-up."""
        with self._notice.catching():
            before, self.rig = self.rig, self._project.fitted(change(self.rig))
            if warnings := [each for each in self.rig.warnings if each not in before.warnings]:
                self._notice.say(" ".join(warnings))
            self._project.keep_draft(self._settings(), self.setting()[1])
        self._show_rig()

    def _set(self, section: str, **values: object) -> None:
        self.change(lambda rig: changed(rig, section, **values))

    def _open_model(self) -> None:
        if path := ask_file(self, "Open a taught model"):
            self._notice.say(" ".join(with_model(self.rig, path, self.rig.camera.view)[1]))
            self.use_model(path)

    def _show_rig(self) -> None:
        self.model.setText(self.rig.vision.model.name if self.rig.vision.model else "shipped")
        camera = self.rig.camera
        self.background.setText(str(camera.background or ""))
        for box, frame in ((self.first, camera.first_frame), (self.last, camera.last_frame)):
            with QSignalBlocker(box):
                box.setValue(-1 if frame is None else frame)
        for _, section, key, _ in _FIELDS:
            field, value = self.fields[key], getattr(getattr(self.rig, section), key)
            with QSignalBlocker(field):
                if isinstance(field, QComboBox):
                    field.setCurrentText(value or _UNSET)
                else:
                    field.setValue(value or 0)
        if self.shapes:
            stated = self._project.recording and self._project.recording.px_per_mm
            self._stage.set_scale(self.rig.camera.px_per_mm or stated or None)
        self._show_surface()
        self.show_preview()

    def _measure(self) -> None:
        if self._ruler is not None:
            self.change(partial(with_ruler, ends=self._ruler, length_mm=self.length.value()))

    def _edit_shape(self, verb: str, name: str) -> None:
        assert self.shapes
        self._pointer.ask(None)
        vision = self.rig.vision
        drawn = {
            WALL: vision.wall or vision.wall_row,
            REGION: vision.roi,
            EXCLUDED: vision.exclude,
            ZONES: self.rig.zones,
        }
        goes = verb == "Clear" or (verb != "Mend" and name in (WALL, REGION))
        if goes and drawn[name] and not widgets.confirm(self, f"Remove what is drawn as “{name}”?"):
            return
        if verb in ("Draw", "Box"):
            self.shapes.draw(name, self.zone_name.text(), box=verb == "Box")
            self._notice.say(
                "Drag from corner to corner."
                if verb == "Box"
                else "Click each corner, and double-click the last."
            )
        elif verb == "Mend":
            self.shapes.mend(name)
            self._notice.say("Click a shape and drag its corners. Delete removes it.")
        else:
            self.shapes.clear(name)

    def _draw_preview(self, outlines: list[Outline]) -> None:
        self.previewing.setText(f"Outline the bubbles in this frame: {len(outlines)}")
        if self.shapes and self.previewing.isChecked():
            self._stage.draw(PREVIEW, lines(((each, _RED) for each in outlines), closed=True))

    def _load(self) -> None:
        if path := ask_file(self, "Open a rig file", _TOML):
            self._replace(load_rig(path), f"Use {path.name}?")

    def _revert(self) -> None:
        analysed = self._project.analysed
        if self._replace(with_settings(Rig(), analysed, ""), "Go back to what was analysed?"):
            for field, key in ((self.log, LOG), (self.masks, MASKS)):
                self.set_path(field, analysed[key] or "")

    def _replace(self, rig: Rig, question: str) -> bool:
        lost = lost_keys(settings_of(self.rig), settings_of(rig))
        if lost and not widgets.confirm(self, f"{question} It replaces {', '.join(sorted(lost))}."):
            return False
        self._ruler = None
        self.change(lambda _: rig)
        self.enter()
        self.replaced.emit()
        return True

    def _save(self) -> None:
        proposed = self._project.folder.with_name("rig.toml")
        if path := ask_file(self, "Save the rig file", _TOML, save=proposed):
            save_rig(self.rig, path)
            self._notice.say(f"Saved {path.name}. Give it to analyze or batch as --rig.")

    def _browse(
        self, field: QLineEdit, ask: Callable[[QWidget, str], Path | None], title: str
    ) -> None:
        if path := ask(self, title):
            self.set_path(field, path)
