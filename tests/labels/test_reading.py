"""The same three bubbles, as each program saves them."""

import base64
import json

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from bubblevis import BubblevisError
from bubblevis.labels.picture import labels_hash
from bubblevis.labels.reading import read_labels
from bubblevis.review.frame_labels import LabelFolder

DISCS = [(30, 40, 12), (70, 40, 9), (100, 20, 15)]
Y, X = np.indices((70, 130))
LABELS = sum(k * (np.hypot(X - x, Y - y) < r) for k, (x, y, r) in enumerate(DISCS, 1)).astype("u1")
IMAGE = np.where(LABELS > 0, 50, 200).astype(np.uint8)
TURNS = np.linspace(0, 2 * np.pi, 40, endpoint=False)
RINGS = [np.column_stack([x + r * np.cos(TURNS), y + r * np.sin(TURNS)]) for x, y, r in DISCS]


def save(path, image):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(image).save(path)


def shape(kind, points, label="bubble"):
    """On labelme's canvas, the centre of the first pixel is at 0.5."""
    return {"label": label, "shape_type": kind, "points": np.add(points, 0.5).tolist()}


def labelme(folder, shapes, name="klatka 一", **more):
    save(folder / f"{name}.png", IMAGE)
    content = {"imagePath": f"..\\elsewhere\\{name}.png", "shapes": shapes} | more
    (folder / f"{name}.json").write_text(json.dumps(content), encoding="utf-8-sig")
    return folder / f"{name}.json"


def coco(folder, annotations):
    save(folder / "train2017" / "a.png", IMAGE)
    content = {
        "images": [{"id": 7, "file_name": "a.png", "width": 130, "height": 70}],
        "categories": [{"id": 1, "name": "Bubble"}],
        "annotations": [{"image_id": 7, "category_id": 1} | each for each in annotations],
    }
    (folder / "annotations").mkdir()
    (folder / "annotations" / "instances_train2017.json").write_text(json.dumps(content))
    return folder / "annotations" / "instances_train2017.json"


def runs_of(mask):
    edges = np.flatnonzero(np.diff(mask.T.ravel(), prepend=False))
    return np.diff([0, *edges, mask.size]).tolist()


def packed(runs):
    text = ""
    for k, run in enumerate(runs):
        value, more = run - (runs[k - 2] if k > 2 else 0), True
        while more:
            code, value = value & 31, value >> 5
            more = value != (-1 if code & 16 else 0)
            text += chr(48 + code + 32 * more)
    return text


def assert_the_discs(source, warn=pytest.fail):
    (picture,) = read_labels([source], warn)
    assert np.array_equal(picture.image, IMAGE)
    moments = [cv2.moments(each.astype(np.float32)) for each in picture.outlines]
    found = [(m["m10"] / m["m00"], m["m01"] / m["m00"], (m["m00"] / np.pi) ** 0.5) for m in moments]
    assert np.array(sorted(found)) == pytest.approx(np.array(DISCS), abs=0.35)
    return picture


@pytest.mark.parametrize(
    "shapes",
    [
        [shape("polygon", ring) for ring in RINGS],
        [shape("circle", [(x, y), (x, y - r)], "1") for x, y, r in DISCS],
        [shape("rectangle", [(x + r, y - r), (x - r, y + r)], "attached") for x, y, r in DISCS],
        [
            shape("oriented_rectangle", 2**0.5 * (e[3::10] - d[:2]) + d[:2])
            for e, d in zip(RINGS, DISCS, strict=True)
        ],
        [
            shape("polygon", half) | {"group_id": group}
            for group, ring in enumerate(RINGS)
            for half in (ring[1:20], ring[21:])
        ],
    ],
)
def test_labelme(tmp_path, shapes):
    assert assert_the_discs(labelme(tmp_path, shapes)).complete is None
    assert_the_discs(tmp_path)


def test_a_group_of_whole_bubbles_is_not_one(tmp_path):
    shapes, warnings = [shape("polygon", ring) | {"group_id": 1} for ring in RINGS[::2]], []
    (picture,) = read_labels([labelme(tmp_path, shapes)], warnings.append)
    assert len(picture.outlines) == 2
    assert ["group 1 is too scattered" in text for text in warnings] == [True]


def test_an_oriented_rectangle_stands_for_the_ellipse_along_it(tmp_path):
    corners = [(40, 10), (80, 40), (74, 48), (34, 18)]
    (picture,) = read_labels(
        [labelme(tmp_path, [shape("oriented_rectangle", corners)])], pytest.fail
    )
    centre, axes, _ = cv2.fitEllipse(picture.outlines[0].astype(np.float32))
    assert (*centre, *axes) == pytest.approx((57, 29, 10, 50), abs=0.01)


def test_labels_of_earlier_releases_keep_their_place_and_new_ones_suit_labelme(tmp_path):
    ours = [shape("polygon", ring) | {"points": ring.round(2).tolist()} for ring in RINGS[:2]]
    notes = {"recording": "abc", "frame": 7, "up": "top"}
    file = labelme(tmp_path, [*ours, shape("polygon", RINGS[2])], "frame-000007", bubblevis=notes)
    assert_the_discs(file)
    folder = LabelFolder(tmp_path, "abc")
    folder.save(folder.saved[7], IMAGE, IMAGE, "top")
    assert_the_discs(file)
    saved = json.loads(file.read_bytes())["shapes"]
    assert np.array([e["points"] for e in saved]) == pytest.approx(np.add(RINGS, 0.5), abs=0.011)
    again = LabelFolder(tmp_path, "abc").saved[7].bubbles
    assert np.array(again) == pytest.approx(np.array(RINGS), abs=0.011)


@pytest.mark.parametrize("within", ["", "taught"])
def test_the_hidden_files_of_macs_and_windows_are_no_labels(tmp_path, within):
    file = labelme(tmp_path / within, [shape("polygon", ring) for ring in RINGS], "a")
    for name in ("._a.json", "._a.png", "._a_mask.png", ".DS_Store", "Thumbs.db", "desktop.ini"):
        file.with_name(name).write_bytes(b"\0\5\x16\7")
    assert_the_discs(tmp_path)
    assert len(read_labels(list(file.parent.glob("*.json")), pytest.fail)) == 1


def test_labelme_with_its_picture_inside_regions_and_other_classes(tmp_path):
    box, warnings = [(0, 0), (85, 69)], []
    others = [shape("rectangle", box, name) for name in ("Complete", "ignore", "heater")]
    data = base64.b64encode(cv2.imencode(".png", IMAGE)[1]).decode()
    file = labelme(tmp_path, [*(shape("polygon", ring) for ring in RINGS), *others], imageData=data)
    file.with_suffix(".png").unlink()
    picture = assert_the_discs(file, warnings.append)
    assert (len(picture.complete), len(picture.ignored)) == (1, 1)
    assert ["'heater'" in text for text in warnings] == [True]


@pytest.mark.parametrize(
    "annotations",
    [
        [{"segmentation": [(ring + 0.5).ravel().tolist()]} for ring in RINGS],
        [
            {"segmentation": [], "bbox": [x - r + 0.5, y - r + 0.5, 2 * r, 2 * r]}
            for x, y, r in DISCS
        ],
        [{"segmentation": {"size": [70, 130], "counts": runs_of(k == LABELS)}} for k in (1, 2, 3)],
        [
            {
                "iscrowd": 1,
                "segmentation": {"size": [70, 130], "counts": packed(runs_of(k == LABELS))},
            }
            for k in (1, 2, 3)
        ],
    ],
)
def test_coco(tmp_path, annotations):
    assert_the_discs(coco(tmp_path, annotations))


@pytest.mark.parametrize(
    ("picture", "name", "labels"),
    [
        ("a.png", "a_labels.png", LABELS),
        ("a.tif", "a-mask.tif", LABELS.astype(np.uint16) * 1000),
        ("a.png", "a_masks.png", (LABELS > 0).astype(np.uint8) * 255),
        ("images/a.png", "masks/a.png", np.array([[0] * 3, *255 * np.eye(3)], np.uint8)[LABELS]),
    ],
)
def test_label_images(tmp_path, picture, name, labels):
    save(tmp_path / picture, IMAGE)
    save(tmp_path / name, labels)
    assert_the_discs(tmp_path)


def test_only_the_labelled_pages_of_a_stack_count(tmp_path):
    for name, pages in (("run", [IMAGE // 2, IMAGE]), ("run_labels", [0 * LABELS, LABELS])):
        tifffile.imwrite(tmp_path / f"{name}.tif", np.array(pages), photometric="minisblack")
    assert_the_discs(tmp_path / "run_labels.tif")


def test_the_hash_follows_the_labels_and_not_their_names(tmp_path):
    shapes = [shape("polygon", ring) for ring in RINGS]
    files = [
        labelme(tmp_path, shapes[:count], name) for count, name in ((3, "a"), (3, "b"), (2, "c"))
    ]
    hashes = [labels_hash(read_labels([file], pytest.fail)) for file in files]
    assert hashes[0] == hashes[1] != hashes[2]


@pytest.mark.parametrize(
    ("shapes", "more", "words"),
    [
        ([shape("point", [(3, 4)])], {}, "shape 1, is a point"),
        ([shape("polygon", [(3, 4), (5, 6)])], {}, "needs 3 points"),
        ([shape("polygon", RINGS[0] + 500)], {}, "outside its picture"),
        ([shape("polygon", RINGS[0])], {"imageWidth": 260, "imageHeight": 140}, "260 x 140"),
        ([{"label": "bubble"}], {}, "lacks 'points'"),
        ([{"label": "bubble", "points": "none"}], {}, "is damaged"),
        ([], {}, "holds no labels"),
    ],
)
def test_bad_labels_name_their_file(tmp_path, shapes, more, words):
    with pytest.raises(BubblevisError, match=f"klatka 一.json.*{words}"):
        read_labels([labelme(tmp_path, shapes, **more)], pytest.fail)


def test_a_missing_picture_a_cut_file_and_grey_labels(tmp_path):
    file = labelme(tmp_path, [shape("polygon", RINGS[0])])
    file.with_suffix(".png").unlink()
    with pytest.raises(BubblevisError, match="needs the picture"):
        read_labels([file], pytest.fail)
    file.write_bytes(file.read_bytes()[:50])
    with pytest.raises(BubblevisError, match=r"一\.json is damaged"):
        read_labels([tmp_path], pytest.fail)
    save(tmp_path / "a.png", IMAGE)
    save(tmp_path / "a_mask.png", IMAGE)
    with pytest.raises(BubblevisError, match=r"a_mask\.png is not a label image"):
        read_labels([tmp_path / "a_mask.png"], pytest.fail)


def test_a_wall_bubble_is_a_bubble_but_its_shadow_is_not(tmp_path):
    names, warnings = ("bubble", "wall bubble", "Bubble on heater"), []
    shapes = [shape("polygon", ring, name) for ring, name in zip(RINGS, names, strict=True)]
    shapes += [shape("polygon", RINGS[0], name) for name in ("bubble shadow", "wall")]
    assert_the_discs(labelme(tmp_path, shapes), warnings.append)
    assert ["'bubble shadow', 'wall' were" in text for text in warnings] == [True]


def test_an_image_of_classes_is_not_read_as_one_bubble_for_each_class(tmp_path):
    classes = np.where(Y > 60, 2, np.hypot(X % 16 - 8, Y - 20) < 5).astype(np.uint8)
    save(tmp_path / "a.png", IMAGE)
    save(tmp_path / "a_mask.png", classes)
    with pytest.raises(BubblevisError, match="9 patches but only 2 numbers"):
        read_labels([tmp_path], pytest.fail)


def save_turned(path, orientation):
    """Store the picture so that a viewer, which follows the tag, shows IMAGE."""
    image = Image.fromarray(IMAGE)
    image.getexif()[274] = {6: 8, 8: 6}.get(orientation, orientation)
    stored, exif = Image.fromarray(np.asarray(ImageOps.exif_transpose(image))), Image.Exif()
    exif[274] = orientation
    stored.save(path, exif=exif)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_labelme_draws_on_a_picture_as_its_tag_turns_it(tmp_path, orientation, suffix):
    shapes = [shape("polygon", ring) for ring in RINGS]
    file = labelme(tmp_path, shapes, imagePath=f"a{suffix}", imageWidth=130, imageHeight=70)
    save_turned(tmp_path / f"a{suffix}", orientation)
    (picture,) = read_labels([file], pytest.fail)
    assert np.array_equal(picture.image < 125, LABELS > 0)


@pytest.mark.parametrize("kind", ["coco", "label image"])
def test_other_labels_on_a_turned_picture_are_read_only_if_their_size_tells_how(tmp_path, kind):
    file = coco(tmp_path, [{"segmentation": [(ring + 0.5).ravel().tolist()]} for ring in RINGS])
    if kind == "label image":
        save(file := tmp_path / "train2017" / "a_labels.png", LABELS)
    save_turned(tmp_path / "train2017" / "a.png", 6)
    assert_the_discs(file)
    for orientation in (2, 3, 4):
        save_turned(tmp_path / "train2017" / "a.png", orientation)
        with pytest.raises(BubblevisError, match="a tag that turns or mirrors it"):
            read_labels([file], pytest.fail)
