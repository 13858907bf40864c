"""The speed and memory of `bubblevis analyze`, as whole processes, beside three references.

python -m tests.benchmarks.speed --folder SCRATCH [--only PART ...] [--repeats N]

SCRATCH keeps the synthetic recordings between runs. The references need 7 GB there and 20 GB of
memory, since pyMRAW unpacks a whole file; the other parts need 30 GB more.
"""

import argparse
import filecmp
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from contextlib import suppress
from functools import cache
from itertools import count, cycle, islice
from pathlib import Path

import numpy as np
import psutil
import tifffile

from bubblevis import load_results, open_recording
from bubblevis.audit.auditing import Audit
from bubblevis.imaging.miniature import Reducer
from bubblevis.imaging.pixels import reader
from bubblevis.report import Pictures
from bubblevis.report.sections import kymographs
from bubblevis.report.subject import Subject
from bubblevis.synthetic import scene, write_photron
from bubblevis.synthetic.glassy.films import GlassyFilm
from tests.benchmarks.real_clips import MIRROR, frames_of
from tests.conftest import DATA

FRAMES, REAL_FRAMES = 4000, 708
BUBBLEVIS = (sys.executable, "-m", "bubblevis")
#: Analyses the recording, read over and over, so that a long one needs no more disk.
LOOPED = """
import sys, bubblevis
recording = bubblevis.open_recording(sys.argv[1])
source = recording._source
source._offsets = list(source._offsets) * int(sys.argv[2])
source.frames = recording.frames = len(source._offsets)
bubblevis.analyze(recording, sys.argv[3])
"""


def run(*command, repeats=1, cores=None, env=None, files=True):
    """Return the least seconds and the most megabytes that a process and its children took.

    Without ``files``, the pages of mapped files, which the system can take back, do not count.
    """
    times, peak = [], 0
    for _ in range(repeats):
        start = time.perf_counter()
        process = psutil.Popen(
            map(str, command), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=env
        )
        if cores:
            process.cpu_affinity(process.cpu_affinity()[:cores])
        family, polls = [], count()
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                if next(polls) % 10 == 0:  # listing the children takes time from the process
                    family = [process, *process.children()]
                uses = [each.memory_info() for each in family]
                mapped = 0 if files else sum(getattr(each, "shared", 0) for each in uses)
                peak = max(peak, (sum(each.rss for each in uses) - mapped) / 1e6)
            time.sleep(0.02)
        times.append(time.perf_counter() - start)
        if process.returncode:
            raise SystemExit(process.stderr.read().decode())
    return min(times), peak


def analyze(recording, out, *flags, **how):
    return run(*BUBBLEVIS, "analyze", recording, "--out", out, *flags, **how)


def show(name, frames, seconds, megabytes, note=""):
    print(f"| {name} | {seconds:.2f} | {frames / seconds:,.0f} | {megabytes:,.0f} | {note} |")


def made(path, frames, **options):
    if not path.exists():
        write_photron(frames(), path, fps=1000, **options)
    return path


@cache
def peer(name, recording, repeats=1):
    return run(sys.executable, "-m", "tests.benchmarks.peers", name, recording, repeats=repeats)


def looped(recording, times, out, **how):
    return run(sys.executable, "-c", LOOPED, recording, times, out, **how)


def strips(folder, copies):
    """Strips of boiling side by side, each at its own time, and bare ones for the rest."""

    def frames():
        strip = np.stack(list(scene("continuous", frames=2000, bit_depth=12)))
        bare = np.median(strip[::20], axis=0).astype(np.uint16)
        for index in range(1000):
            yield np.hstack([*strip[index::100][:copies], *[bare] * (10 - copies)])

    return made(folder / f"strips-{copies}.cihx", frames, bits=12)


def glassy(folder, width, height):
    """The middle of a film of 400 frames, ten times over, since it is slow to render."""

    def frames():
        film = GlassyFilm("oblique-mirror", 4000, FRAMES // 10, zoom=height / 272)
        left = (film[0].shape[1] - width) // 2
        return 10 * [film[index][:, left : left + width] for index in range(len(film))]

    return made(folder / f"glassy-{width}.cihx", frames, bits=8)


def bubbles_in(out):
    return np.genfromtxt(out / "frames.csv", delimiter=",", names=True)["bubbles"]


def references(workload, out, repeats):
    read = peer("read", workload, repeats)
    ours = analyze(workload, out, repeats=repeats)
    show("bubblevis analyze", FRAMES, *ours)
    show("a plain read", FRAMES, *read, f"{ours[0] / read[0]:.1f} times as fast")
    long = looped(workload, 10, out)
    show(
        "ten times over", 10 * FRAMES, *long, f"{long[0] / read[0] / 10:.1f} times ten plain reads"
    )
    for key, name in (("bare", "a bare OpenCV loop"), ("usual", "regionprops and trackpy")):
        theirs = peer(key, workload)
        show(f"pyMRAW and {name}", FRAMES, *theirs, f"{theirs[0] / ours[0]:.1f} times as slow")


def learned(workload, out, repeats):
    for width, height in ((512, 384), (1024, 1024)):
        film = glassy(out.parent, width, height)
        read, ours = peer("read", film, 2), analyze(film, out)
        used = json.loads((out / "summary.json").read_bytes())["estimates"]["segmenter"]
        show(f"glassy, {width} x {height}", FRAMES, *ours, f"{used}; read in {read[0]:.2f} s")
        theirs = peer("usual", film)
        show("regionprops and trackpy", FRAMES, *theirs, f"{theirs[0] / ours[0]:.1f} times as slow")


def to_and_fro(folder):
    """The real oblique_clip, played forward and backward until it has 708 frames."""

    def frames():
        clip = frames_of("oblique_clip")
        return islice(cycle([*clip, *clip[-2:0:-1]]), REAL_FRAMES)

    return made(folder / "to-and-fro.cihx", frames, bits=8)


def real(workload, out, repeats):
    if not (MIRROR / "aqrtf+ProjetBubbleID").exists():
        return
    ours, theirs = (
        analyze(film := to_and_fro(out.parent), out, repeats=repeats),
        peer("usual", film),
    )
    show("oblique_clip (real)", REAL_FRAMES, *ours)
    show(
        "regionprops and trackpy", REAL_FRAMES, *theirs, f"{theirs[0] / ours[0]:.1f} times as slow"
    )


def campaign(workload, out, repeats):
    """Ten runs of the workload. The script would take ten times as long as for one."""
    sheet, folder = out.with_name("ten.csv"), out.with_name("campaign")
    sheet.write_text("recording,run_name\n" + "".join(f"{workload.name},{k}\n" for k in range(10)))
    shutil.rmtree(folder, ignore_errors=True)
    ours, theirs = run(*BUBBLEVIS, "batch", sheet, "--out", folder), peer("usual", workload)
    show("a batch of ten", 10 * FRAMES, *ours, f"{10 * theirs[0] / ours[0]:.0f} times as fast")


def cores(workload, out, repeats):
    for recording in (workload, glassy(out.parent, 512, 384)):
        analyze(recording, out)
        alone = analyze(recording, other := out.with_name("one-core"), cores=1)
        tables = [file.name for file in out.glob("*.csv")]
        same = filecmp.cmpfiles(out, other, tables, shallow=False)[0] == tables
        note = "identical tables" if same else "DIFFERENT TABLES"
        show(f"{recording.stem} on one core", FRAMES, *alone, note)


def crowding(workload, out, repeats):
    for copies in (1, 10):
        timed = analyze(strips(out.parent, copies), out, repeats=repeats)
        show(f"{bubbles_in(out).mean():.0f} bubbles in view", 1000, *timed)


def memory(workload, out, repeats):
    timed = looped(strips(out.parent, 10), 25, out, files=False)
    show(f"{bubbles_in(out).sum():,.0f} outlines", 25_000, *timed, "without mapped files")


def first_run(workload, out, repeats):
    """With an empty cache, compile as install.py does. Then compare a first run with the next."""
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache, "MPLCONFIGDIR": cache}
        seconds, megabytes = run(sys.executable, "-m", "bubblevis.analysis.compiling", env=env)
        print(f"| compiling in install.py | {seconds:.2f} | | {megabytes:.0f} | |")
        for recording, frames in ((workload, FRAMES), (glassy(out.parent, 512, 384), 400)):
            first, later = (analyze(recording, out, "--last", frames - 1, env=env) for _ in "12")
            show(f"{recording.stem}, first", frames, *first, f"{first[0] - later[0]:.1f} s more")


def formats(workload, out, repeats):
    with open_recording(workload) as frames:
        for bits, shift in ((8, 4), (16, 0)):
            path = out.with_name(f"{bits}-bit.cihx")
            made(path, lambda shift=shift: (frame >> shift for frame in frames), bits=bits)
            show(f"{bits}-bit mraw", FRAMES, *analyze(path, out, repeats=repeats))
        path, shape = out.with_name("stack.tif"), (FRAMES, frames.height, frames.width)
        if not path.exists():
            tifffile.imwrite(path, islice(frames, FRAMES), shape=shape, dtype="u2", bigtiff=True)
    show("16-bit TIFF stack", FRAMES, *analyze(path, out, "--fps", 1000, repeats=repeats))
    if (real := DATA / "footage" / "side-subcooled" / "frames.tif").exists():
        show("side-subcooled (real)", 4600, *analyze(real, out, "--fps", 2900, repeats=repeats))


def audit(workload, out, repeats):
    """The parts that kymographs and the audit add. Two cores share the frames."""
    whole, results = analyze(workload, out, repeats=repeats)[0], load_results(out)
    seen = results.observation
    with open_recording(workload) as frames:
        pixels, reducer = (
            reader(frames)(0),
            Reducer(frames, seen.background, seen.estimates["noise"]),
        )
    parts = {
        "reducing the frames": lambda: [reducer.packed(pixels) for _ in range(FRAMES // 2)],
        "the report's kymographs": lambda: kymographs.build(Subject(results, Pictures())),
        "the audit": lambda: Audit(seen).misses,
    }
    for name, part in parts.items():
        seconds = min(timeit.repeat(part, number=1, repeat=repeats))
        print(f"| {name} | {seconds:.2f} | | | {seconds / whole:.1%} of {whole:.2f} s |")


def start(workload, out, repeats):
    for name, flags in (("--help", ["--help"]), ("info", ["info", workload])):
        seconds, megabytes = run(*BUBBLEVIS, *flags, repeats=repeats + 2)
        print(f"| {name} | {seconds:.2f} | | {megabytes:.0f} | |")


_PARTS = (
    start,
    cores,
    references,
    learned,
    real,
    campaign,
    crowding,
    memory,
    first_run,
    formats,
    audit,
)
PARTS = {part.__name__: part for part in _PARTS}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    workload = made(
        args.folder / "workload.cihx", lambda: scene("workload", frames=FRAMES), bits=12
    )
    out = args.folder / "results"
    analyze(workload, out)  # compiles the kernels, and fills the page cache
    print("| run | seconds | frames/s | peak MB | |\n|---|---|---|---|---|")
    for name in args.only:
        PARTS[name](workload, out, args.repeats)


if __name__ == "__main__":
    main()
