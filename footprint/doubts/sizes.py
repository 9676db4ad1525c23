"""Checks of a plant's figures against what any plant can have."""

import math
from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_in, signals_of
from footprint.doubts.limits import RANGES, THRESHOLDS
from footprint.doubts.wording import named, number, unit_question
from footprint.plant.fields import Input, inputs_in
from footprint.sources.fuel import energy_gj
from footprint.sources.sludge_mass import dry_t
from footprint.sources.treatment_methane import cod_load
from footprint.wording import joined, phrase

_MG_PER_L = 1e6  # in a t/m3
# Only to suggest a likelier unit, never to judge.
_USUAL = {"litres": 200, "kwh": 0.5, "mj": 0.5, "cod": 550, "bod": 250, "nitrogen": 50, "sludge": 0.35, "biogas": 0.2}


def _pairs(seen: Evidence) -> Iterator[tuple[str, Input, Input | None]]:
    if water := seen.period.process.water:
        for what in ("cod", "bod", "nitrogen"):
            if influent := getattr(water, f"{what}_influent"):
                yield what, influent, getattr(water, f"{what}_effluent")
        if water.cod_settled:
            yield "cod", water.cod_settled, water.cod_effluent


def effluent_above_influent(seen: Evidence) -> Iterator[Suspicion]:
    for decade in seen.period.span.periods("decade"):
        if decade.last < seen.asked.first or decade.first > seen.asked.last:
            continue
        period = seen.period_of(decade)
        sentences: list[str] = []
        blamed: list[str] = []
        for what, influent, effluent in _pairs(seen):
            if effluent is None or effluent.signal in blamed:
                continue
            entering, leaving = (period.mean("C", each).value * _MG_PER_L for each in (influent, effluent))
            # An influent far below any sewage is in the wrong unit, which its own check says.
            if leaving > entering * THRESHOLDS["effluent_over_influent"] > RANGES[f"{what}_mg_per_l"].low / 10:
                sentences.append(
                    phrase(
                        "From {first} to {last} the effluent's `{effluent}` is {leaving} mg/L, above the influent's "
                        "`{influent}` at {entering} mg/L.",
                        first=decade.first,
                        last=decade.last,
                        effluent=effluent.text,
                        leaving=number(leaving),
                        influent=influent.text,
                        entering=number(entering),
                    )
                )
                blamed += signals_of(influent, effluent)
        if sentences:
            cure = phrase("Are the two swapped? Check their lines under [water], and each one's `column` and `unit`.")
            yield Suspicion(joined([*sentences, cure], " "), blamed)
            return


def flow_per_person(seen: Evidence) -> Iterator[Suspicion]:
    people, water = seen.plant.site.plant.population_equivalent, seen.period.process.water
    if people and water and seen.can_compare(seen.flow):
        litres, limits = seen.volume_m3 * 1000 / seen.days / people, RANGES["litres_per_person_day"]
        if limits.exclude(litres):
            yield Suspicion(
                phrase(
                    "The flow is {litres} L a day for each population equivalent; plants get {low} to {high}. "
                    "{question} Otherwise check `population_equivalent` under [plant].",
                    litres=number(litres),
                    low=number(limits.low),
                    high=number(limits.high),
                    question=unit_question(seen.plant, water.flow, litres / _USUAL["litres"]),
                ),
                seen.flow,
            )


def influent_strength(seen: Evidence) -> Iterator[Suspicion]:
    for what, influent, _ in _pairs(seen):
        strength, limits = seen.period.mean("C", influent).value * _MG_PER_L, RANGES[f"{what}_mg_per_l"]
        if seen.days >= 1 and limits.exclude(strength):
            yield Suspicion(
                phrase(
                    "The influent's `{influent}` is {strength} mg/L; sewage has {low} to {high}. {question}",
                    influent=influent.text,
                    strength=number(strength),
                    low=number(limits.low),
                    high=number(limits.high),
                    question=unit_question(seen.plant, influent, strength / _USUAL[what]),
                ),
                signals_of(influent),
            )


def nitrogen_above_cod(seen: Evidence) -> Iterator[Suspicion]:
    water = seen.period.process.water
    if water and (cod := water.cod_influent) and (nitrogen := water.nitrogen_influent) and seen.days >= 1:
        cod_mg, nitrogen_mg = (seen.period.mean("C", each).value * _MG_PER_L for each in (cod, nitrogen))
        if nitrogen_mg > cod_mg:
            yield Suspicion(
                phrase(
                    "The influent's nitrogen `{nitrogen}` is {nitrogen_mg} mg/L, above its COD `{cod}` at {cod_mg} "
                    "mg/L; sewage has about a tenth as much. Are the two swapped? Check their lines under [water], "
                    "and each one's `column`.",
                    nitrogen=nitrogen.text,
                    nitrogen_mg=number(nitrogen_mg),
                    cod=cod.text,
                    cod_mg=number(cod_mg),
                ),
                signals_of(cod, nitrogen),
            )


def dry_solids(seen: Evidence) -> Iterator[Suspicion]:
    process, least = seen.period.process, RANGES["dry_solids_percent"].low
    for path, solids in inputs_in([*process.sludge, *process.digester]):
        if path[-1] in ("dry_solids", "feed_dry_solids", "dry_matter"):
            percent = seen.period.mean("DS", solids).value * 100
            if percent < least:
                yield Suspicion(
                    phrase(
                        "The dry solids `{solids}` are {percent} %; sludge has over {least} %. Is a fraction read as "
                        'a percentage? If 0.24 means 24 %, give the signal `unit = "ratio"`.',
                        solids=solids.text,
                        percent=number(percent),
                        least=number(least),
                    ),
                    signals_of(solids),
                )


def methane_share(seen: Evidence) -> Iterator[Suspicion]:
    limits = RANGES["methane_percent"]
    for digester in seen.period.process.digester:
        if digester.methane and limits.exclude(percent := seen.period.mean("C", digester.methane).value * 100):
            yield Suspicion(
                phrase(
                    "The methane share `{methane}` is {percent} %; biogas has {low} to {high} %. Is it a fraction "
                    "read as a percentage, or another gas? Check its `unit` and `column` under [signals].",
                    methane=digester.methane.text,
                    percent=number(percent),
                    low=number(limits.low),
                    high=number(limits.high),
                ),
                signals_of(digester.methane),
            )


def _per_m3(seen: Evidence, totals: list[tuple[float, Input]]) -> tuple[float, Input] | None:
    """These totals' sum for each m3 treated, and the input that gives most of it."""
    if not totals or not seen.can_compare([*signals_of(*(source for _, source in totals)), *seen.flow]):
        return None
    return sum(total for total, _ in totals) / seen.volume_m3, max(totals, key=lambda each: each[0])[1]


def electricity_per_m3(seen: Evidence) -> Iterator[Suspicion]:
    process, limits = seen.period.process, RANGES["kwh_per_m3"]
    sources = [*(entry.energy for entry in process.electricity), *(entry.energy for entry in process.generation)]
    if found := _per_m3(seen, [(seen.period.total("E", each).value * 1000, each) for each in sources]):
        kwh, largest = found
        awaits_bill = kwh == 0 and any(seen.plant.signals[name].kind == "amount" for name in signals_of(*sources))
        if kwh > limits.high or (0 <= kwh < limits.low and process.electricity and not awaits_bill):
            yield Suspicion(
                phrase(
                    "Electricity is {kwh} kWh per m3; plants use {low} to {high}. {question} Otherwise check the "
                    "unit of the flow.",
                    kwh=number(kwh),
                    low=number(limits.low),
                    high=number(limits.high),
                    question=unit_question(seen.plant, largest, kwh / _USUAL["kwh"]),
                ),
                signals_of(largest),
                [*signals_of(*sources), *seen.flow],
            )


def fuel_per_m3(seen: Evidence) -> Iterator[Suspicion]:
    period, limits = seen.period, RANGES["fuel_mj_per_m3"]
    totals = [(period.total("H", entry.energy).value * 1000, entry.energy) for entry in period.process.heat]
    for entry in period.process.fuel:
        burnt = period.total("FC", entry.quantity)
        try:
            totals.append((energy_gj(period, entry, burnt, entry.quantity.unit).value * 1000, entry.quantity))
        except KeyError:
            continue  # a fuel known only by its carbon has no calorific value; the total's check still sees it
    if (found := _per_m3(seen, totals)) and found[0] > limits.high:
        megajoules, largest = found
        yield Suspicion(
            phrase(
                "Fuel and heat are {megajoules} MJ per m3; plants use under {high}. {question}",
                megajoules=number(megajoules),
                high=number(limits.high),
                question=unit_question(seen.plant, largest, megajoules / _USUAL["mj"]),
            ),
            signals_of(largest),
            seen.flow,
        )


def _influent_cod_t(seen: Evidence) -> tuple[float, list[str]]:
    """NaN if there is none to divide by. With it, the signals that it comes from."""
    water = seen.period.process.water
    if water is None or (load := cod_load(seen.period, water, "influent")) is None:
        return math.nan, []
    return load.value or math.nan, signals_of(water.flow, water.cod_influent, water.bod_influent)


def sludge_per_cod(seen: Evidence) -> Iterator[Suspicion]:
    (cod_t, behind), limits = _influent_cod_t(seen), RANGES["dry_sludge_per_cod"]
    process = seen.period.process
    for sludge in [*(entry.quantity for entry in process.sludge), *(entry.feed for entry in process.digester)]:
        mass, names = sludge.dry or sludge.wet, signals_of(sludge.dry, sludge.wet, sludge.solids)
        if mass and sludge.has_dry_mass and seen.can_compare([*names, *behind]):
            ratio = dry_t(seen.period, sludge).value / cod_t
            if ratio > limits.high:
                yield Suspicion(
                    phrase(
                        "Dry sludge is {ratio} kg for each kg of influent COD; plants make under {high}. {question} "
                        "Otherwise check that a wet mass is not given as dry, and the unit of the flow.",
                        ratio=number(ratio),
                        high=number(limits.high),
                        question=unit_question(seen.plant, mass, ratio / _USUAL["sludge"]),
                    ),
                    signals_of(mass),
                    [*names, *behind],
                )


def little_sludge(seen: Evidence) -> Iterator[Suspicion]:
    """Of all routes together, since one of them may well be small."""
    (cod_t, behind), least = _influent_cod_t(seen), RANGES["dry_sludge_per_cod"].low
    routes = [entry.quantity for entry in seen.period.process.sludge]
    names = signals_of(*(part for each in routes for part in (each.dry, each.wet, each.solids)))
    if routes and all(each.has_dry_mass for each in routes) and seen.can_compare([*names, *behind]):
        ratio = sum(dry_t(seen.period, each).value for each in routes) / cod_t
        if 0 < ratio < least and (mass := routes[0].dry or routes[0].wet):
            yield Suspicion(
                phrase(
                    "Dry sludge is {ratio} kg for each kg of influent COD; plants make over {least}. {question} "
                    "Otherwise check the unit of the flow.",
                    ratio=number(ratio),
                    least=number(least),
                    question=unit_question(seen.plant, mass, ratio / _USUAL["sludge"]),
                ),
                signals_of(mass),
                [*names, *behind],
            )


def biogas_per_cod(seen: Evidence) -> Iterator[Suspicion]:
    (cod_t, behind), limits = _influent_cod_t(seen), RANGES["biogas_m3_per_kg_cod"]
    for digester in seen.period.process.digester:
        if (biogas := digester.biogas) and seen.can_compare([*signals_of(biogas), *behind]):
            ratio = seen.period.total("V", biogas).value / (cod_t * 1000)
            if ratio > limits.high:
                yield Suspicion(
                    phrase(
                        "Biogas is {ratio} m3 for each kg of influent COD; plants make under {high}. {question}",
                        ratio=number(ratio),
                        high=number(limits.high),
                        question=unit_question(seen.plant, biogas, ratio / _USUAL["biogas"]),
                    ),
                    signals_of(biogas),
                    behind,
                )


def total_per_m3(seen: Evidence) -> Iterator[Suspicion]:
    emitted = [(term.result.value * share, term) for _, term, share in seen.emissions(seen.period.span)]
    kilograms, limits = sum(tonnes for tonnes, _ in emitted) * 1000 / seen.volume_m3, RANGES["kg_co2e_per_m3"]
    if kilograms > limits.high:
        largest = max(emitted, key=lambda each: each[0])[1]
        names = list(dict.fromkeys([*signals_in(largest), *seen.flow]))
        if seen.can_compare(names):
            yield Suspicion(
                phrase(
                    "The total is {kilograms} kg CO2e per m3; plants emit under {high}. Most comes from `{entry}`. "
                    "Is a unit wrong? Check the values of that entry in the plant file, and the `unit` of these "
                    "signals: {signals}.",
                    kilograms=number(kilograms),
                    high=number(limits.high),
                    entry=largest.entry or largest.source,
                    signals=named(names) or "–",
                ),
                names,
            )
