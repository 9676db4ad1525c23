"""Step 5, biogas plants, composting and avoided emissions, over ten days unless said."""

import pytest

from tests.support.plants import plant_of, result, span


def entry(kind, keys, method="vodokanal-2013", settings="", **options):
    text = f'[[{kind}]]\nname = "One"\n{keys}'
    return result(plant_of("", text, settings=f'method = "{method}"\n{settings}'), **options)


def sludge(route, keys="", method="vodokanal-2013"):
    return entry("sludge", f'route = "{route}"\ndry_mass = "0.6 t/d"\nnitrogen = "3.5 %"\n{keys}', method)


def gases(summary):
    return {gas: mass.t for gas, mass in summary.gases.items()}


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        ("managed_anaerobic", {"CH4": 1.0}),
        ("managed_semi_aerobic", {"CH4": 0.5}),
        ("unmanaged_deep", {"CH4": 0.8, "N2O": 0.0033}),
        ("unmanaged_shallow", {"CH4": 0.4, "N2O": 0.0033}),
        ("uncategorised", {"CH4": 0.6, "N2O": 0.0033}),
    ],
)
def test_untreated_sludge_on_each_kind_of_site(site, expected):
    assert gases(sludge("landfill", f'site = "{site}"')) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "method", "methane_t"),
    [
        ("industrial = true", "vodokanal-2013", 0.4112),
        ("recovered = 0.25", "vodokanal-2013", 0.6),
        ("", "ipcc-2019", 0.48),
        ("covered = true", "ipcc-2019", 0.432),
    ],
)
def test_treated_sludge_on_a_landfill(keys, method, methane_t):
    summary = sludge("landfill", f'site = "unmanaged_deep"\ntreated = true\noff_site = true\n{keys}', method)
    assert (gases(summary), list(summary.scopes)) == (pytest.approx({"CH4": methane_t}), ["3"])


def test_ipcc_counts_no_nitrous_oxide_from_a_landfill():
    assert gases(sludge("landfill", 'site = "unmanaged_deep"', "ipcc-2019")) == pytest.approx({"CH4": 0.8})


@pytest.mark.parametrize(
    ("method", "keys", "tonnes"),
    [
        ("vodokanal-2013", "treated = true", 0.0033),
        ("vodokanal-2013-printed", "", 0.00336),
        ("ipcc-2019", "", 0.0048642),
        ("ipcc-2019", "dry_climate = true", 0.003993),
    ],
)
def test_sludge_on_land(method, keys, tonnes):
    assert gases(sludge("land", keys, method)) == pytest.approx({"N2O": tonnes})


def test_incineration_is_biogenic_save_for_the_ipccs_nitrous_oxide():
    assert sludge("incineration").total_t_co2e == 0
    assert sludge("incineration").memo["biogenic_co2"].t_co2e == pytest.approx(16.518912)
    assert gases(sludge("incineration", method="ipcc-2019")) == pytest.approx({"N2O": 0.00594})


@pytest.mark.parametrize(
    ("keys", "method", "methane_t"),
    [
        ("", "vodokanal-2013", 0.21504),
        ('methane = "65 %"\nleak = 0.02\nslip = 0.01', "vodokanal-2013", 0.139776),
        ('gas_temperature = "35 degC"\ngas_pressure = "104 kPa"', "vodokanal-2013", 0.1956478),
        ('gas_pressure = "202.65 kPa"', "ipcc-2019", 0.43008),
        ("", "vodokanal-2013-printed", 0.363),
    ],
)
def test_a_digesters_leaks(keys, method, methane_t):
    summary = entry("digester", f'biogas = "1000 m3/d"\nfeed_dry_mass = "1 t/d"\n{keys}', method)
    assert (list(summary.sources), list(summary.crf)) == (["digester_ch4"], ["5.D"])
    assert gases(summary) == pytest.approx({"CH4": methane_t})


GROSS = "\n[factors]\ndigestion_ch4_dry = 100"


@pytest.mark.parametrize(
    ("keys", "methane_t", "code"),
    [
        ('feed_dry_mass = "1 t/d"', 0.02, "5.D"),
        ('feed_wet_mass = "10 t/d"', 0.08, "5.D"),
        ('feed_dry_mass = "1 t/d"\ncosubstrates = [{ feedstock = "food_waste", mass = "5 t/d" }]', 0.06, "5.B"),
        ('cosubstrates = [{ feedstock = "straw", mass = "5 t/d", dry_matter = 0.8 }]', 0.08, "5.B"),
        ('feed_dry_mass = "1 t/d"\nrecovered_methane = "0.09 t/d"' + GROSS, 0.1, "5.D"),
        ('feed_dry_mass = "1 t/d"\nrecovered_methane = "0.2 t/d"' + GROSS, 0, "5.D"),
    ],
)
def test_digestion_without_a_gas_meter(keys, methane_t, code):
    summary = entry("digester", keys)
    assert (summary.sources["composting"].gases_t, list(summary.crf)) == (pytest.approx({"CH4": methane_t}), [code])


def ammonia_n_kg(keys):
    return entry("digester", keys).air.by_nfr["5.B.2"]["nh3_kg"] * 14 / 17


@pytest.mark.parametrize(
    ("keys", "per_tonne_of_n"),
    [
        ("", 28.6),
        ('stages = ["pre_storage", "unseparated_storage"]', 27.5),
        ('stages = ["separation", "liquid_storage", "solid_storage"]', 27.8),
        ('stages = ["pre_storage", "unseparated_storage"]\nabatement = { unseparated_storage = 0.8 }', 6.22),
    ],
)
def test_ammonia_by_tier_and_stage(keys, per_tonne_of_n):
    assert ammonia_n_kg(f'feed_dry_mass = "2 t/d"\nfeed_nitrogen = 0.05\n{keys}') == pytest.approx(per_tonne_of_n)


@pytest.mark.parametrize(
    ("feedstock", "kg_per_t"),
    {
        "municipal_organic_waste": 6.8, "green_waste": 4.6, "food_waste": 5.1, "cattle_slurry": 5.2, "pig_slurry": 4.8,
        "cattle_manure": 5.2, "pig_manure": 6.0, "poultry_manure": 17.5, "maize_silage": 4.6, "grass_silage": 9.4,
        "straw": 5.1,
    }.items(),
)  # fmt: skip
def test_each_feedstocks_nitrogen_and_no_loss_from_stored_silage(feedstock, kg_per_t):
    feed = f'cosubstrates = [{{ feedstock = "{feedstock}", mass = "1 t/d" }}]\nstages = ["pre_storage", "separation"]'
    assert ammonia_n_kg(feed) == pytest.approx(10 * kg_per_t * (0.0012 if "silage" in feedstock else 0.0021))


def test_measured_dry_matter_scales_a_feedstocks_nitrogen():
    feed = 'cosubstrates = [{ feedstock = "cattle_slurry", mass = "1 t/d", dry_matter = "5 %" }]'
    assert ammonia_n_kg(feed) == pytest.approx(26 * 0.0286)


@pytest.mark.parametrize(
    ("keys", "methane_t", "nitrous_oxide_t", "nh3_kg", "co_kg"),
    [
        ('wet_mass = "10 t/d"', 0.4, 0.024, 24, None),
        ('wet_mass = "10 t/d"\ndry_solids = 0.25\nbiofilter = true', 0.25, 0.015, 2.4, None),
        ('dry_mass = "2.5 t/d"\ndry_solids = 0.25', 0.25, 0.015, 24, None),
        ('wet_mass = "10 t/d"\ngarden_waste = true\nbiofilter = true', 0.4, 0.024, 6.6, 56),
        ('wet_mass = "10 t/d"\nrecovered_methane = "1 t/d"', 0, 0.024, 24, None),
    ],
)
def test_composting(keys, methane_t, nitrous_oxide_t, nh3_kg, co_kg):
    summary = entry("sludge", f'route = "composting"\n{keys}')
    assert gases(summary) == pytest.approx({"CH4": methane_t, "N2O": nitrous_oxide_t})
    assert (summary.air.by_nfr["5.B.1"]["nh3_kg"], summary.air.co_kg) == (pytest.approx(nh3_kg), pytest.approx(co_kg))
    assert summary.total_t_co2e == pytest.approx(25 * methane_t + 298 * nitrous_oxide_t)


HENS = f'head = 6000000\nanimal_mass = "1.8 kg"\nstorage_share = {100 / 365}\n'


def poultry(keys):
    return entry("manure", HENS + keys, settings='gwp = "SAR"', days=span("2025-01-01", "2025-12-31"))


def printed(figure, decimals):
    return [round(t, places) for t, places in zip([*figure.entries.values(), figure.t_co2e], decimals, strict=True)]


def test_the_poultry_study_to_its_printed_digits():
    summary = poultry("methane_per_head = 0.30")
    assert printed(summary.memo["manure_baseline"], [0, 1, 1, 1]) == [37_800, 7873.3, 6298.6, 51_971.9]
    assert printed(summary.memo["manure_with_digestion"], [1, 2, 1, 1]) == [10_356.2, 2157.07, 6298.6, 18_811.9]
    assert round(summary.memo["avoided_manure"].entries["One: direct"], 2) == 5716.23
    assert summary.total_t_co2e is None


def test_the_default_methane_per_hen_is_a_tenth_of_the_studys():
    assert poultry("").memo["manure_baseline"].entries["One: methane"] == pytest.approx(3780)


def test_manure_systems_are_weighted_by_their_shares():
    baseline = poultry("systems = [{ share = 0.5 }, { share = 0.5, ef3 = 0.015 }]").memo["manure_baseline"]
    assert baseline.entries["One: direct"] == pytest.approx(2 * 7873.3, abs=0.1)


@pytest.mark.parametrize(
    ("fuel", "tonnes"), [("natural_gas_liquids", 38.817), ("natural_gas", 33.82), ("diesel", 44.78)]
)
def test_the_poultry_studys_displaced_fuels(fuel, tonnes):
    keys = f'biogas = "17208.46 m3/d"\nmethane = 1\ndisplaces = "{fuel}"'
    memo = entry("digester", keys, settings='gwp = "SAR"', days=span("2025-03-01")).memo
    assert [round(memo[key].t_co2e, 3) for key in ("biogas_combustion", "displaced_fuel")] == [32.917, tonnes]
    assert memo["avoided_fuel_less_biogas_co2"].t_co2e == pytest.approx(tonnes - 32.917, abs=1e-3)
    assert memo["avoided_fuel"].t_co2e == pytest.approx(tonnes - 0.0313, abs=1e-3)
