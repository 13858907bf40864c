"""The departures of real clips, as filmed and also cropped, mirrored, rescaled and started later.

python -m tests.benchmarks.real_clips [CLIP ...] [--seed S]

Clips with no licence are read from clones of their authors' repositories, in the folder that
BUBBLEVIS_MIRROR names. All the departures here are model-labelled.
"""

import argparse
import os
import runpy
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import tifffile

import bubblevis
from bubblevis.synthetic import score_departures
from tests.conftest import DATA

FOOTAGE = DATA / "footage"
MIRROR = Path(os.environ.get("BUBBLEVIS_MIRROR", DATA.parents[1] / ".mirror"))
_COLUMNS = ["frame", "x_px", "y_px", "diameter_px"]
#: Each clip is also scored at these scales, cropped each time.
_ZOOMS = 0.6, 0.75, 1.25, 1.5


@dataclass(frozen=True)
class Clip:
    read: Callable
    departures: Callable = list
    frames: int = 3  # a departure is right within so many frames,
    size: float = np.inf  # and this share of its diameter
    distance_px: float | None = None
    crops: int = 4


def _sets():
    return runpy.run_path(str(FOOTAGE / "real_sets.py"))


def _tube(folder):
    sets = _sets()
    source = sets["Repository"](MIRROR, "ljc19800331/Bubble-Project", "ebdcdec")
    paths = [p for p in source.paths(f"bubble_svm_train/{folder}/") if p.endswith(".tif")]
    return np.stack([sets["grey"](source.read(path)) for path in paths])


def _oblique():
    return np.stack([each[1] for each in _sets()["oblique_frames"](MIRROR, "T113_2_40V_2")])


def _rising_chain():
    with bubblevis.open_recording(FOOTAGE / "rising-chain" / "example.mp4", fps=240) as recording:
        return np.stack([recording[index] for index in range(560, 860)])


CLIPS = {
    "tube": Clip(
        partial(_tube, 1), lambda: [(38, 175, 666, 31.6), (85, 175, 666, 31.6)], 3, 0.06, crops=16
    ),
    "oblique_clip": Clip(
        _oblique, lambda: [(18, 520, 840, 92), (51, 520, 840, 120)], 5, 0.15, crops=64
    ),
    "side-subcooled": Clip(
        partial(tifffile.imread, FOOTAGE / "side-subcooled" / "frames.tif"),
        partial(pd.read_csv, FOOTAGE / "side-subcooled" / "departures.csv"),
        frames=45,
        distance_px=20,
    ),
    "tube_dense 2": Clip(partial(_tube, 2), crops=2),
    "tube_dense 4": Clip(partial(_tube, 4), crops=2),
    "side-dense": Clip(partial(tifffile.imread, FOOTAGE / "side-dense" / "frames.tif"), crops=2),
    "rising-chain": Clip(_rising_chain, crops=2),
}


@cache
def frames_of(name):
    return CLIPS[name].read()


def changed(frames, first, top, left, mirrored, zoom):
    part = frames[first:, top:, left:]
    if zoom != 1:
        how = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
        part = np.stack([cv2.resize(f, None, fx=zoom, fy=zoom, interpolation=how) for f in part])
    return part[..., ::-1] if mirrored else part


def departures_in(frames, first=0, top=0, left=0, mirrored=False, zoom=1):
    """Return the departures in a changed copy of a clip, in the clip's own frames and pixels."""
    part = changed(frames, first, top, left, mirrored, zoom)
    found = bubblevis.analyze(part, fps=1000, threads=1).departures
    x = part.shape[2] - 1 - found["x_px"] if mirrored else found["x_px"]
    return found.assign(
        frame=found["frame"] + first,
        x_px=x / zoom + left,
        y_px=found["y_px"] / zoom + top,
        diameter_px=found["diameter_px"] / zoom,
    )


def counts(name, change=()):
    """Return how many departures are right, true and found."""
    clip, found = CLIPS[name], departures_in(frames_of(name), *change)
    truth = pd.DataFrame(clip.departures(), columns=_COLUMNS)
    pairs = score_departures(found, truth, frames=clip.frames, distance_px=clip.distance_px).pairs
    return (pairs["diameter_error"].abs() <= clip.size).sum(), len(truth), len(found)


def changes(clip, seed):
    rng = np.random.default_rng(seed)
    crops = [(*rng.integers(0, (8, 32, 32)), k % 2, 1) for k in range(clip.crops)]
    zooms = [(*rng.integers(0, (8, 32, 32)), k % 2, zoom) for k, zoom in enumerate(_ZOOMS)]
    return {"as filmed": [()], "cropped, mirrored, later": crops, "also rescaled": zooms}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="*", help=f"of {', '.join(CLIPS)}; by default all")
    parser.add_argument("--seed", type=int, default=7000)
    args = parser.parse_args()
    print("| clip | copies | exactly right | F1 | false departures |\n" + "|---" * 5 + "|")
    for name in args.clips or CLIPS:
        with ProcessPoolExecutor() as pool:
            for words, each in changes(CLIPS[name], args.seed).items():
                right, true, found = np.array(list(pool.map(partial(counts, name), each))).T
                exact = np.sum((right == true) & (found == true))
                f1 = f"{2 * right.sum() / (true + found).sum():.2f}" if true.any() else ""
                cells = name, words, f"{exact} of {len(each)}", f1, str((found - right).sum())
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
