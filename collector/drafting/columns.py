"""What each column of a plant's own files is taken for, and why."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from collector.drafting.meanings import MEANINGS, PLACES, Said, kinds_for, match, said_by
from collector.drafting.rhythms import every_of, movement_of
from collector.drafting.samples import Sample, Table, tables_in
from collector.drafting.stated_units import as_us_tons, plain_unit, split_unit
from collector.files.columns import folded
from footprint import units, wording
from footprint.errors import Refusal, quoted
from footprint.periods import DAY_S
from footprint.wording import joined, phrase

_US_UNITS = re.compile(r"\b(MGD|gpm|gpd|M?gal|lb|degF|therm|CCF)\b")
_US_GALLONS = re.compile(r"\b(MGD|gp[mhd]|[kM]?gal)\b")
_IMPERIAL_ZONES = ("Europe/London", "Europe/Dublin")
_STRONGEST_SEWAGE_MG_L = 20_000
_OF_A_DAY = re.compile(r"daily|\bavg\b|average|\badf\b|tages|täglich|суточн", re.IGNORECASE)


@dataclass
class Guess:
    """A column with a meaning, a unit and a kind is read. One that lacks unit or kind becomes a commented line."""

    file: str
    sheet: str | None
    heading: str
    meaning: str | None = None
    signal: str = ""
    unit: str | None = None
    kind: str | None = None
    every: str | None = None
    sure: bool = False
    why: str = ""
    examples: list[str] = field(default_factory=list)
    likely_unit: str | None = None  # to offer where `unit` is None
    total_kind: str | None = None  # its kind, should its unit turn out to be a volume, a mass or an energy
    stamped_end: bool = False
    number: int | None = None  # of its column, where the heading does not tell it from another
    layout: dict[str, Any] = field(default_factory=dict)  # the keys of [[file]] that its sheet needs
    is_tariff_share: bool = False  # such as the night's electricity, which counts beside the day's

    @property
    def kind_in_use(self) -> str | None:
        """`kind`, or where a unit that was given later rules it out, the one that fits."""
        if not self.unit:
            return None
        kinds = kinds_for(units.check_unit(self.unit))
        if self.kind in kinds:
            return self.kind
        return kinds[0] if len(kinds) == 1 else self.total_kind

    @property
    def is_read(self) -> bool:
        return bool(self.meaning and self.kind_in_use)

    def add_reason(self, reason: str, *, in_doubt: bool = False) -> None:
        self.why = joined([self.why, reason], "; ") if self.why else reason
        self.sure = self.sure and not in_doubt


class _Candidate(NamedTuple):
    guess: Guess
    sample: Sample
    said: Said
    rank: tuple[int, ...]


def survey(files: Sequence[tuple[str, Path]], zone: ZoneInfo) -> list[Guess]:
    """A guess for every column, in the files' order. Each file comes with its name as the user knows it."""
    guesses, candidates, faults = [], [], []
    for name, path in files:
        for table in tables_in(path, name, zone):
            if not table.samples:
                why = table.note or phrase("it has no columns of values")
                guesses.append(Guess(name, table.sheet, "", why=why))
                faults.append(joined([", ".join(filter(None, [name, table.sheet])), why], ": "))
            for sample in table.samples:
                guess = Guess(name, table.sheet, sample.heading, examples=sample.examples, layout=table.layout)
                guesses.append(guess)
                if candidate := _judge(guess, sample, table, zone):
                    candidates.append(candidate)
                if _needs_number(guess, sample, table):
                    guess.number = sample.number
    if len(faults) == len(guesses):
        raise Refusal(joined(faults, "\n") or phrase("no file was given"))
    _place_by_values(candidates)
    _choose(candidates)
    _check_sides(candidates)
    return guesses


def _needs_number(guess: Guess, sample: Sample, table: Table) -> bool:
    """The reader also takes a column that is headed with the signal's own name."""
    others = [other.heading for other in table.samples if other is not sample]
    bare = {folded(split_unit(other)[0].strip(" ,([])")).replace(" ", "_") for other in others}
    if "time_column" in table.layout:  # the tables beside it may have its heading too
        return True
    return not sample.heading or folded(sample.heading) in map(folded, others) or guess.signal in bare


def _judge(guess: Guess, sample: Sample, table: Table, zone: ZoneInfo) -> _Candidate | None:
    words, written = split_unit(sample.heading)
    context, context_unit = split_unit(sample.context)
    if sample.number is None and sample.unit:  # a row's unit goes before the "20 deg. C" of a test's name
        written = sample.unit
    written = written or sample.unit or context_unit
    unit = plain_unit(written) if written else None
    said, around = said_by(words), said_by(context)
    together = Said(said.ideas | around.ideas, said.unknown)
    if together.other or match(together, unit):
        said = together
    # In a file's name, "raw" and "final" speak of the data and not of the water.
    title = guess.sheet or re.sub(r"(?i)raw|final|out(?!l)|roh", " ", Path(guess.file).stem)
    if not said.unknown and not said.ideas & {*PLACES, "in"} and len(place := said_by(title).ideas & PLACES) == 1:
        placed = Said(said.ideas | place, ())
        said = placed if said.ideas and match(placed, unit) else said
    if unit and units.conversion(unit, "K") and not said.other:
        said = Said(said.ideas | {"temperature"}, said.unknown)
    if in_title := None if written else _unit_in_title(said, table):
        written = unit = in_title
    guess.unit, guess.every = unit, every_of(sample, None)
    found = match(said, unit)
    meaning = MEANINGS[found.meaning] if found else None
    movement = movement_of(
        sample, zone, called_register="register" in said.ideas, comes_in_loads=bool(meaning and meaning.comes_in_loads)
    )
    guess.total_kind, guess.stamped_end = movement.kind, movement.stamped_end
    guess.kind = guess.kind_in_use
    if not found or not len(sample.values) or sample.fault:
        guess.why = sample.fault or _why_left(sample, said, written)
        return None
    if _is_too_strong(found.meaning, sample, unit):
        guess.why = phrase("its values are far above those of sewage")
        return None
    guess.meaning = guess.signal = found.meaning
    guess.sure = True
    if not found.is_named:
        guess.add_reason(phrase("its heading only suggests this"), in_doubt=True)
    if said.unknown:
        guess.add_reason(
            phrase("{words} in its heading is not understood", words=quoted(" ".join(said.unknown))), in_doubt=True
        )
    if in_title:
        guess.add_reason(phrase("the title's unit is assumed for it"), in_doubt=True)
    if not unit:
        _settle_unit(guess, sample, written, table)
    _question_unit(guess, sample, zone)
    guess.kind = guess.kind_in_use
    if guess.unit and units.is_total(guess.unit):
        guess.add_reason(movement.why, in_doubt=not movement.kind or movement.stamped_end)
    guess.every = every_of(sample, guess.kind)
    if not MEANINGS[found.meaning].comes_in_loads and _has_rival_rows(sample):
        guess.add_reason(
            phrase("several rows give it for one time; choose among them with `where` under [[file]]"), in_doubt=True
        )
    if "tariff" in said.ideas:
        guess.is_tariff_share = True
        guess.add_reason(phrase("it is one tariff's share: are all the others read too?"), in_doubt=True)
    if table.note:
        guess.add_reason(table.note, in_doubt=True)
    is_effluent_flow = found.meaning == "flow" and bool(said.ideas & {"effluent", "outflow"})
    is_total = found.meaning == "grid" and bool(unit and units.is_total(unit))
    rank = (not said.unknown, guess.is_read, found.is_named, not is_effluent_flow, is_total, "whole" in said.ideas)
    return _Candidate(guess, sample, said, ("tariff" not in said.ideas, *rank, not around.unknown, len(sample.values)))


def _unit_in_title(said: Said, table: Table) -> str | None:
    found = match(said, None)
    stated = filter(None, map(plain_unit, table.title_units))
    return next(filter(MEANINGS[found.meaning].takes, stated), None) if found else None


def _question_unit(guess: Guess, sample: Sample, zone: ZoneInfo) -> None:
    """Where the heading's unit is known, but may not mean what it seems to."""
    if not guess.unit:
        return
    rows_span_days = len(sample.at) > 1 and np.median(np.diff(sample.at)) > 2 * DAY_S
    # A daily log may well have monthly bills and single loads in it, so only a flow goes by the rows above.
    words = f"{sample.context} {sample.heading}" if guess.meaning == "flow" else sample.heading
    is_use = guess.total_kind != "meter" and not MEANINGS[guess.signal].comes_in_loads
    if rows_span_days and is_use and _OF_A_DAY.search(words) and units.is_total(guess.unit):
        guess.unit += "/d"
        guess.add_reason(phrase("by its heading, each value is assumed to be that of one day"), in_doubt=True)
    if zone.key in _IMPERIAL_ZONES and _US_GALLONS.search(guess.unit):
        guess.add_reason(phrase("US gallons are assumed, not imperial ones (imp gal)"), in_doubt=True)


def _has_rival_rows(sample: Sample) -> bool:
    rivals = (np.diff(sample.at) == 0) & (np.diff(sample.values) != 0)
    return bool(rivals.sum() > max(1, len(sample.values) / 10))


def _is_too_strong(meaning: str, sample: Sample, unit: str | None) -> bool:
    """As is the COD of a digester's feed."""
    usual = MEANINGS[meaning].assume.get("mg/L")
    convert = units.conversion(unit, "mg/L") if unit else None
    return bool(usual and convert and convert.apply(float(np.median(sample.values))) > _STRONGEST_SEWAGE_MG_L)


def _why_left(sample: Sample, said: Said, written: str | None) -> str:
    if not len(sample.values):
        return phrase("it holds no numbers")
    if said.other:
        return phrase("it is {what}", what=said.other)
    if (found := match(said, None)) and written:
        return phrase("{unit} is no unit for: {meaning}", unit=quoted(written), meaning=MEANINGS[found.meaning].label)
    return phrase("its heading names nothing that the footprint uses")


def _settle_unit(guess: Guess, sample: Sample, written: str | None, table: Table) -> None:
    meaning = MEANINGS[guess.signal]
    middle = float(np.median(sample.values))
    stated = [plain_unit(split_unit(each.heading)[1] or each.unit or "") or "" for each in table.samples]
    is_american = any(map(_US_UNITS.search, stated))
    fitting = [unit for unit, (low, high) in meaning.assume.items() if low <= middle <= high]
    if written and (tons := as_us_tons(written)) and meaning.takes(tons):
        guess.likely_unit = tons
        if is_american:
            guess.unit = tons
            guess.add_reason(phrase("US tons are assumed, as the file's other units are American"), in_doubt=True)
        else:
            guess.add_reason(
                phrase("{unit} may be tonnes (t) or US tons (short_ton)", unit=quoted(written)), in_doubt=True
            )
    elif not written and fitting:
        guess.unit = fitting[0]
        guess.add_reason(
            phrase("the file gives no unit; {unit} is assumed, which its values fit", unit=wording.unit(guess.unit)),
            in_doubt=True,
        )
    else:
        likely = [
            unit for unit in meaning.units if guess.total_kind != "meter" or units.is_total(unit)
        ] or meaning.units
        american = [unit for unit in likely if is_american and re.search(r"MG|gal|lb|ft3|therm|short|degF", unit)]
        guess.likely_unit = (american or likely)[0]
        reason = (
            phrase("the unit {unit} is not known", unit=quoted(written))
            if written
            else phrase("the file gives no unit")
        )
        guess.add_reason(reason, in_doubt=True)


def _place_by_values(candidates: list[_Candidate]) -> None:
    """A concentration whose heading names no place is the effluent's if its values are too low for raw sewage."""
    for guess, sample, said, _ in candidates:
        if guess.signal.endswith("_in") and not said.ideas & {"influent", "inflow", "in"}:
            convert = units.conversion(guess.unit or "mg/L", "mg/L")
            if convert and convert.apply(float(np.median(sample.values))) < MEANINGS[guess.signal].assume["mg/L"][0]:
                guess.meaning = guess.signal = guess.signal.removesuffix("_in") + "_out"
            guess.add_reason(phrase("whether it is before or after treatment is judged by its values"), in_doubt=True)


def _choose(candidates: list[_Candidate]) -> None:
    """One column for each meaning, and with it those that carry it on in other sheets or files."""
    rivals = defaultdict(list)
    for candidate in sorted(candidates, key=lambda each: each.rank, reverse=True):
        rivals[candidate.guess.signal].append(candidate)
    for best, *others in rivals.values():
        kept = [best]
        for other in others:
            if all(_carries_on(other, each) or _are_tariffs(other, each) for each in kept):
                kept.append(other)
                continue
            best.guess.add_reason(phrase("chosen over {heading}", heading=quoted(other.guess.heading)), in_doubt=True)
            other.guess.meaning = None
            other.guess.signal = ""
            other.guess.sure = False
            other.guess.why = phrase(
                "{heading} is taken for this; add it by hand if both count", heading=quoted(best.guess.heading)
            )


def _are_tariffs(one: _Candidate, other: _Candidate) -> bool:
    """Day and night units side by side are parts of one sum, so each becomes a signal."""
    first, second = ((each.guess.file, each.guess.sheet, each.guess.unit, each.guess.kind) for each in (one, other))
    return one.guess.is_tariff_share and other.guess.is_tariff_share and first == second


def _carries_on(one: _Candidate, other: _Candidate) -> bool:
    if (one.guess.file, one.guess.sheet) == (other.guess.file, other.guess.sheet) or one.said != other.said:
        return False
    _, here, there = np.intersect1d(one.sample.at, other.sample.at, return_indices=True)
    agrees = np.allclose(one.sample.values[here], other.sample.values[there])
    return bool(agrees) and one.guess.kind == other.guess.kind


def _check_sides(candidates: list[_Candidate]) -> None:
    middles = {
        guess.signal: (guess, convert.apply(float(np.median(sample.values))))
        for guess, sample, _, _ in candidates
        if guess.meaning and (convert := units.conversion(guess.unit or "mg/L", "mg/L"))
    }
    for name, (influent, before) in middles.items():
        effluent, after = middles.get(name.removesuffix("_in") + "_out", (influent, before))
        if after > before:
            for guess in (influent, effluent):
                guess.add_reason(phrase("the effluent is above the influent: are the two swapped?"), in_doubt=True)
