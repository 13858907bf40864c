"""The Teach tab: label a few frames, train on them, and compare the new outlines with the old."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from qtpy.QtCore import Signal  # type: ignore[attr-defined]
from qtpy.QtWidgets import QWidget

from .._utils.saving import move
from ..config import Rig
from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..labels.picture import Polygon, box_between
from ..results.folder import TAUGHT
from ..results.inputs import identify_recording
from ..training import teaching
from .frame_labels import FrameLabels, LabelFolder
from .keys import Keys
from .layers import GREEN, SKY, YELLOW, Floats, lines
from .pointer import Pointer, outline_of
from .proposals import Offer, Proposer
from .stage import Stage
from .tasks import Tasks
from .widgets import BOLD, FAULT, Notice, Text, ask_folder, column, row

LABELS, COMPARED = "labels", "old and new outlines"
_RED = 255, 92, 61
_HOW = (
    "Correct the outlines in the yellow box. Click a false one to delete it, and click a missed "
    "bubble to add it. To draw an outline yourself, press D and drag across the bubble or around "
    "it. Then mark the box as complete. Two frames are usually enough."
)
_CANDIDATE = "candidate.onnx"


class TeachPanel(QWidget):
    """``kept`` gives the file of a model that the user wants to use."""

    kept = Signal(object)

    def __init__(
        self,
        stage: Stage,
        pointer: Pointer,
        tasks: Tasks,
        notice: Notice,
        setting: Callable[[], tuple[Rig, Path]],
    ) -> None:
        """``setting`` gives the rig as it is now drafted, and the results folder."""
        super().__init__()
        self._stage, self._tasks, self._notice = stage, tasks, notice
        self._setting, self._start = setting, setting()
        self._proposer: Proposer | None = None
        self.label_folder: LabelFolder | None = None
        self.offers: list[Offer] = []
        self.labels: FrameLabels | None = None
        self.region: Polygon | None = None
        self.taught: teaching.Taught | None = None
        self._undo: list[FrameLabels] = []
        self._compared: int | None = None
        self.state, self.result, self.lacking = Text(style=BOLD), Text(), Notice()
        self.looks = Tasks(self)
        self.looks.failed.connect(notice.complain)
        self.looks.idle.connect(self.show_frame)
        self._keys = Keys(self, pointer, notice, lambda _: None)
        self._lay_out()

    def enter(self) -> None:
        """Find the frames to offer, unless the set-up is as it was."""
        setting = rig, folder = self._setting()
        if self._proposer and (rig.vision, folder) == (self._start[0].vision, self._start[1]):
            self.show_frame()
            return
        self._proposer = self.labels = self.taught = None
        self._start = setting
        if rig.camera.view == "bottom":
            raise BubblevisError("Only a side view or a top view can be taught.")
        recording = self._stage.project.pixels()
        self.label_folder = LabelFolder(folder / TAUGHT, identify_recording(recording)["hash"])

        def work(progress: Progress) -> tuple[Proposer, list[Offer]]:
            progress(0, 1)
            proposer = Proposer(recording, rig)
            return proposer, proposer.offers(progress)

        self.state.setText("Looking for the most useful frames…")
        self._tasks.start(work, self._offered)

    def leave(self) -> None:
        self._compared = None
        for name in (LABELS, COMPARED):
            self._stage.erase(name)

    def click(self, stroke: Floats) -> None:
        """Delete the outline under a click or, if there is none, add one."""
        labels, proposer = self._open_labels()
        x, y = stroke[0]
        if not (0 <= x < proposer.background.shape[1] and 0 <= y < len(proposer.background)):
            return
        if (fewer := labels.without(x, y)) is None:
            outline = proposer.at(labels.frame, x, y, [*labels.bubbles, *labels.proposed])
            fewer = labels.with_bubble(outline, mending=False)
        self._edit(fewer)

    def show_frame(self) -> None:
        """Draw the frame's labels or, after training, the two models' outlines."""
        if not self.isVisible() or not self._proposer:
            return
        frame, labels, drawn = self._stage.frame, self.labels, []
        if self.taught and frame != self._compared and not self.looks.busy:
            self._compared, proposer, path = frame, self._proposer, self.taught.path
            both = partial(proposer.outlines, frame)
            self.looks.start(lambda _: (both(), both(path)), self._compare)
        elif labels and labels.frame == frame and not self.taught:
            drawn = [(each, GREEN) for each in (*labels.bubbles, *labels.complete)]
            drawn += [(each, SKY) for each in labels.proposed]
            drawn += [] if self.region is None else [(self.region, YELLOW)]
        self._stage.draw(LABELS, lines(drawn, closed=True))
        self.keep.setEnabled(self.taught is not None)
        saved = self.label_folder.saved.values() if self.label_folder else ()
        bubbles, regions = (sum(len(getattr(e, n)) for e in saved) for n in ("bubbles", "complete"))
        self.state.setText(f"Labelled bubbles: {bubbles} · complete regions: {regions}")

    def train(self) -> None:
        teaching.require_pytorch()
        rig, folder = self._start
        if self._tasks.busy:
            raise BubblevisError("Wait for the running task to end, or cancel it.")

        def work(progress: Progress) -> teaching.Taught:
            out = folder / TAUGHT / _CANDIDATE
            return teaching.train(folder, out, model=rig.vision.model, progress=progress)

        self._notice.say(
            "Training. It takes a minute or two, and you can use the window meanwhile."
        )
        self._tasks.start(work, self._trained)

    def _lay_out(self) -> None:
        try:
            teaching.require_pytorch()
        except BubblevisError as error:
            self.lacking.say(f"{error} You can label frames meanwhile.", FAULT)
        keys, grid, button = self._keys, self._keys.new_grid(), self._notice.button
        keys.add("Next frame", "next", "Go to the next frame to label.", self._next)
        keys.add("This frame", "label this frame", "Label the frame in view.", self._this)
        keys.add("Undo", "undo", "Undo.", self._back)
        keys.add("Draw", "draw", "Draw a bubble's outline.", self._draw)
        keys.add("Box", "box", "Choose another part to label.", self._box)
        keys.add("Complete", "complete", "All in the box is labelled.", self._complete)
        self.keep = button("Keep the model", self._keep)
        self.keep.setEnabled(False)
        training = row(button("Train", self.train), self.keep)
        layout = column(self, self.lacking, Text(_HOW), self.state, grid, training, self.result)
        self.lacking.setVisible(bool(self.lacking.text()))  # with no parent it would be a window
        layout.addStretch()
        layout.addWidget(button("Export the labels…", self._export))

    def _offered(self, found: tuple[Proposer, list[Offer]]) -> None:
        self._proposer, offers = found
        assert self.label_folder
        # Frames that were begun and not finished come first, and finished ones last.
        saved = self.label_folder.saved
        known = [self._proposer.offer(frame) for frame in saved]
        self.offers = [*known, *(each for each in offers if each.frame not in saved)]
        self.offers.sort(key=lambda each: each.frame in saved and bool(saved[each.frame].complete))
        self._open(self.offers[0])

    def _open(self, offer: Offer) -> None:
        assert self._proposer
        assert self.label_folder
        self.taught, self._undo, self.region = None, [], offer.region
        self.labels = self.label_folder.saved.get(offer.frame) or FrameLabels(
            offer.frame, tuple(self._proposer.outlines(offer.frame))
        )
        self.leave()
        if self.isVisible():
            self._stage.seek(offer.frame)
            # The stage shows four diameters; this leaves a margin round the box.
            x, y = offer.region.mean(axis=0)
            self._stage.look_at(x, y, np.ptp(offer.region, axis=0).max() / 3.6)
        self.show_frame()

    def _ready(self) -> Proposer:
        if self._proposer is None:
            if not self._tasks.busy:
                self.enter()
            raise BubblevisError("The frames to label are still being chosen: wait a moment.")
        return self._proposer

    def _open_labels(self) -> tuple[FrameLabels, Proposer]:
        proposer = self._ready()
        if self.taught or not self.labels or self.labels.frame != self._stage.frame:
            raise BubblevisError("Press H to label this frame, or N for the next frame.")
        return self.labels, proposer

    def _edit(self, labels: FrameLabels, *, undoable: bool = True) -> None:
        before, proposer = self._open_labels()
        assert self.label_folder
        picture = self._stage.project.pixels()[labels.frame]
        self.label_folder.save(labels, picture, proposer.background, proposer.up)
        self._undo += [before] * undoable
        self.labels = labels
        self.show_frame()

    def _next(self) -> None:
        self._ready()
        self.offers.append(self.offers.pop(0))
        self._open(self.offers[0])

    def _this(self) -> None:
        self._open(self._ready().offer(self._stage.frame))

    def _ask(self, prompt: str, then: Callable[[Floats], None]) -> str:
        self._open_labels()
        return self._keys.ask(prompt, then, drag=True)

    def _draw(self) -> str:
        def then(stroke: Floats) -> None:
            self._edit(self._open_labels()[0].with_bubble(outline_of(stroke), mending=True))

        return self._ask("Drag across the bubble, or around it.", then)

    def _box(self) -> str:
        def then(stroke: Floats) -> None:
            self.region = box_between(stroke[0], stroke[-1])
            self.show_frame()

        return self._ask("Drag from one corner of the part that you will label to the other.", then)

    def _complete(self) -> str:
        if self.region is None:
            raise BubblevisError(
                "This box is complete. Press Shift+D for another, or N for the next frame."
            )
        self._edit(self._open_labels()[0].completed(self.region))
        self.region = None
        self.show_frame()
        return "Saved. Press N for the next frame, or Train."

    def _back(self) -> None:
        if self._undo:
            complete = self._open_labels()[0].complete
            self._edit(self._undo[-1], undoable=False)
            if len(self._undo.pop().complete) < len(complete):
                self.region = complete[-1]
                self.show_frame()

    def _trained(self, taught: teaching.Taught) -> None:
        self.taught, self._compared = taught, None
        self.result.setText("\n\n".join([taught.sentence, *taught.warnings]).strip())
        self._notice.say(
            "The new outlines are red and the old ones blue. Look through the frames, then keep "
            "the model, or press H or N to label more."
        )
        self.show_frame()

    def _compare(self, both: tuple[list[Polygon], list[Polygon]]) -> None:
        if self.taught and self.isVisible():
            drawn = [(each, SKY) for each in both[0]] + [(each, _RED) for each in both[1]]
            self._stage.draw(COMPARED, lines(drawn, closed=True))

    def _keep(self) -> None:
        """Each model gets a name of its own, since results refer to the one that made them."""
        self.looks.finish()
        assert self.taught
        names = (self.taught.path.with_name(f"model-{number}.onnx") for number in count(1))
        move(self.taught.path, path := next(name for name in names if not name.exists()))
        self.taught = None
        self.kept.emit(path)

    def _export(self) -> None:
        if self.label_folder and (folder := ask_folder(self, "A folder for the labels")):
            self._notice.say(
                f"Copied {self.label_folder.export(folder)} frames, with labelme JSON."
            )
