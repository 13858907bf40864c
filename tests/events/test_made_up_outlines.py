"""Events from whole outlines alone. The outlines are made up, and no picture helps."""

import numpy as np
import pytest

from bubblevis.events.reading import read_tracks
from bubblevis.events.tabling import bubble_table
from bubblevis.segmentation.choice import NETWORK_EDGE
from bubblevis.segmentation.outlines import FrameOutlines, find_outlines
from bubblevis.tracking.tracks import follow as tracks_of

ANGLES = np.arange(32) * np.pi / 16
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
scales = pytest.mark.parametrize(("zoom", "pace"), [(1, 1), (0.4, 1), (4, 1), (1, 0.5), (1, 4)])


class Drawn:
    """A segmenter of frames that are lists of circles (x, y, diameter), hidden under a row."""

    def __init__(self, edge):
        self.edge = edge

    def segment(self, frames, threads=None):
        for circles in frames:
            circles = np.reshape(circles, (-1, 3))
            polygons = circles[:, None, :2] + circles[:, 2, None, None] / 2 * CIRCLE
            polygons[..., 1] = polygons[..., 1].clip(max=self.edge)
            apart = np.linalg.norm(polygons[:, :, None] - circles[:, :2], axis=3)
            yield FrameOutlines.of(
                list(polygons), 0.8, covered=(apart < 0.49 * circles[:, 2]).any(2)
            )


def bubble(x, foot, born, leaves, size=40, speed=2.0):
    """One that grows on its foot and then rises."""

    def at(time):
        if time > born:
            diameter = size * min((time - born) / (leaves - born), 1) ** 0.5
            return x, foot - diameter / 2 - speed * max(time - leaves, 0), diameter
        return None

    return at


def until(end, one):
    return lambda time: one(time) if time < end else None


def follow(bubbles, span, zoom=1, pace=1, jitter=0.01, edge=np.inf):
    """Return the departures as (time, row of the foot), the sites, and the table of bubbles."""
    random, frames = np.random.default_rng(0), []
    for frame in range(round(span * pace)):
        seen = np.reshape([c for one in bubbles if (c := one(frame / pace))], (-1, 3))
        seen = seen[(seen[:, 2] * zoom > 4) & (seen[:, 1] > 0)]
        frames.append(zoom * (seen + random.normal(0, jitter, seen.shape) * seen[:, 2:]))
    outlines = find_outlines(Drawn(edge), frames)
    story = read_tracks(tracks_of(outlines), np.ones((round(400 * zoom),) * 2, np.float32))
    table = bubble_table(story.lives, outlines, NETWORK_EDGE)
    left = table.query("fate == 'departed'")[["frame", "birth_y_px"]].to_numpy() / (pace, zoom)
    sites = table.query("site > 0").groupby("site")[["birth_x_px", "birth_y_px"]].median()
    return left, sites.to_numpy() / zoom, table


def near(expected, within=2.5):
    return pytest.approx(np.reshape(expected, (-1, 2)), abs=within)


@scales
def test_sites_lie_on_any_row_even_one_behind_another(zoom, pace, request):
    bubbles = [bubble(100, 300, 5, 45), bubble(100, 220, 110, 150), bubble(200, 260, 20, 70)]
    left, sites, _ = follow(bubbles, 190, zoom, pace)
    assert np.array(sorted(sites.round(-1).tolist())) == near([(100, 220), (100, 300), (200, 260)])
    request.applymarker(pytest.mark.xfail(zoom == 1 == pace, reason="one is dated 3 frames early"))
    assert left == near([(45, 300), (70, 260), (150, 220)])


@scales
def test_a_mirror_image_under_the_foot_is_no_bubble(zoom, pace):
    real = bubble(100, 300, 5, 45)

    def image(time):
        return (c := real(time)) and (c[0], 600 - c[1], c[2])

    left, sites, lives = follow([real, image], 90, zoom, pace)
    assert (left, sites, len(lives)) == (near([(45, 300)]), near([(100, 300)]), 1)


@scales
def test_a_successor_that_touches_the_leaver(zoom, pace):
    bubbles = [bubble(100, 300, born, born + 40, speed=1.2) for born in (2, 42, 82)]
    left, sites, _ = follow(bubbles, 150, zoom, pace)
    assert (left, len(sites)) == (near([(42, 300), (82, 300), (122, 300)], 3), 1)


@scales
@pytest.mark.parametrize(("merged_size", "times"), [(42, [45]), (52, [45, 72])])
def test_a_leaver_that_swallows_its_successor_departs_anew_if_it_has_grown(
    merged_size, times, zoom, pace, request
):
    first, again = bubble(100, 300, 5, 45, speed=0.8), bubble(100, 300, -1e6, 72, merged_size)
    successor = until(65, bubble(100, 300, 47, 65, size=18))
    left, _, lives = follow([lambda t: (first if t < 65 else again)(t), successor], 110, zoom, pace)
    assert list(left[:, 0]) == pytest.approx(times, abs=4)
    assert list(lives["fate"]).count("merged") == 1
    unflagged = (merged_size, zoom) == (42, 0.4)
    request.applymarker(pytest.mark.xfail(unflagged, reason="the merge is not flagged at 16 px"))
    assert ("pinched_again" in lives["flags"][0]) == (len(times) == 1)


def test_two_that_merge_on_the_heater_depart_as_one():
    large, small = bubble(100, 300, 5, 65), until(45, bubble(122, 300, 15, 45, size=20))
    left, sites, lives = follow([large, small], 100)
    assert (left, sites) == (near([(65, 300)]), near([(100, 300), (122, 300)]))
    assert list(lives["fate"]) == ["merged", "departed"]


def test_a_bubble_that_hops_and_settles_has_not_left():
    one = bubble(100, 300, 5, 90)

    def hopping(time):
        return (c := one(time)) and (c[0], c[1] - 14 * np.exp(-(((time - 50) / 3) ** 2)), c[2])

    assert follow([hopping], 130)[0] == near([(90, 300)])


def test_a_few_lost_frames_do_not_lose_a_departure():
    one = bubble(100, 300, 5, 45)
    assert follow([lambda t: None if 30 < t < 35 or 49 < t < 53 else one(t)], 90)[0] == near(
        [(45, 300)]
    )


@pytest.mark.parametrize("edge", [np.inf, 300])
def test_what_passes_through_comes_into_view_or_never_moves_has_no_site(edge):
    def rising(time):
        return 100, 316 - 2 * (time % 90), 40

    left, sites, lives = follow([rising, lambda t: (300, 280, 20)], 180, edge=edge)
    assert len(left) == len(sites) == len(lives) == 0


def test_a_bubble_whose_top_keeps_one_speed_is_born_there_if_it_widens():
    def steady(time):
        size = min(2 * (time - 5), 60)
        return (100, 300 - 2 * (time - 5) + size / 2, size) if time > 5 else None

    assert follow([steady], 100)[0] == near([(35, 300)])


def test_one_that_is_lost_as_it_leaves_is_dated_back_and_flagged(request):
    one = bubble(100, 300, 5, 45)
    left, _, lives = follow(
        [lambda t: None if 43 < t < 54 else one(t), bubble(200, 300, 5, 45)], 100
    )
    assert sorted("hidden" in flags for flags in lives["flags"]) == [False, True]
    request.applymarker(pytest.mark.xfail(reason="the lost one is dated 6 frames late"))
    assert left == near([(45, 300), (45, 300)])


def test_a_bubble_that_grows_faster_than_it_rises_is_born_there():
    assert follow([bubble(100, 300, 5, 13, size=80)], 100)[0] == near([(13, 300)])


@pytest.mark.xfail(reason="with no picture, the upper outline passes for a departure")
def test_outlines_that_part_for_a_moment_before_a_merge_make_no_departure():
    def large(time):  # the two are one outline, but for frames 50 to 53
        if 50 <= time < 54:
            return 100, 268, 36
        return bubble(100, 300, 5, 45, speed=0)(time) if time < 50 else merged(time)

    merged = bubble(100, 300, -1e6, 60, size=46, speed=1)
    left = follow([large, lambda t: (100, 286, 28) if 50 <= t < 54 else None], 130)[0]
    assert list(left[:, 0]) == pytest.approx([60], abs=3)


def test_early_outlines_that_take_in_the_mirror_image_make_no_departure():
    one = bubble(100, 300, 5, 65)

    def outlined(time):
        return (c := one(time)) and ((100, 300, 1.3 * c[2]) if time < 25 else c)

    assert follow([outlined], 110)[0] == near([(65, 300)])


def tied_down(successor_born=75, stray=lambda time: None):
    """A free bubble swallows one on the heater at time 60, and leaves that foot at time 62."""
    free, merged = (lambda t: (100, 250, 50)), bubble(100, 300, -1e6, 62, size=66)
    guest, successor = until(60, bubble(100, 300, 5, 60, 26)), bubble(100, 300, successor_born, 150)
    return follow([lambda t: (free if t < 60 else merged)(t), guest, successor, stray], 120)


def test_a_departure_just_after_a_merge_is_found():
    assert tied_down()[0] == near([(62, 300)])


def test_a_lone_outline_after_a_merge_does_not_put_the_merge_off():
    left, _, lives = tied_down(stray=lambda time: (100, 288, 24) if time == 68 else None)
    assert left == near([(62, 300)])
    assert list(lives.query("fate == 'merged'")["frame"]) == [60]


def test_a_bubble_that_is_missing_for_nine_frames_departs_once():
    one = bubble(100, 300, 5, 45)
    for start in (25, 38, 47):
        left, _, lives = follow([lambda t, s=start: None if s <= t < s + 9 else one(t)], 100)
        assert (left, list(lives["fate"])) == (near([(45, 300)]), ["departed"])


def test_one_outline_of_double_size_does_not_make_a_departure_a_merge():
    one = bubble(100, 300, 5, 45)
    left, _, lives = follow([lambda t: (100, 270, 80) if t == 44 else one(t)], 100)
    assert (left, list(lives["fate"])) == (near([(45, 300)]), ["departed"])
