"""Masks on the real bottom views and stills, beside a plain threshold.

python -m tests.benchmarks.masks [--no-peer]
"""

import argparse
import json

import numpy as np
import tifffile
from scipy import ndimage
from skimage import draw, feature, filters, segmentation

import bubblevis
from bubblevis import segment
from tests.conftest import DATA

BLOCK_TARGETS = (0.72, 0.90, 0.94, 0.94)
#: Frames from this one on, and these stills in order of name, were not used to choose settings.
FIRST_HELD_OUT_FRAME = 30
HELD_OUT_STILLS = (3, 5, 6)
LEAST_AREA = np.pi / 4 * 8**2


def mask_iou(found, truth):
    """The mean over frames."""
    found, truth = found > 0, truth > 0
    return np.mean((found & truth).sum((1, 2)) / (found | truth).sum((1, 2)))


def labelled_bubbles(path, shape):
    """The flat pixel indices of each shape in a labelme file. Shapes may overlap."""
    bubbles = []
    for item in json.loads(path.read_text(encoding="utf-8"))["shapes"]:
        points = np.array(item["points"])[:, ::-1]
        if item["shape_type"] == "circle":
            pixels = draw.disk(points[0], np.linalg.norm(points[1] - points[0]), shape=shape)
        else:
            pixels = draw.polygon(*points.T, shape=shape)
        bubbles.append(np.ravel_multi_index(pixels, shape))
    return bubbles


def instance_counts(labels, bubbles, strict=False):
    """Count matches at IoU 0.5, spurious labels and missed bubbles, of 8 px and more.

    A pair counts by its true size. ``strict`` drops small labels and bubbles before matching.
    """
    flat = labels.ravel()
    areas = np.bincount(flat)
    free = areas >= (LEAST_AREA if strict else 1)
    free[0] = False
    matched = missed = 0
    for pixels in sorted(bubbles, key=len, reverse=True):
        counts = len(pixels) >= LEAST_AREA
        if not len(pixels) or (strict and not counts):
            continue
        numbers, shared = np.unique(flat[pixels], return_counts=True)
        iou = free[numbers] * shared / (areas[numbers] + len(pixels) - shared)
        if hit := iou.max() >= 0.5:
            free[numbers[iou.argmax()]] = False
        matched, missed = matched + (counts and hit), missed + (counts and not hit)
    return np.array([matched, (free & (areas >= LEAST_AREA)).sum(), missed])


def f1(counts):
    matched, spurious, missed = np.reshape(counts, (-1, 3)).sum(axis=0)
    return 2 * matched / max(2 * matched + spurious + missed, 1)


def otsu_footprints(frame):
    return frame > filters.threshold_otsu(frame)


def watershed_bubbles(image):
    """A local threshold, filled holes, and a watershed of the distance from the edge."""
    image = filters.gaussian(image.astype(float), 1)
    light = filters.threshold_local(image, 101)
    mask = (image < 0.85 * light) & (light > 0.3 * light.max())
    gaps = ndimage.label(~mask)[0]
    mask |= np.bincount(gaps.ravel())[gaps] < 5000
    distance = filters.gaussian(ndimage.distance_transform_edt(mask), 1)
    peaks = feature.peak_local_max(distance, min_distance=5, threshold_abs=1)
    markers = np.zeros(mask.shape, int)
    markers[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
    return segmentation.watershed(-distance, markers, mask=mask)


def bottom_rows(folder, peer):
    for block, target in enumerate(BLOCK_TARGETS):
        frames, truth = (tifffile.imread(folder / f"block{block}{e}.tif") for e in ("", "_mask"))
        found, late = segment(frames, view="bottom"), slice(FIRST_HELD_OUT_FRAME, None)
        yield {
            "case": f"bottom-view, block {block}",
            "measure": "mask IoU",
            "target": target,
            "all": mask_iou(found, truth),
            "held out": mask_iou(found[late], truth[late]),
            "peer": mask_iou(np.array([*map(otsu_footprints, frames)]), truth) if peer else np.nan,
        }


def still_rows(folder, peer):
    pairs, peers = [], []
    for path in sorted(folder.glob("*.png")):
        with bubblevis.open_recording(path) as still:
            image = still[0]
        bubbles = labelled_bubbles(path.with_suffix(".json"), image.shape)
        pairs.append((segment(image), bubbles))
        peers += [(watershed_bubbles(image), bubbles)] if peer else []
    for strict, measure in enumerate(("instance F1", "instance F1, small ones dropped first")):
        counts = np.array([instance_counts(*pair, strict) for pair in pairs])
        yield {
            "case": "overlapping-stills",
            "measure": measure,
            "target": 0.68,
            "all": f1(counts),
            "held out": f1(counts[[n for n in HELD_OUT_STILLS if n < len(counts)]]),
            "peer": f1([instance_counts(*pair, strict) for pair in peers]) if peer else np.nan,
        }


def mask_rows(peer=True):
    """Score both real sets. A set that is absent gives no rows."""
    rows = []
    for name, score in (("bottom-view", bottom_rows), ("overlapping-stills", still_rows)):
        if (DATA / "footage" / name).exists():
            rows += score(DATA / "footage" / name, peer)
    return rows


def print_masks(rows):
    if not rows:
        print("The real footage was not found: set BUBBLEVIS_DATA to its folder.")
        return
    print("|", " | ".join(rows[0]), "|\n" + "|---" * len(rows[0]) + "|")
    for row in rows:
        cells = (v if isinstance(v, str) else f"{v:.3f}".replace("nan", "") for v in row.values())
        print("|", " | ".join(cells), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peer", dest="peer", action="store_false")
    print_masks(mask_rows(parser.parse_args().peer))


if __name__ == "__main__":
    main()
