"""From labels to a model file: the work of ``train``."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from bubblevis import __version__
from bubblevis._utils.installing import extra_command, pip_command
from bubblevis._utils.paths import PathLike
from bubblevis._utils.saving import replacing_file
from bubblevis.errors import BubblevisError
from bubblevis.imaging.frames import Progress
from bubblevis.labels.picture import labels_hash
from bubblevis.labels.reading import read_labels
from bubblevis.segmentation.learned.detection import Bubbles
from bubblevis.segmentation.learned.model import FORMAT, Model, load_model, model_from
from bubblevis.training.lessons import Lesson, lesson_of, matches, split

STEPS = 1000
#: The score is taken after this share of the steps. The rest learn what was left out too.
_BEFORE_SCORING = 0.6
#: Fewer labelled bubbles teach nothing, and a score on fewer than the second is rough.
_LEAST_BUBBLES, _FEW_SCORED = 3, 20


@dataclass(frozen=True)
class Taught:
    """A new model.

    Attributes
    ----------
    path : Path
        The model's file.
    score : float or None
        The model's F1 score, from 0 to 1, on labelled bubbles that had been left out of the
        training until then. None if there were none.
    parent_score : float or None
        The same score for the model that it started from.
    pictures : int
        The number of labelled pictures.
    bubbles : int
        The number of labelled bubbles.
    scored : int
        The number of bubbles that the scores rest on.
    warnings : list of str
        What to know before using the model.
    """

    path: Path
    score: float | None
    parent_score: float | None
    pictures: int
    bubbles: int
    scored: int
    warnings: list[str]

    @property
    def sentence(self) -> str:
        """The scores in words; empty if there are none."""
        if self.score is None:
            return ""
        return (
            f"F1 {self.score:.2f} on {self.scored} bubbles that were left out of the training. "
            f"Before teaching it was {self.parent_score:.2f}."
        )


def train(
    labels: PathLike | Sequence[PathLike],
    out: PathLike,
    *,
    model: PathLike | None = None,
    complete: bool = False,
    steps: int = STEPS,
    progress: Progress | None = None,
) -> Taught:
    """Teach the network the look of a rig, from a few labelled frames. It needs PyTorch.

    Parameters
    ----------
    labels : path or list of paths
        Folders of pictures with labelme JSON or label images, such files, COCO files, or results
        folders with taught frames or redrawn outlines.
    out : path
        The model's file. An earlier model there is replaced.
    model : path, optional
        A taught model to start from, in place of the shipped one.
    complete : bool
        Take every bubble as labelled, even where the network is sure that it sees more.
    steps : int
        The number of training steps, each on one batch of eight crops.
    progress : callable, optional
        Called with the steps done and their total. It may raise to cancel.

    Returns
    -------
    Taught
        The model's ``path``, its F1 ``score`` from 0 to 1 on bubbles that were left out, the
        ``parent_score`` of the model that it started from, and any ``warnings``.

    Raises
    ------
    BubblevisError
        If PyTorch is missing, or the labels or ``out`` cannot be used. All are checked first.
    """
    require_pytorch()
    from bubblevis.training.tuning import Tuner

    if steps < 1:
        raise BubblevisError(f"--steps cannot be {steps}: give 1 or more.")
    path, warnings = Path(out), list[str]()
    _check_out(path)
    sources = [Path(labels)] if isinstance(labels, str | os.PathLike) else [*map(Path, labels)]
    parent, pictures = load_model(model), read_labels(sources, warnings.append)
    if (count := sum(len(each.outlines) for each in pictures)) < _LEAST_BUBBLES:
        raise BubblevisError(
            f"{', '.join(map(str, sources)) or 'No file'} has {count} labelled bubbles: label "
            f"{_LEAST_BUBBLES} or more, and preferably all those of two frames."
        )

    def tell(done: int) -> None:
        if progress:
            progress(done, steps)

    tell(0)
    lessons = [lesson_of(each, parent, complete, warnings.append) for each in pictures]
    parts = [split(lesson, pictures[k].cover, k) for k, lesson in enumerate(lessons)]
    card: dict[str, Any] = {
        "format": FORMAT,
        "bubblevis": __version__,
        "parent": {"name": parent.name, "hash": parent.hash},
        "labels_hash": labels_hash(pictures),
        "pictures": len(pictures),
        "bubbles": count,
        "steps": steps,
        "uses_background": any(each.background is not None for each in lessons),
    }
    tuner, (learnt, left_out) = Tuner(parent.file, steps, seed=0), zip(*parts, strict=True)
    tuner.learn(learnt, round(_BEFORE_SCORING * steps), tell)
    half_way = model_from(tuner.network.file(card), path)
    found = [lesson.found_by(half_way) for lesson in lessons]
    card["refines"] = _refining_helps(half_way, lessons, found)
    half_way = model_from(tuner.network.file(card), path)
    theirs = [each.found_by(parent) if each.known.any() else None for each in left_out]
    (score, scored), (before, _) = (
        _score(half_way, left_out, found),
        _score(parent, left_out, theirs),
    )
    tuner.learn(lessons, steps, tell)
    card |= {"score": score, "parent_score": before, "scored": scored}
    file = tuner.network.file(card)
    with replacing_file(path) as stream:
        stream.write(file)
    warnings += model_from(file, path).warnings
    if scored < _FEW_SCORED:
        warnings.append(
            f"Only {scored} bubbles could be left out to score the model, so look at its outlines, "
            "or label more."
        )
    return Taught(path, score, before, len(pictures), count, scored, list(dict.fromkeys(warnings)))


def require_pytorch() -> None:
    """Say what to install, if the extra is missing."""
    if not (find_spec("torch") and find_spec("onnx")):
        cpu = pip_command("torch", "--index-url", "https://download.pytorch.org/whl/cpu")
        raise BubblevisError(
            "Teaching needs PyTorch. Using a taught model does not. Install it with:\n"
            + extra_command("train")
            + f"\nOn Linux, first get the CPU build, or that brings gigabytes of CUDA:\n{cpu}"
            * (sys.platform == "linux")
        )


def _check_out(path: Path) -> None:
    if path.is_dir():
        raise BubblevisError(f"{path} is a folder: name a file, such as {path / 'rig.onnx'}.")
    if path.exists() and path.stat().st_size:
        try:
            load_model(path)
        except BubblevisError:
            raise BubblevisError(
                f"{path} is not a bubblevis model, so it was left alone: give another name."
            ) from None
    probe = path.with_name(f".{path.name}.probe")
    with replacing_file(probe, "give a place where you may write"):
        pass
    probe.unlink()


def _refining_helps(model: Model, lessons: Sequence[Lesson], found: Sequence[Bubbles]) -> bool:
    """Tell whether the shipped edge network brings the outlines nearer to the labels."""
    plain = refined = 0.0
    for lesson, bubbles in zip(lessons, found, strict=True):
        plain += sum(pair[2] for pair in matches(bubbles, lesson.bubbles))
        refined += sum(pair[2] for pair in matches(lesson.refined(model, bubbles), lesson.bubbles))
    return refined >= plain


def _score(
    model: Model, lessons: Sequence[Lesson], found: Sequence[Bubbles | None]
) -> tuple[float | None, int]:
    """Instance F1, and the bubbles that it rests on."""
    counts = np.zeros(3, int)
    for lesson, bubbles in zip(lessons, found, strict=True):
        if bubbles is not None:
            counts += lesson.counts(lesson.refined(model, bubbles))
    return round(float(2 * counts[0] / counts.sum()), 3) if counts[1] else None, int(counts[1])
