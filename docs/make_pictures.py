"""Draw the pictures of the gallery and the glossary again. All of them are synthetic.

Run it from the project's folder: python docs/make_pictures.py
"""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from bubblevis.synthetic import FootprintScene, Scene, scene
from bubblevis.synthetic.glassy.films import GlassyFilm

DOCS = Path(__file__).resolve().parent
ORANGE, BLUE = "#E69F00", "#0072B2"


def run_gallery() -> None:
    text = (DOCS / "gallery.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines():
        program, *arguments = shlex.split(line)
        module = ["-m", program] * (program != "python")
        subprocess.run([sys.executable, *module, *arguments], check=True)


def show(axes: Axes, frame: np.ndarray, title: str) -> None:
    axes.imshow(frame, cmap="gray")
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()


def point_at(axes: Axes, text: str, place: tuple[float, float], at: tuple[float, float]) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "pad": 2}
    arrow = {"arrowstyle": "->", "color": ORANGE, "linewidth": 1.5}
    axes.annotate(text, place, at, ha="center", va="center", bbox=box, arrowprops=arrow)


def life_of_a_bubble(boiling: Scene) -> Figure:
    departures = boiling.truth.departures.dropna(subset=["growth_s", "waiting_s"])
    bubble = departures.loc[departures["diameter_px"].idxmax()]
    site = boiling.truth.sites.set_index("site").loc[bubble["site"]]
    last, size = int(bubble["frame"]), bubble["diameter_px"]
    birth = last - round(bubble["growth_s"] * boiling.fps)
    steps = {
        "waiting": birth - 2,
        "birth": birth + 1,
        "growth": (birth + last) // 2,
        "neck": last - 2,
        "departure": last,
        "rise": last + 20,
    }
    x, y = site["x_px"], site["y_px"]
    figure, row = plt.subplots(1, len(steps), figsize=(7, 2.2), layout="constrained")
    for axes, (title, frame) in zip(row, steps.items(), strict=True):
        show(axes, boiling[frame], title)
        axes.set(xlim=(x - 0.8 * size, x + 0.8 * size), ylim=(y + 0.7 * size, y - 2.3 * size))
    point_at(row[0], "site", (x, y), (x, y - 0.6 * size))
    point_at(row[1], "wall", (x + 0.6 * size, y), (x + 0.3 * size, y - size))
    point_at(row[2], "foot", (x, y), (x, y + 0.52 * size))
    for axes, colour in ((row[3], ORANGE), (row[4], BLUE), (row[5], BLUE)):
        inside = boiling.labels(steps[axes.get_title()]) == bubble["bubble"]
        axes.contour(inside, [0.5], colors=colour)
    return figure


def kinds_of_picture(boiling: Scene) -> Figure:
    figure, row = plt.subplots(1, 3, figsize=(7, 2.1), layout="constrained")
    show(row[0], boiling[400], "side view, backlit")
    show(row[1], GlassyFilm("oblique-mirror", 1)[150], "oblique view, mirror images")
    show(row[2], FootprintScene(seed=1, frames=120)[60], "bottom view, footprints")
    return figure


def bursts() -> Figure:
    truth = scene("cyclic", seed=3).truth
    first, second = list(truth.cycles.itertuples())[:2]
    figure, axes = plt.subplots(figsize=(7, 2.2), layout="constrained")
    axes.plot(truth.departures["time_s"], truth.departures["site"], "|", color=BLUE)
    top = truth.departures["site"].max()
    for name, start, end, height in (
        ("burst", first.burst_start_s, first.burst_end_s, top + 0.7),
        ("quiet spell", first.burst_end_s, second.burst_start_s, top + 0.7),
        ("cycle", first.burst_start_s, second.burst_start_s, top + 2),
    ):
        axes.annotate("", (start, height), (end, height), arrowprops={"arrowstyle": "<->"})
        axes.text((start + end) / 2, height + 0.2, name, ha="center")
    axes.set(xlabel="Time of departure (s)", ylabel="Site", yticks=range(1, top + 1))
    axes.set(xlim=(0, second.burst_end_s + 0.5), ylim=(0.4, top + 3.2))
    return figure


def main() -> None:
    boiling = scene("isolated", seed=3, width=480, height=384, noise=0)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for folder in ("sample_videos", "pipelines"):
            shutil.copytree(DOCS.parent / folder, folder)
        run_gallery()
        life_of_a_bubble(boiling).savefig("glossary-bubble.png")
        kinds_of_picture(boiling).savefig("glossary-views.png")
        bursts().savefig("glossary-bursts.png")
        for path in Path().glob("*.png"):
            # A palette keeps the files small.
            with Image.open(path) as picture:
                small = picture.convert("RGB").reduce(round(picture.info["dpi"][0] / 150) or 1)
            small = small.quantize(method=Image.Quantize.MAXCOVERAGE)
            small.save(DOCS / "images" / path.name, optimize=True)


if __name__ == "__main__":
    main()
