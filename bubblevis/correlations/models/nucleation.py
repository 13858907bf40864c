"""Onset of boiling, cavities, sites and the limits between regimes."""

from __future__ import annotations

from math import pi

from ..model import model, within
from ..symbols import Symbols, X, g
from ..walls import Wall
from .ranges import WATER, kpa, roughness


@model("onset_superheat", "Laplace and Clapeyron")
def equilibrium_superheat(s: Symbols, r: X) -> X:
    """ΔT = 2 σ T/(ρv H r)"""
    return 2 * s.sigma * s.T / (s.rv * s.H * r)


@model("onset_superheat", "Hsu 1962")
def hsu(s: Symbols, r: X) -> X:
    """ΔTi = 1.6 σ T/(0.8 r ρv H)"""
    return 1.6 * s.sigma * s.T / (0.8 * r * s.rv * s.H)


@model("onset_superheat", "after Hałon 2017")
def cavity_superheat(s: Symbols, q: X, r: X) -> X:
    """ΔT = 2 σ T/(ρv H r) + q r/k"""
    return equilibrium_superheat(s, r) + q * r / s.k


@model("onset_superheat", "after Hałon 2017")
def least_onset_superheat(s: Symbols, q: X) -> X:
    """ΔT = √(8 σ T q/(ρv H k))

    The least of cavity_superheat over r: onset on a wall with cavities of every size.
    """
    return cavity_superheat(s, q, first_cavity(s, q))


@model("onset_superheat", "Lienhard 1982")
def lienhard_ceiling(s: Symbols) -> X:
    """ΔT = Tc (0.923 − Tr + 0.077 Tr⁹)

    The most that the liquid can be superheated.
    """
    return s.Tc * (0.923 - s.Tr + 0.077 * s.Tr**9)


@model("cavity_radius", "Laplace and Clapeyron")
def equilibrium_radius(s: Symbols, dT: X) -> X:
    """r = 2 σ T/(ρv H ΔT)"""
    return 2 * s.sigma * s.T / (s.rv * s.H * dT)


@model("cavity_radius", "Laplace")
def laplace_radius(s: Symbols, dT: X) -> X:
    """r = 2 σ/Δp

    Without the straight saturation line of equilibrium_radius, which fails at low pressure.
    """
    return 2 * s.sigma / s.dp(dT)


@model("cavity_radius", "after Hałon 2017")
def first_cavity(s: Symbols, q: X) -> X:
    """r = √(2 σ T k/(ρv H q))

    The radius at which cavity_superheat is least.
    """
    return (2 * s.sigma * s.T * s.k / (s.rv * s.H * q)) ** 0.5


def _surface(s: Symbols, Ra: X) -> X:
    x = Ra * s.p / s.sigma
    return 14.5 - 4.5 * x + 0.4 * x**2


@model(
    "site_density",
    "Benjamin and Balakrishnan",
    within("Pr 1.7 to 5", lambda s: s.Pr, 1.7, 5),
    within("ew/e 4.7 to 93", lambda s, wall: wall.effusivity / s.e, 4.7, 93),
    roughness(0.02, 1.17),
    within("superheat 5 to 25 K", lambda s, dT: dT, 5, 25),
    within("surface tension 0.013 to 0.059 N/m", lambda s: s.sigma, 0.013, 0.059),
    within("Kr 2.2 to 14", _surface, 2.2, 14),
)
def benjamin_sites(s: Symbols, dT: X, Ra: X, wall: Wall) -> X:
    """n = 218.8 Pr^1.63 ΔT³/((ew/e) Kr^0.4); Kr = 14.5 − 4.5x + 0.4x²; x = Ra p/σ"""
    return 218.8 * s.Pr**1.63 * dT**3 / (wall.effusivity / s.e * _surface(s, Ra) ** 0.4)


@model("site_density", "Lemmert and Chawla 1977", checked="OpenFOAM has 9.922e5 at 10 K")
def lemmert_chawla(s: Symbols, dT: X) -> X:
    """n = (210 ΔT)^1.805

    The usual choice for Kurul and Podowski's partition. It knows nothing of the fluid or the wall.
    """
    return (210 * dT) ** 1.805


@model("site_spacing", "Zuber 1963", corrected="a density, where the print mixes in a count")
def zuber_spacing(s: Symbols, n: X) -> X:
    """1/√n

    Neighbours interfere when it is under 2D.
    """
    return n**-0.5


@model("site_crowding", "Zuber 1963")
def zuber_crowding(s: Symbols, n: X, D: X) -> X:
    """n D²

    Bubbles interfere above 0.25, and merge at 1.
    """
    return n * D**2


@model("site_crowding", "Sateesh 2005")
def sateesh(s: Symbols, n: X, D: X) -> X:
    """R = 1/(n π D²/4)

    Bubbles interact below 1.
    """
    return 4 / (n * pi * D**2)


@model("regime_heat_flux", "McGillis 1991", WATER, kpa(2, 110))
def mcgillis_continuous(s: Symbols, r: X) -> X:
    """q = 0.219 σ T p^0.283 √π e/(0.8 r ρv H)

    From intermittent to continuous boiling.
    """
    return 0.219 * s.sigma * s.T * s.p**0.283 * pi**0.5 * s.e / (0.8 * r * s.rv * s.H)


@model("regime_heat_flux", "Moissis and Berenson 1963")
def moissis_berenson(s: Symbols, theta: X) -> X:
    """q = 0.11 √θ ρv H (σ g/Δρ)^¼

    From isolated bubbles to columns.
    """
    return 0.11 * theta**0.5 * s.rv * s.H * (s.sigma * g / s.dr) ** 0.25


@model("regime_heat_flux", "Zuber 1963")
def zuber_turbulent(s: Symbols) -> X:
    """q = (1.53/4) ρv H V

    From laminar to turbulent flow between isolated bubbles.
    """
    return 1.53 / 4 * s.rv * s.H * s.V


@model("regime_heat_flux", "Zuber 1963")
def zuber_interference(s: Symbols) -> X:
    """q = (1.53 π/6) ρv H V

    From isolated bubbles to bubbles that interfere.
    """
    return 1.53 * pi / 6 * s.rv * s.H * s.V
