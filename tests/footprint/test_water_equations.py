"""Steps 4, 6 and 7. Ten days of 1,000 m3 make each 100 mg/L one tonne."""

import pytest

from tests.support.plants import dated, plant_of, result, span

LINE = {"flow": "1000 m3/d", "cod_influent": "500 mg/L", "cod_settled": "300 mg/L", "cod_effluent": "40 mg/L"}


def works(rest="", settings="", **keys):
    water = "\n".join(f"{key} = {value!r}" for key, value in (LINE | keys).items() if value is not None)
    return result(plant_of("", f"[water]\n{water}\n{rest}", settings=settings))


def tonnes(summary, source):
    (mass,) = summary.sources[source].gases_t.values()
    return mass


def settler(temperature="303.16 K", keys='depth = "3 m"', **options):
    return tonnes(works(f"[primary_settler]\n{keys}", temperature=temperature, **options), "primary_settler_ch4")


@pytest.mark.parametrize(
    ("temperature", "factor"),
    [("282.99 K", 0), ("283 K", 0.16602), ("15 degC", 0.26900), ("59 degF", 0.26900), ("303.16 K", 1), ("310 K", 1)],
)
def test_the_temperature_factor_starts_at_283_k_and_peaks_at_303(temperature, factor):
    assert settler(temperature) / (2 * 0.25 * 0.6) == pytest.approx(factor, abs=1e-5)


def test_the_printed_temperature_factor_lacks_the_activation_energy():
    assert settler("15 degC", settings='method = "vodokanal-2013-printed"') / 0.3 == pytest.approx(0.949, abs=5e-4)


@pytest.mark.parametrize(
    ("depth", "measured", "ipcc"),
    [("0.99 m", 0.02, 0), ("1 m", 0.6, 0.5), ("100 cm", 0.6, 0.5), ("5 m", 0.6, 0.5), ("5.01 m", 0.9, 0.7)],
)
def test_the_middle_depth_factor_holds_from_one_to_five_metres(depth, measured, ipcc):
    assert settler(keys=f'depth = "{depth}"') == pytest.approx(0.5 * measured)
    assert settler(keys=f'depth = "{depth}"\ndepth_factors = "ipcc"') == pytest.approx(0.5 * ipcc)


@pytest.mark.parametrize(
    ("keys", "mcf"),
    [
        ('mcf = "simplified"\ndepth = "1.9 m"', 0.2),
        ('mcf = "simplified"\ndepth = "2 m"', 0.8),
        ('mcf = "anaerobic_reactor"', 0.8),
        ('mcf = "aerated_lagoon"', 0.1),
    ],
)
def test_a_named_conversion_factor_replaces_temperature_and_depth(keys, mcf):
    assert settler(None, keys) == pytest.approx(0.5 * mcf)


def test_a_settler_that_adds_cod_emits_nothing_and_every_settler_carries_its_caution():
    summary = works('[primary_settler]\ndepth = "3 m"', temperature="20 degC", cod_settled="600 mg/L")
    assert summary.sources["primary_settler_ch4"].t_co2e == 0
    assert any("upper estimate" in note for note in summary.notes)


@pytest.mark.parametrize("settled", [300, 333.3, 70.7, 1234.5, 101])
def test_a_ratio_of_exactly_the_limit_is_no_overload(settled):
    summary = works(cod_settled=f"{settled} mg/L", cod_effluent=f"{settled / 5:.10g} mg/L")
    assert (summary.overloaded, tonnes(summary, "aerobic_ch4")) == (False, 0)


def test_just_below_the_limit_all_the_cod_removed_counts():
    summary = works(cod_effluent="60.1 mg/L")
    assert summary.overloaded
    assert summary.sources["aerobic_ch4"].t_co2e == pytest.approx(2.399 * 0.25 * 0.4 * 25)


def test_zero_flow_gives_no_ratio_and_no_emission():
    summary = works(flow="0 m3/d", cod_effluent="200 mg/L")
    assert (summary.oxidation_ratio, summary.overloaded, summary.total_t_co2e) == (None, False, 0)
    assert summary.intensity["kg_co2e_per_m3"] is None


def test_effluent_above_influent_is_an_overload_that_emits_nothing():
    summary = works(cod_effluent="450 mg/L", nitrogen_influent="10 mg/L", nitrogen_effluent="20 mg/L")
    assert (summary.oxidation_ratio, summary.overloaded, summary.total_t_co2e) == (pytest.approx(-0.5), True, 0)


def test_without_settled_cod_the_aerobic_stage_is_judged_from_the_influent():
    summary = works('[primary_settler]\ndepth = "3 m"', cod_settled=None, cod_effluent="150 mg/L", temperature="293 K")
    assert list(summary.sources) == ["aerobic_ch4"]
    assert tonnes(summary, "aerobic_ch4") == pytest.approx(0.35)


@pytest.mark.parametrize(("state", "methane_t"), [("normal", 0), ("slight", 0.23), ("heavy", 0.46)])
def test_the_simplified_step_replaces_both_others(state, methane_t):
    summary = works(simplified=state)
    assert list(summary.sources) == ["treatment_ch4"]
    assert tonnes(summary, "treatment_ch4") == pytest.approx(methane_t)


@pytest.mark.parametrize(("rest", "ratio"), [("", 2.1), ("[factors]\ncod_per_bod = 1.8", 1.8)])
def test_bod_stands_in_for_cod(rest, ratio):
    no_cod = dict.fromkeys(["cod_influent", "cod_settled", "cod_effluent"])
    summary = works(rest, simplified="heavy", bod_influent="220 mg/L", bod_effluent="20 mg/L", **no_cod)
    assert tonnes(summary, "treatment_ch4") == pytest.approx(2 * ratio * 0.1)


@pytest.mark.parametrize(
    ("basis", "nitrous_oxide_t"),
    [
        ("removed", 0.00817143),
        ("influent", 0.00392857),
        ("population_with_removal", 0.000507357),  # 2,645.5 people for 10 days, at 7 g a year
        ("population_without_removal", 0.000231935),
    ],
)
def test_each_basis_of_process_nitrous_oxide(basis, nitrous_oxide_t):
    summary = works(n2o=basis, nitrogen_influent="50 mg/L", nitrogen_effluent="10 mg/L")
    assert tonnes(summary, "treatment_n2o") == pytest.approx(nitrous_oxide_t, rel=1e-5)


@pytest.mark.parametrize(
    ("method", "basis", "flagged"),
    [("vodokanal-2013", "tkn", False), ("vodokanal-2013", "total", True), ("ipcc-2019", "tkn", True)],
)
def test_a_nitrogen_basis_that_is_not_the_editions_is_flagged(method, basis, flagged):
    notes = works("", f'method = "{method}"', nitrogen_basis=basis, n2o="influent", nitrogen_influent="50 mg/L").notes
    assert any("Nitrogen is measured as" in note for note in notes) == flagged


@pytest.mark.parametrize(("permit", "more", "methane_t"), [(30, "", 0.0225), (30, "ipcc", 0.0175), (40, "", 0)])
def test_discharge_counts_only_what_is_above_the_permit(permit, more, methane_t):
    keys = f'cod_permit = "{permit} mg/L"\ndepth = "6 m"\ntemperature = "303.16 K"\n'
    keys += f'depth_factors = "{more}"' * bool(more)
    assert tonnes(works(f"[discharge]\n{keys}"), "discharge_ch4") == pytest.approx(methane_t, abs=1e-12)


@pytest.mark.parametrize(
    ("gwp", "ch4", "n2o"), [("SAR", 21, 310), ("AR4", 25, 298), ("AR5", 28, 265), ("AR6", 27, 273)]
)
def test_each_set_of_warming_potentials(gwp, ch4, n2o):
    summary = works("", f'gwp = "{gwp}"', cod_effluent="100 mg/L", n2o="influent", nitrogen_influent="56 mg/L")
    assert summary.total_t_co2e == pytest.approx(0.2 * ch4 + 0.0044 * n2o)


IPCC = 'method = "ipcc-2019"'


@pytest.mark.parametrize(
    ("k_rem", "left_t"),
    [("mechanical", 3.8), ("aerobic_with_primary", 3.08), ("with_digestion", 2.6), ("without_primary", 2.216), (3, 0)],
)
def test_ipcc_treatment_methane_leaves_out_what_goes_with_the_sludge(k_rem, left_t):
    summary = works("", IPCC, sludge_dry_mass="0.1 t/d", k_rem=k_rem)
    assert tonnes(summary, "treatment_ch4") == pytest.approx(left_t * 0.25 * 0.03)


def test_ipcc_without_sludge_is_flagged_and_keeps_the_overload_test():
    summary = works("", IPCC, cod_effluent="100 mg/L")
    assert tonnes(summary, "treatment_ch4") == pytest.approx(0.0375)
    assert summary.overloaded
    assert "aerobic_ch4" not in summary.sources
    assert any("sludge_dry_mass" in note for note in summary.notes)


@pytest.mark.parametrize(
    ("keys", "mcf", "factor"),
    [
        ("", 0.11, 0.005),
        ('water_body = "river"', 0.035, 0.005),
        ('water_body = "lake"\nnutrient_impacted = true', 0.19, 0.019),
    ],
)
def test_ipcc_discharge_by_receiving_water(keys, mcf, factor):
    summary = works(f"[discharge]\n{keys}", IPCC, nitrogen_effluent="28 mg/L")
    assert tonnes(summary, "discharge_ch4") == pytest.approx(0.1 * mcf)
    assert tonnes(summary, "discharge_n2o") == pytest.approx(0.44 * factor)


def two_days(period):
    rest = '[water]\nflow = "1000 m3/d"\ncod_influent = "500 mg/L"\ncod_effluent = "out"'
    plant = plant_of('out = { unit = "mg/L" }', rest, settings=f'accounting_period = "{period}"')
    return plant, dated(plant, "out", "2025-03-01", [600, 100] + [50] * 29)


@pytest.mark.parametrize(("period", "methane_t"), [("day", 0), ("decade", 0.39), ("month", 0)])
def test_the_overload_test_is_taken_once_an_accounting_period(period, methane_t):
    assert tonnes(result(*two_days(period)), "aerobic_ch4") == pytest.approx(methane_t)


def test_a_periods_emission_is_shared_by_each_days_positive_load():
    days = [tonnes(result(*two_days("decade"), span(f"2025-03-0{n}")), "aerobic_ch4") for n in (1, 2, 3)]
    assert days == pytest.approx([0, 0.39 * 0.4 / 4, 0.39 * 0.45 / 4])
