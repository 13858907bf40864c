import numpy as np
import pytest

from bubblevis.synthetic.glassy.random_films import RandomFilm
from bubblevis.synthetic.glassy.stages import THEMES


def test_a_seed_always_gives_the_same_film():
    assert np.array_equal(RandomFilm(1)[20], RandomFilm(1)[20])
    assert not np.array_equal(RandomFilm(1)[20], RandomFilm(1)[21])


@pytest.mark.parametrize("theme", THEMES)
def test_a_departure_is_the_first_free_frame_of_a_bubble_in_the_labels(theme):
    film = RandomFilm(4, theme=theme)
    attached = film.bodies.set_index(["bubble", "frame"])["attached"]
    assert len(film.departures)
    for left in film.departures.itertuples():
        assert attached[left.bubble, left.frame - 1]
        assert not attached[left.bubble, left.frame]
        assert film.labels(left.frame)[round(left.y_px), round(left.x_px)]


def test_a_turned_camera_turns_the_truth_too():
    seed = next(k for k in range(99) if (f := RandomFilm(k)).turns and len(f.departures))
    film, upright = RandomFilm(seed), RandomFilm(seed, upright=True)
    assert np.array_equal(film[5], np.rot90(upright[5], film.turns))
    left = film.departures.iloc[-1]
    assert film.labels(int(left["frame"]))[round(left["y_px"]), round(left["x_px"])]


def test_films_in_which_no_foot_shows_have_no_departures():
    hidden = [film for film in map(RandomFilm, range(40)) if film.stage.kind != "side"]
    assert len({film.stage.kind for film in hidden}) >= 2
    assert all(film.departures.empty for film in hidden)
