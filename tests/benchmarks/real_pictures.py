"""Instance F1 on labelled grey pictures of real rigs.

python -m tests.benchmarks.real_pictures

The pictures have no licence, so they are read from clones of their authors' repositories, in the
folder that BUBBLEVIS_MIRROR names. The real data's ``real_sets.py`` unpacks and scores them.
"""

import runpy

import bubblevis
from tests.benchmarks.masks import watershed_bubbles
from tests.benchmarks.real_clips import MIRROR
from tests.conftest import DATA

TARGETS = {"oblique": 0.80, "top_view": 0.85, "electrode": 0.55}


def real_rows():
    """Score each set. Without the clones there are no rows."""
    script = DATA / "footage" / "real_sets.py"
    if not script.exists() or not any(MIRROR.glob("*/repo")):
        return []
    sets, rows = runpy.run_path(str(script)), []
    for name, target in TARGETS.items():
        pictures, scores = list(sets[name](MIRROR)), []
        for label in (bubblevis.segment, watershed_bubbles):
            counts = sum(sets["counts"](label(image), *truth) for _, image, *truth in pictures)
            scores.append(2 * counts[0] / counts.sum())
        rows.append((name, f"instance F1 {target:.2f}", f"{scores[0]:.3f}", f"{scores[1]:.3f}"))
    return rows


def print_real(rows):
    if not rows:
        print("The real pictures were not found: set BUBBLEVIS_DATA and BUBBLEVIS_MIRROR.")
        return
    print("| case | target | bubblevis | threshold and watershed |\n|---|---|---|---|")
    for row in rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    print_real(real_rows())
