"""Emissions avoided by digesting manure and by burning biogas in place of another fuel: memo items."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term
from footprint.expression import Expr, Step, add_up
from footprint.plant.solids import Digester, Manure
from footprint.sources.digester import methane_m3
from footprint.sources.source import Heading, Source
from footprint.sources.treatment_nitrous_oxide import nitrous_oxide_t
from footprint.wording import phrase


def terms(period: Period) -> Iterator[Term]:
    for manure in period.process.manure:
        yield from _manure(period, manure)
    for digester in period.process.digester:
        if digester.displaces:
            yield from _displaced_fuel(period, digester, digester.displaces)


def _manure(period: Period, entry: Manure) -> Iterator[Term]:
    head_days = entry.head * period.days()
    methane = head_days / 365 * period.setting("EF", entry.methane_per_head, "manure_ch4") / 1000
    rate = period.setting("N(rate)", entry.nitrogen_rate, "manure_nitrogen_rate")
    excreted = Step("N", head_days * rate * period.mean("mass", entry.animal_mass) / 1000, "t")

    def over_systems(symbol: str, key: str) -> Expr:
        if not entry.systems:
            return period.factor(symbol, f"manure_{key}")
        return add_up(
            period.mean(f"MS{n}", system.share)
            * period.setting(f"{symbol}({n})", getattr(system, key), f"manure_{key}")
            for n, system in enumerate(entry.systems, 1)
        )

    direct = nitrous_oxide_t(excreted * over_systems("EF3", "ef3"))
    indirect = nitrous_oxide_t(excreted * over_systems("Frac(gas)", "frac_gas") * period.factor("EF4", "manure_ef4"))
    stored = period.mean("stored", entry.storage_share)
    for path, name, gas, baseline in (
        ("methane", phrase("{entry}: methane", entry=entry.name), "CH4", methane),
        ("direct", phrase("{entry}: direct", entry=entry.name), "N2O", direct),
        ("indirect", phrase("{entry}: indirect", entry=entry.name), "N2O", indirect),
    ):
        yield period.memo("manure_baseline", entry=name, gas=gas, tonnes=baseline, citation=citations.AVOIDED)
        yield period.memo(
            "manure_with_digestion",
            entry=name,
            gas=gas,
            tonnes=baseline if path == "indirect" else baseline * stored,
            citation=citations.AVOIDED,
        )
        if path != "indirect":
            yield period.memo(
                "avoided_manure", entry=name, gas=gas, tonnes=baseline * (1 - stored), citation=citations.AVOIDED
            )


def _displaced_fuel(period: Period, entry: Digester, fuel: str) -> Iterator[Term]:
    energy_gj = Step("E", methane_m3(period, entry) * period.factor("NCV", "biomethane_energy"), "GJ")
    for gas in ("CO2", "CH4", "N2O"):
        own, other = (_combustion_t(period, energy_gj, name, gas) for name in ("biogas", fuel))
        yield period.memo("biogas_combustion", entry=entry.name, gas=gas, tonnes=own, citation=citations.AVOIDED)
        yield period.memo("displaced_fuel", entry=entry.name, gas=gas, tonnes=other, citation=citations.AVOIDED)
        yield period.memo(
            "avoided_fuel",
            entry=entry.name,
            gas=gas,
            tonnes=other if gas == "CO2" else other - own,
            citation=citations.AVOIDED,
        )
        yield period.memo(
            "avoided_fuel_less_biogas_co2", entry=entry.name, gas=gas, tonnes=other - own, citation=citations.AVOIDED
        )


def _combustion_t(period: Period, energy_gj: Expr, fuel: str, gas: str) -> Expr:
    if gas == "CO2":
        return energy_gj * period.factor(f"EF({fuel})", f"co2_{fuel}")
    return energy_gj * period.factor(f"EF({fuel})", f"combustion_{gas.lower()}_{fuel}") / 1_000_000


SOURCE = Source(
    terms=terms,
    tables=("manure", "digester"),
    headings=(
        Heading(key="manure_baseline", label=phrase("Manure without digestion"), group="memo", place=30),
        Heading(key="manure_with_digestion", label=phrase("Manure with digestion"), group="memo", place=40),
        Heading(key="avoided_manure", label=phrase("Avoided by digesting manure"), group="memo", place=50),
        Heading(key="biogas_combustion", label=phrase("Burning the biogas, its CO2 included"), group="memo", place=60),
        Heading(key="displaced_fuel", label=phrase("Burning the displaced fuel"), group="memo", place=70),
        Heading(key="avoided_fuel", label=phrase("Avoided fuel, biogas CO2 taken as biogenic"), group="memo", place=80),
        Heading(
            key="avoided_fuel_less_biogas_co2", label=phrase("Avoided fuel, biogas CO2 counted"), group="memo", place=90
        ),
    ),
    factor_names={
        "biomethane_energy": phrase("Calorific value of biomethane"),
        "manure_ch4": phrase("CH4 from manure"),
        "manure_ef3": phrase("Direct N2O from manure"),
        "manure_ef4": phrase("Indirect N2O from manure"),
        "manure_frac_gas": phrase("Share of manure nitrogen that volatilises"),
        "manure_nitrogen_rate": phrase("Nitrogen excreted"),
    },
    factor_families={
        "combustion_ch4_": lambda which: phrase("CH4 from burning {which}", which=which),
        "combustion_n2o_": lambda which: phrase("N2O from burning {which}", which=which),
    },
)
