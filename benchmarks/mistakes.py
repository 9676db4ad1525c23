"""Mistakes planted at random in sound simulated plants: how many are doubted, and how quiet the sound plants stay."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from benchmarks.common import Row
from footprint import doubts
from footprint.buckets import bucket_all
from footprint.calculation import calculate, days_of
from footprint.periods import DAY_S, ONE_DAY, Floats, Integers, Span, midnight
from footprint.plant.load import parse_plant
from footprint.readings import DATE_ONLY, Reading, Series
from footprint.summary import Summary, summarise_periods

SEEDS = range(1001, 1121)  # the checks were tried on seeds 1 to 60
MISTAKES_PER_PLANT = 8
MATTERS = 0.2  # of the month's total
_CONFUSED_UNITS = {
    "m3/d": ("m3/h", "L/s", "MGD", "L/d"),
    "m3/h": ("m3/d", "L/s", "m3/s"),
    "mg/L": ("g/L", "ug/L"),
    "kWh": ("MWh", "Wh"),
    "t": ("kg",),
    "kg": ("t",),
    "m3": ("L", "ft3", "1000 m3"),
}
Random = np.random.Generator


@dataclass
class Column:
    unit: str
    kind: str
    every_h: int | None
    at: Floats  # days since the first
    values: Floats


@dataclass
class Works:
    span: Span
    settings: str
    tables: str = ""
    columns: dict[str, Column] = field(default_factory=dict)

    def months(self) -> list[Summary]:
        lines = [
            f'{name} = {{ unit = "{each.unit}", kind = "{each.kind}"'
            + (f', every = "{each.every_h} h" }}' if each.every_h else " }")
            for name, each in self.columns.items()
        ]
        head = f'[plant]\nid = "works"\ntimezone = "UTC"\n{self.settings}\n[signals]'
        plant = parse_plant("\n".join([head, *lines, self.tables]))
        first = midnight(self.span.first, plant.zone)
        now = self.span.instants(plant.zone)[1] + DAY_S
        series = {}
        for name, each in self.columns.items():
            flags = 0 if each.every_h == 1 or each.kind == "meter" else DATE_ONLY
            pairs = zip((first + each.at * DAY_S).round().tolist(), each.values.tolist(), strict=True)
            series[name] = Series.of(
                [Reading(signal=name, at=at, value=value, quality=0, flags=flags) for at, value in pairs]
            )
        hours = bucket_all(plant, series, self.span, now)
        accounts = calculate(plant, hours, now)
        months = summarise_periods(plant, days_of(accounts), self.span, "month")
        doubts.add_doubts(plant, hours, accounts, months)
        return months

    def in_last_month(self, column: Column) -> Integers:
        last_month = (self.span.last.replace(day=1) - self.span.first).days
        return np.flatnonzero((column.at >= last_month) & (column.at < self.span.length_days))


def sound_plant(random: Random) -> Works:
    """One to four months of a plant of 2,000 to 1,000,000 people, with seasons, storms, noise and lost readings."""
    first = date(2025, int(random.integers(1, 13)), 1)
    span = Span(first, first + 31 * int(random.integers(0, 4)) * ONE_DAY).whole_months()
    people = round(float(np.exp(random.uniform(np.log(2e3), np.log(1e6)))))
    days = span.length_days
    settings = f'method = "{random.choice(["vodokanal-2013", "ipcc-2019"])}"\n'
    works = Works(span, settings + (f"population_equivalent = {people}" if random.random() < 0.7 else ""))
    winter = np.cos(2 * np.pi * (np.arange(days) + first.timetuple().tm_yday) / 365)
    wet = 1 + 0.1 * winter + (random.random(days) < 0.08) * random.uniform(0.3, 1.8, days)
    litres = random.uniform(120, 450)
    dry_m3 = people * litres / 1000

    def add(name: str, unit: str, kind: str, every_h: int, daily: Floats | float, noise: float) -> None:
        at = np.arange(0, days * 24, every_h) / 24
        values = np.broadcast_to(daily, days)[at.astype(int)] * random.lognormal(0, noise, len(at))
        if every_h == 1:
            values *= 1 + 0.25 * np.sin(2 * np.pi * at)
        if kind in ("meter", "interval"):
            values *= every_h / 24
        if kind == "meter":
            at = np.append(at, days)
            values = np.cumsum(np.append(values.sum() * random.uniform(1, 50), values))
        kept = (random.random(len(at)) > 0.03) | (len(at) < 20)
        stated = None if kind == "amount" else every_h
        works.columns[name] = Column(unit=unit, kind=kind, every_h=stated, at=at[kept], values=values[kept])

    if random.random() < 0.5:
        add("flow", unit="m3/h", kind="rate", every_h=1, daily=dry_m3 * wet / 24, noise=0.08)
    else:
        add("flow", unit="m3/d", kind="rate", every_h=24, daily=dry_m3 * wet, noise=0.06)
    lab_h = int(random.choice([1, 24, 168, 336]))
    cod, nitrogen = 120_000 / litres, random.uniform(9_000, 13_000) / litres
    add("cod_in", unit="mg/L", kind="level", every_h=lab_h, daily=cod / wet, noise=0.18)
    add(
        "cod_out",
        unit="mg/L",
        kind="level",
        every_h=lab_h,
        daily=cod * random.uniform(0.03, 0.1) / np.sqrt(wet),
        noise=0.2,
    )
    add("n_in", unit="mg/L", kind="level", every_h=lab_h, daily=nitrogen / wet, noise=0.15)
    add("n_out", unit="mg/L", kind="level", every_h=lab_h, daily=nitrogen * random.uniform(0.05, 0.4), noise=0.25)
    works.tables = (
        '[water]\nflow = "flow"\ncod_influent = "cod_in"\ncod_effluent = "cod_out"\n'
        'nitrogen_influent = "n_in"\nnitrogen_effluent = "n_out"\n'
    )
    if random.random() < 0.9:
        kind = str(random.choice(["meter", "interval"]))
        add(
            "grid",
            unit="kWh",
            kind=kind,
            every_h=int(random.choice([1, 24])),
            daily=people * random.uniform(20, 70) / 365,
            noise=0.08,
        )
        works.tables += (
            f'[[electricity]]\nname = "Grid"\nenergy = "grid"\nfactor = "{random.uniform(0.1, 0.8)} t/MWh"\n'
        )
    if random.random() < 0.7:
        solids = random.uniform(18, 32)
        loads_h = int(random.choice([24, 72, 168]))
        wet_t = people * random.uniform(30, 60) / 1e4 / solids * loads_h / 24
        unit = str(random.choice(["t", "kg"]))
        add("cake", unit=unit, kind="amount", every_h=loads_h, daily=wet_t * (1000 if unit == "kg" else 1), noise=0.25)
        add("solids", unit="%", kind="level", every_h=max(lab_h, 24), daily=solids, noise=0.06)
        works.tables += (
            '[[sludge]]\nname = "Tip"\nroute = "landfill"\nsite = "managed_anaerobic"\n'
            'wet_mass = "cake"\ndry_solids = "solids"\n'
        )
    if random.random() < 0.4:
        add("biogas", unit="m3/d", kind="rate", every_h=24, daily=people * random.uniform(0.012, 0.03), noise=0.12)
        add("methane", unit="%", kind="level", every_h=max(lab_h, 24), daily=random.uniform(57, 66), noise=0.03)
        works.tables += '[[digester]]\nname = "Digester"\nbiogas = "biogas"\nmethane = "methane"\n'
    if random.random() < 0.4:
        add(
            "gas",
            unit="m3",
            kind="meter",
            every_h=24,
            daily=people * random.uniform(0.0005, 0.005) * (1 + 0.85 * winter),
            noise=0.2,
        )
        works.tables += '[[fuel]]\nname = "Boiler"\nfuel = "natural_gas"\nquantity = "gas"\n'
    return works


def _any_column(random: Random, works: Works, kinds: tuple[str, ...] = ()) -> Column:
    columns = [each for each in works.columns.values() if not kinds or each.kind in kinds]
    return columns[int(random.integers(len(columns)))]


def wrong_unit(random: Random, works: Works) -> None:
    """Declared wrongly throughout, or changed at the source during the last month."""
    column = _any_column(random, works)
    if random.random() < 0.3:
        column.values[int(random.choice(works.in_last_month(column))) :] *= random.choice([1e-3, 1 / 24, 24, 1e3])
    elif column.unit == "%":
        column.values /= 100
    else:
        column.unit = str(random.choice(_CONFUSED_UNITS[column.unit]))


def wrong_kind(random: Random, works: Works) -> None:
    """A register read as use, or use read as a register."""
    column = _any_column(random, works, ("rate", "meter", "amount", "interval"))
    if column.kind == "meter":
        column.kind = str(random.choice(["amount", "interval"]))
    elif column.kind != "rate" and random.random() < 0.5:
        column.kind = "meter"
    else:
        column.values = np.cumsum(column.values) + column.values.sum() * random.uniform(0, 20)


def swapped(random: Random, works: Works) -> None:
    pairs = [("cod_in", "cod_out"), ("n_in", "n_out"), ("cod_in", "n_in"), ("cod_out", "n_out")]
    pairs += [pair for pair in [("flow", "biogas"), ("solids", "methane")] if set(pair) <= works.columns.keys()]
    one, other = (works.columns[name] for name in pairs[int(random.integers(len(pairs)))])
    one.at, one.values, other.at, other.values = other.at, other.values, one.at, one.values


def mistyped(random: Random, works: Works) -> None:
    """One value of the last month, with its decimal point in the wrong place."""
    column = _any_column(random, works)
    column.values[int(random.choice(works.in_last_month(column)))] *= random.choice([0.01, 0.1, 10, 100, 1000])


MISTAKES: dict[str, Callable[[Random, Works], None]] = {
    "unit": wrong_unit,
    "kind": wrong_kind,
    "swap": swapped,
    "typing": mistyped,
}


class Score(NamedTuple):
    sound_months: int
    doubted_sound_months: int
    mattering: Counter[str]
    doubted: Counter[str]


def score(seeds: Iterable[int]) -> Score:
    """A mistake counts as doubted only if its month has a doubt that the sound month lacks."""
    sound_months = doubted_sound_months = 0
    mattering, doubted = Counter[str](), Counter[str]()
    for seed in seeds:
        random = np.random.default_rng(seed)
        works = sound_plant(random)
        sound = works.months()
        sound_months += len(sound)
        doubted_sound_months += sum(bool(month.doubts) for month in sound)
        for kind in list(MISTAKES) * (MISTAKES_PER_PLANT // len(MISTAKES)):
            spoiled = deepcopy(works)
            MISTAKES[kind](random, spoiled)
            right, wrong = sound[-1], spoiled.months()[-1]
            if abs((wrong.total_t_co2e or 0) / (right.total_t_co2e or 1) - 1) > MATTERS:
                mattering[kind] += 1
                if {each.code for each in wrong.doubts} - {each.code for each in right.doubts}:
                    doubted[kind] += 1
    return Score(sound_months, doubted_sound_months, mattering, doubted)


def _share(part: int, whole: int) -> str:
    return f"{part} of {whole}, {part / max(whole, 1) * 100:.1f} %"


def measure() -> Iterator[Row]:
    found = score(SEEDS)
    doubted, mattering = found.doubted.total(), found.mattering.total()
    work = "Doubted, of mistakes that move the total by over 20 %"
    yield Row(work=work, measured=_share(doubted, mattering), goal="at least 90 %", is_met=doubted >= 0.9 * mattering)
    for kind in MISTAKES:
        yield Row(f"Of those, mistakes of {kind}", _share(found.doubted[kind], found.mattering[kind]))
    noisy, months = found.doubted_sound_months, found.sound_months
    yield Row(
        work="Sound months with a doubt", measured=_share(noisy, months), goal="under 2 %", is_met=noisy < 0.02 * months
    )
