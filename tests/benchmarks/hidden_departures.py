"""Clips in which no departure can be seen: rendered ones, and real ones where they are at hand."""

import base64
import json
import runpy
from dataclasses import replace

import cv2
import numpy as np
import tifffile

import bubblevis
from bubblevis.synthetic import scene
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.films import RIGS, GlassyFilm
from bubblevis.synthetic.glassy.lights import random_lights
from bubblevis.synthetic.glassy.scenery import random_scenery
from bubblevis.synthetic.glassy.sensor import random_sensor
from bubblevis.synthetic.glassy.shading import shade
from bubblevis.synthetic.glassy.shapes import free_shape
from tests.benchmarks.real_clips import MIRROR
from tests.conftest import DATA

SIZE = HEIGHT, WIDTH = 240, 320
FOOTAGE = DATA / "footage"


def _film(seed, frames, **options):
    return GlassyFilm(list(RIGS)[seed % len(RIGS)], seed, frames, **options)


def _above_the_heater(film):
    return round(min(site.row - 3.2 * site.radius for site in film.sites))


def passing(seed, frames=150):
    """The heater lies below the picture."""
    film = _film(seed, frames, zoom=1.5)
    return np.stack(list(film))[:, : _above_the_heater(film)]


def behind_a_plate(seed, frames=150):
    """A dark plate hides the heater, and looks like one."""
    film = _film(seed, frames, zoom=1.3)
    pictures = np.stack(list(film))
    plate = pictures[:, _above_the_heater(film) :]
    plate[...] = np.random.default_rng(seed).integers(18, 24, plate.shape)
    return pictures


def far_apart(seed, frames=100):
    """Each frame is about one cycle after the last."""
    return np.stack(list(_film(seed, frames, pace=Chance(seed).scale(0.01, 0.04))))


def _stage(seed, heater):
    """A seeded scene, and a function that films (shape, defocus) in it and gives their cover."""
    chance = Chance(seed, 13)
    backlit = heater == "face" and seed % 2 == 1  # through a heater of glass
    scenery = random_scenery(chance, SIZE, "none" if backlit else heater, backlit=backlit)
    lights = random_lights(chance, "narrow" if backlit else chance.pick(front=2, ring=1))
    sensor = random_sensor(chance, scenery.picture, 0.8 if backlit else 0.35)

    def film(bubbles):
        picture, liquid = scenery.picture.copy(), np.ones(SIZE)
        for shape, defocus in bubbles:
            sprite = shade(shape, picture, lights, defocus=defocus)
            sprite.lay(picture)
            at, layers = sprite.window(liquid)
            liquid[at] *= layers[..., 1] < 0.5 * (1 - lights.haze)
        return sensor.record(picture, chance), 1 - liquid.mean()

    return chance, film


def _on_a_face(seed, frames, leaving):
    """Bubbles grow about their centres. ``leaving(age)`` is then their rise in radii, and blur."""
    chance, film = _stage(seed, "face")
    bubbles = []
    for x, y in chance.uniform(0.1, 0.9, (chance.count(5, 12), 2)) * (WIDTH, HEIGHT):
        radius, growth = chance.scale(7, 22), chance.between(15, 35)
        for born in np.arange(-3 - chance.random(), 9) * growth * chance.between(1.3, 2):
            bubbles.append((x, y, radius, growth, born, chance.normal(0, 0.4)))

    def shapes(frame):
        for number, (x, y, radius, growth, born, drift) in enumerate(bubbles):
            age = (frame - born) / growth
            risen, blur = leaving(max(age - 1, 0))
            size, row = radius * np.clip(age, 0, 1) ** 0.5, y - risen * radius
            if size > 1 and blur < 6 and row > -radius:
                shape = free_shape(Chance(seed, number), size, 0.15)
                yield shape.moved(x + drift * risen * radius, row), blur

    return np.stack([film(shapes(frame))[0] for frame in range(frames)])


def from_above(seed, frames=150):
    """Bubbles rise toward the camera, and out of focus."""
    return _on_a_face(seed, frames, lambda age: (1.2 * age, 7 * age))


def face_on(seed, frames=150):
    """An upright heater faces the camera, so a bubble that slides looks like one that has left."""
    return _on_a_face(seed, frames, lambda age: (6 * age**2 / (0.3 + age), 0.0))


def dense_and_cover(seed, frames=40):
    """Front-lit masses of vapour that fill most of the view, and the share that they cover."""
    chance, film = _stage(seed, "crust")
    masses = [
        (chance.between(0, WIDTH), chance.random(), chance.scale(18, 60), chance.between(2, 6))
        for _ in range(34)
    ]
    made = [free_shape(Chance(seed, number), mass[2], 1.3) for number, mass in enumerate(masses)]

    def shapes(frame):
        for shape, (x, phase, radius, speed) in zip(made, masses, strict=True):
            waves = shape.waves * (1, 1, 1, 1, 1, 3) + (0, 0, 0.5 * frame, 0, 0, 0)
            shape = replace(shape, waves=waves)
            way = HEIGHT + 3 * radius
            yield shape.moved(x, (phase * way - speed * frame) % way - 1.5 * radius), 0.0

    pictures, covers = zip(*(film(shapes(frame)) for frame in range(frames)), strict=True)
    return np.stack(pictures), float(np.mean(covers))


def dense(seed, frames=40):
    return dense_and_cover(seed, frames)[0]


def _drawn(seed, frames):
    """Backlit rings, and the row above which every bubble is free."""
    made = scene(("isolated", "continuous", "merging")[seed % 3], seed, frames=frames)
    left = made.truth.departures
    return np.stack(list(made)), int((left["y_px"] - 1.1 * left["diameter_px"]).min())


def backlit_passing(seed, frames=250):
    pictures, row = _drawn(seed, frames)
    return pictures[:, :row]


def backlit_behind_a_plate(seed, frames=250):
    pictures, row = _drawn(seed, frames)
    pictures[:, row:] = pictures[0, -3].mean()
    return pictures


_KINDS = passing, backlit_passing, behind_a_plate, backlit_behind_a_plate, far_apart, from_above
RENDERED = {each.__name__: each for each in (*_KINDS, face_on, dense)}


def _read(path, frames=None):
    with bubblevis.open_recording(path, fps=1) as recording:
        return np.stack([recording[index] for index in range(frames or len(recording))])


def _subcooled():
    return tifffile.imread(FOOTAGE / "side-subcooled" / "frames.tif")


def _labelled_frames(folder, count):
    """The first pictures in a folder of hkustxsyz/Bubble_recognition, at half their size."""
    sets = runpy.run_path(str(FOOTAGE / "real_sets.py"))
    source = sets["Repository"](MIRROR, "hkustxsyz/Bubble_recognition", "3a337b8")
    frames = []
    for path in [path for path in source.paths(folder) if path.endswith(".json")][:count]:
        data = json.loads(source.read(path)).get("imageData")
        picture = sets["grey"](base64.b64decode(data) if data else source.read(path[:-4] + "jpg"))
        frames.append(cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
    return np.stack(frames)


REAL = {
    "rising-chain": lambda: _read(FOOTAGE / "rising-chain" / "example.mp4"),
    "side-dense": lambda: _read(FOOTAGE / "side-dense" / "frames.tif"),
    "side-subcooled, above the heater": lambda: _subcooled()[:, :380],
    "side-subcooled, every 100th frame": lambda: _subcooled()[::100],
}
FETCHED = {
    "top_view 1": lambda: _labelled_frames("boil_testing/1/", 60),
    "top_view 3": lambda: _labelled_frames("boil_testing/3/", 60),
    "top_view 6": lambda: _labelled_frames("boil_testing/6/", 60),
    "electrode": lambda: _labelled_frames("Orignal_training_dataset/100mA", 30),
}
