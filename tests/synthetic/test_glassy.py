from dataclasses import replace

import cv2
import numpy as np
import pytest

from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.films import RIGS, GlassyFilm
from bubblevis.synthetic.glassy.lights import ROOM, random_lights
from bubblevis.synthetic.glassy.shading import shade
from bubblevis.synthetic.glassy.shapes import Shape, standing_shape
from bubblevis.synthetic.glassy.stills import render_still

LIQUID = np.ones((100, 100), np.float32)
LIGHTS = replace(
    random_lights(Chance(0), "narrow"), haze=0.0, rooms=[np.zeros((ROOM, ROOM), "f4")] * 4
)


@pytest.mark.parametrize("radius", [3, 10, 30])
def test_the_outline_and_the_cover_have_the_shapes_area(radius):
    sprite = shade(Shape(((50.3, 49.6, 1.25 * radius, radius / 1.25, 0.4),)), LIQUID, LIGHTS)
    assert cv2.contourArea(sprite.outline) == pytest.approx(np.pi * radius**2, rel=0.01)
    assert sprite.layers[..., 1].sum() == pytest.approx(np.pi * radius**2, rel=0.01)
    assert sprite.outline.mean(axis=0) == pytest.approx((50.3, 49.6), abs=0.1)


def test_a_narrow_backlight_gives_a_bright_core_in_a_dark_ring():
    picture = LIQUID.copy()
    shade(Shape(((50, 50, 30, 30, 0),)), LIQUID, LIGHTS).lay(picture)
    assert picture[50, 50] > 0.5
    assert picture[50, 72:76].max() < 0.15
    assert picture[50, 82] == 1


def test_the_heater_cuts_a_bubble_at_its_contact_angle():
    outline = shade(standing_shape(20, 0.5).moved(50, 70), LIQUID, LIGHTS).outline
    assert (outline[:, 1].min(), outline[:, 1].max()) == pytest.approx((40, 70), abs=0.2)
    base = outline[outline[:, 1] > 69.8, 0]
    assert np.ptp(base) == pytest.approx(40 * np.sin(np.radians(60)), abs=3)


def test_stills_are_seeded_and_varied():
    stills = [render_still(seed) for seed in range(40)]
    assert (render_still(7).image == stills[7].image).all()
    assert np.ptp([np.median(still.image) for still in stills]) > 150
    for still in stills:
        assert len(still.outlines) == len(still.clarity)
        assert np.isfinite(still.outlines).all()
        assert ((still.clarity >= 0) & (still.clarity <= 1)).all()


@pytest.mark.parametrize("rig", RIGS)
def test_a_true_departure_is_the_first_frame_off_the_heater(rig):
    film = GlassyFilm(rig, 1, 120)
    assert len(film.departures) >= 2
    for frame, x, y, diameter in film.departures.itertuples(index=False):
        foot = min(film.sites, key=lambda site: abs(site.x - x)).row
        before, after = (
            min(film.outlines(k), key=lambda o: np.hypot(*(o.mean(axis=0) - (x, y))))
            for k in (frame - 1, frame)
        )
        assert foot - after[:, 1].max() > 0.02 * diameter > foot - before[:, 1].max()
        assert np.sqrt(4 / np.pi * cv2.contourArea(after)) == pytest.approx(diameter, rel=0.001)
