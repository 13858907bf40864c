"""Agreement with ht, and with values computed apart from this code from the same equations."""

import math

import ht
import numpy as np
import pytest
from scipy.integrate import quad

from bubblevis.correlations import MODELS
from bubblevis.fluids import fluid

Q, DT = {"heat_flux_w_m2": 1e5}, {"superheat_k": 10}


@pytest.mark.parametrize(
    ("name", "conditions", "value"),
    [
        ("rohsenow", Q, 11180),
        ("mcnelly", Q, 7204),
        ("forster_zuber", DT, 8412),
        ("cooper", Q, 9531),
        ("gorenflo", Q, 7775),
        ("mostinski", Q, 9525),
        ("stephan_abdelsalam_water", Q, 8865),
        ("kutateladze_borishanski", Q, 7358),
        ("kruzhilin", Q, 9998),
        ("labuntsov", Q, 7175),
        ("kutateladze", Q, 11485),
        ("borishanski", Q, 9973),
        ("nishikawa_water", Q, 7159),
        ("pioro", Q, 9290),
        ("yagov", DT, 6122.9),
        ("forster_greif", DT, 10297),
        ("moissis_berenson", {}, 155980),
        ("zuber", {}, 1107700),
        ("rohsenow_griffith", {}, 1367100),
        ("haramura_katto", {}, 1104200),
        ("berenson_minimum", {}, 19012),
        ("fritz", {}, 2.344e-3),
        ("cole_rohsenow", {}, 2.428e-3),
        ("cole_shulman", {}, 3.296e-3),
        ("cole", DT, 3.001e-3),
        ("nishikawa_diameter", DT, 2.100e-3),
        ("zuber_cole_fd", {}, 0.0940),
        ("benjamin_sites", DT, 9133),
        ("lemmert_chawla", {"superheat_k": 10}, 9.922e5),
    ],
)
def test_water_at_one_atmosphere(water, name, conditions, value):
    assert MODELS[name](water, **conditions) == pytest.approx(value, rel=1.5e-3)


AT_4_KPA = {
    "mostinski": 1088,
    "labuntsov": 971,
    "stephan_abdelsalam": 788,
    "kruzhilin_halon": 966,
    "kutateladze": 1838,
    "pioro": 1186,
    "mikheev": 1168,
    "mcnelly": 1284,
    "kichigin_tobilevich": 1342,
    "cooper": 1067,
}


def test_water_at_4_kpa():
    state = fluid("water").state(4e3)
    found = {name: MODELS[name](state, heat_flux_w_m2=1e4) for name in AT_4_KPA}
    assert found == pytest.approx(AT_4_KPA, rel=1e-3)


FILM = {
    "dangerous_wavelength": [27.26e-3, 16.83e-3, 16.56e-3, 11.57e-3],
    "taylor_growth_rate": [38.80, 49.16, 49.69, 59.25],
    "gunnerson_frequency": [12.64, 16.05, 16.20, 19.36],
    "zuber": [1108.4e3, 245.2e3, 473.5e3, 162.0e3],
    "lienhard_dhir": [1260.7e3, 278.9e3, 538.6e3, 184.2e3],
    "berenson_minimum_film": [17220, 10710, 14110, 6390],
    "berenson_minimum": [19010, 11740, 15380, 8390],
    "spiegler": [546.0, 396.3, 434.3, 106.5],
    "superheat": [72.9, 51.4, 55.5, 43.9],
    "coefficient": [237.4, 209.4, 255.2, 146.1],
    "copper": [138.7, 59.4, 73.0, 49.9],
    "steel": [223.8, 69.8, 95.6, 57.7],
}


@pytest.mark.parametrize(
    ("place", "name"), [*enumerate(["water", "pentane", "ethanol", "nitrogen"])]
)
def test_film_boiling(place, name):
    state = fluid(name).state(101325)
    boiling = state.saturation_temperature_k
    found = {key: MODELS[key](state) for key in FILM if key in MODELS}
    found["superheat"] = MODELS["berenson_temperature"](state) - boiling
    found["coefficient"] = MODELS["berenson_film"](state, superheat_k=found["superheat"])
    found |= {wall: MODELS["henry"](state, wall=wall) - boiling for wall in ("copper", "steel")}
    assert found == pytest.approx({key: row[place] for key, row in FILM.items()}, rel=2e-3)


@pytest.mark.parametrize(("name", "p"), [("water", 4e3), ("water", 1e6), ("R134a", 5e5)])
def test_agreement_with_ht_in_both_directions(name, p):
    s = fluid(name).state(p)
    pc, mass = s.critical_pressure_pa, s.molar_mass_kg_mol * 1e3
    rl, rv, mu = s.liquid_density_kg_m3, s.vapour_density_kg_m3, s.liquid_viscosity_pa_s
    rest = (
        s.liquid_conductivity_w_mk,
        s.liquid_heat_capacity_j_kgk,
        s.latent_heat_j_kg,
        s.surface_tension_n_m,
    )
    boiling = s.saturation_temperature_k
    peers = {
        "rohsenow": lambda **at: ht.Rohsenow(rl, rv, mu, *rest, Csf=0.01, n=1.3, **at),
        "mcnelly": lambda **at: ht.McNelly(rl, rv, *rest, p, **at),
        "cooper": lambda **at: ht.Cooper(p, pc, mass, Rp=2e-6, **at),
        "gorenflo": lambda **at: ht.Gorenflo(p, pc, CASRN=s.cas_number, Ra=0.8e-6, **at),
        "mostinski": lambda **at: ht.Montinsky(p, pc, **at),
        "mostinski_refrigerants": lambda **at: ht.Bier(p, pc, **at),
        "stephan_abdelsalam": lambda **at: ht.Stephan_Abdelsalam(rl, rv, mu, *rest, boiling, **at),
        "stephan_abdelsalam_hydrocarbon": lambda **at: ht.Stephan_Abdelsalam(
            rl, rv, mu, *rest, boiling, correlation="hydrocarbon", **at
        ),
    }
    surface = {"c_sf": 0.01, "prandtl_exponent": 1.3, "roughness_m": 0.8e-6}
    for key, peer in peers.items():
        assert MODELS[key](s, heat_flux_w_m2=3e4, **surface) == pytest.approx(peer(q=3e4)), key
        assert MODELS[key](s, superheat_k=7, **surface) == pytest.approx(peer(Te=7)), key
    rise = saturation_pressure(name, boiling + 7) - p
    forster = ht.Forster_Zuber(rl, rv, mu, *rest, rise, Te=7)
    assert MODELS["forster_zuber"](s, superheat_k=7) == pytest.approx(forster, rel=1e-4)
    assert MODELS["zuber"](s) == pytest.approx(ht.Zuber(rest[3], rest[2], rl, rv, K=0.131))


def saturation_pressure(name, kelvin):
    from CoolProp.CoolProp import PropsSI

    return PropsSI("P", "T", kelvin, "Q", 0, name)


def test_wire_and_plate_lie_near_the_fits_in_ht(water):
    """ht has other authors' fits to the same data."""
    liquid = (water.liquid_density_kg_m3, water.vapour_density_kg_m3)
    for d in (1e-3, 3e-3, 2e-2):
        peer = ht.Serth_HEDH(d, water.surface_tension_n_m, water.latent_heat_j_kg, *liquid)
        assert MODELS["sun_lienhard"](water, wire_diameter_m=d) == pytest.approx(peer, rel=0.07)
    grashof = 9.80665 * water.liquid_expansion_per_k * 0.02**3 / water.kinematic_viscosity**2
    peer = ht.Nu_horizontal_plate_McAdams(water.prandtl, grashof) * water.liquid_conductivity_w_mk
    ours = MODELS["fishenden_saunders_laminar"](water, superheat_k=1, heater_size_m=0.02)
    assert ours == pytest.approx(peer / 0.02, rel=0.005)


def test_second_printed_forms(water):
    s, q, g = water, 1e5, 9.80665
    rl, rv, latent = s.liquid_density_kg_m3, s.vapour_density_kg_m3, s.latent_heat_j_kg
    scale = s.liquid_conductivity_w_mk / s.capillary_length
    group = 1e-4 * q * s.pressure_pa * rl / (g * latent * rv * s.liquid_viscosity_pa_s * (rl - rv))
    restated = 0.44 * scale * group**0.7 * s.prandtl**0.35
    assert MODELS["kutateladze_borishanski"](s, **Q) == pytest.approx(restated, rel=0.01)
    peclet = q * s.capillary_length / (s.diffusivity * rv * latent)
    heat = s.liquid_heat_capacity_j_kgk * s.saturation_temperature_k * rl
    kt = (rv * latent) ** 2 / (heat * math.sqrt(g * s.surface_tension_n_m * (rl - rv)))
    restated = 0.125 * scale * s.prandtl**-0.32 * peclet**0.65 * kt**0.35
    assert MODELS["labuntsov_1963"](s, **Q) == pytest.approx(restated, rel=0.01)
    vapour = s.at("vapour_conductivity_w_mk", s.saturation_temperature_k + 50)
    thickness = MODELS["berenson_thickness"](s, superheat_k=100)
    assert MODELS["berenson_film"](s, superheat_k=100) == pytest.approx(vapour / thickness, 2e-3)


def test_growth_is_inertial_then_thermal(water):
    rl, vapour = water.liquid_density_kg_m3, water.vapour_density_kg_m3 * water.latent_heat_j_kg
    speed = math.sqrt(math.pi / 7 * 10 * vapour / (rl * water.saturation_temperature_k))
    early, late = MODELS["mikic_growth"](water, time_s=[1e-10, 10], **DT)
    assert early == pytest.approx(2 * speed * 1e-10, rel=0.01)
    assert late == pytest.approx(2 * 29.96 * math.sqrt(12 * water.diffusivity * 10 / math.pi), 0.01)
    assert MODELS["mikic_growth_time"](water, diameter_m=late, **DT) == pytest.approx(10)


def test_heat_flux_from_sites(water):
    sites = {"diameter_m": 2e-3, "frequency_hz": 50, "site_density_per_m2": 1e4, **DT}
    # 4.189e-9 m3 x 0.5977 kg/m3 x 2256.5 kJ/kg x 5e5 /m2s; and 2 x 1654 x 12.53 x 0.04 x 10.
    assert MODELS["latent_balance"](water, **sites) == pytest.approx(2825, rel=1e-3)
    assert MODELS["transient_conduction"](water, **sites) == pytest.approx(16583, rel=1e-3)
    free = (1 - 0.04 * math.pi) * 10 * MODELS["fishenden_saunders"](water, **DT)
    assert MODELS["mikic_rohsenow"](water, **sites) == pytest.approx(16583 + free, rel=1e-3)


def test_subcooling_and_wire_factors(water):
    ratio = MODELS["ivey_morris"](water, subcooling_k=20) / MODELS["zuber"](water)
    assert ratio == pytest.approx(1 + 0.1 * 1603.5**0.75 * 4216 * 20 / 2256.5e3, rel=1e-3)
    wires = MODELS["sun_lienhard"].predict(water, wire_diameter_m=[0.7e-3, 0.8e-3])
    assert wires.in_range.tolist() == [False, True]


def test_tunnel_model(water):
    inputs = {"diameter_m": 2e-3, "frequency_hz": 50, "site_density_per_m2": 1e4, **DT}
    tunnel = {"tunnel_width_m": 1e-3, "tunnel_pitch_m": 2e-3, "fin_parameter_per_m": 80}
    films = {"meniscus_m": 1e-5, "adsorbed_film_m": 1e-8}
    heat = 80 * water.liquid_conductivity_w_mk * math.log((1e-5 + 2**0.5 * 1e-8) / (2**0.5 * 1e-8))
    along = quad(lambda y: math.exp(-80 * (7.5e-3 - y)), 0, 7.5e-3)[0]
    vertical = heat * along / (2 * 5e-3 * 2e-3) * 1e-3 / 2e-3
    horizontal = heat * 2e-4 / (2 * 2e-4 * 2e-3) * 1e-3 * 2e-4 * 1e4
    expected = (vertical + horizontal) / 2 + 16583 * water.prandtl**4.9
    assert MODELS["pastuszko"](water, **inputs, **tunnel, **films) == pytest.approx(expected, 1e-3)
    for p, power in [(1e3, 0.4), (2e3, 0.4), (4e3, 0.5)]:
        state, flux = fluid("water").state(p), 1e5 * (p / 101325) ** power
        found = [
            MODELS[name](state, atmospheric_heat_flux_w_m2=1e5)
            for name in ("halon_continuous", "halon_cyclic")
        ]
        assert found == pytest.approx([flux, flux / 2])


def test_sphere_bubbles_join_up(water):
    sizes = MODELS["gunnerson_sphere_bubble"](water, sphere_diameter_m=np.geomspace(1e-3, 1, 2000))
    assert np.abs(np.diff(np.log(sizes))).max() < 0.002
    assert sizes[-1] == pytest.approx(MODELS["gunnerson_bubble"](water))


def test_gorenflo_kenning_takes_the_newer_reference_coefficient():
    state, model = fluid("R134a").state(4e5), MODELS["gorenflo_kenning"]
    newer = ht.boiling_nucleic.h0_VDI_2e[state.cas_number]
    assert newer != ht.boiling_nucleic.h0_Gorenflow_1993[state.cas_number]
    given = model.predict(state, heat_flux_w_m2=2e4, reference_htc_w_m2k=newer).value
    assert model.predict(state, heat_flux_w_m2=2e4).value == pytest.approx(given)
