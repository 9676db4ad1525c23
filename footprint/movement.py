"""Why the total differs between two spans: the calendar, each source, and the input behind each large part."""

import math
from collections import defaultdict
from collections.abc import Sequence

import msgspec

from footprint import labels
from footprint.accounting import Term
from footprint.calculation import Account
from footprint.expression import Quantity
from footprint.periods import Span
from footprint.plant.model import Plant
from footprint.tallies import Tallies
from footprint.wording import joined, numeral, phrase, unit

CALENDAR = "calendar"
INCOMPLETE = "incomplete"
EXPLAINED_SOURCES = 3
_NEGLIGIBLE_T = 1e-6


class Part(msgspec.Struct):
    key: str  # a source's, or "calendar", or "incomplete"
    label: str
    t_co2e: float
    sentence: str = ""


class Movement(msgspec.Struct):
    before_t: float
    after_t: float
    parts: list[Part]


class _Side:
    """One of the two spans."""

    def __init__(self, accounts: Sequence[Account], span: Span) -> None:
        self.accounts = [each for each in accounts if each.elapsed_days(span)]
        self.span = span
        self.days = sum(account.elapsed_days(span) for account in self.accounts)
        self.terms: dict[str, list[tuple[Term, float]]] = defaultdict(list)
        self.incomplete = set[str]()
        for account in self.accounts:
            for term, share in account.parts(span):
                if term.group == "emission" and any(each.missing for each in term.quantities):
                    self.incomplete.add(term.source)
                elif term.group == "emission":
                    self.terms[term.source].append((term, share))
        self.total_t = sum(self.t_co2e(source) for source in self.terms)

    @property
    def has_figure(self) -> bool:
        return bool(self.total_t or (self.terms and not self.incomplete))

    @property
    def overloaded_days(self) -> int:
        return round(sum(account.elapsed_days(self.span) for account in self.accounts if account.overloaded))

    def t_co2e(self, source: str) -> float:
        return sum(term.result.value * share for term, share in self.terms.get(source, []))

    def entries(self, source: str) -> set[str]:
        return {term.entry for term, _ in self.terms.get(source, [])}

    def measured_share(self, source: str) -> float:
        return sum(term.basis == "measured" for term, _ in self.terms[source]) / len(self.terms[source])

    def tallies(self, source: str) -> Tallies:
        return Tallies(self.accounts, self.span, lambda term: term.group == "emission" and term.source == source)

    def effect_t_per_day(self, source: str, tallies: Tallies, label: str, ratio: float) -> float:
        """How the source would differ with this one input multiplied by the ratio."""

        def scaled(quantity: Quantity) -> float:
            power = tallies.labels_in(quantity).get(label, 0)
            return quantity.value * ratio**power if ratio or power >= 0 else quantity.value

        changed_t = sum(float(term.result.evaluate(scaled)) * share for term, share in self.terms[source])
        return (changed_t - self.t_co2e(source)) / self.days


def why_it_moved(
    plant: Plant, accounts: Sequence[Account], span: Span, earlier_accounts: Sequence[Account], earlier_span: Span
) -> Movement | None:
    """None if either span has no figure. A source's part is its change once the earlier span has as many days."""
    before, after = _Side(earlier_accounts, earlier_span), _Side(accounts, span)
    if not before.has_figure or not after.has_figure:
        return None
    incomplete = [source for source in labels.SOURCES if source in before.incomplete | after.incomplete]
    compared = [key for key in labels.SOURCES if key in before.terms | after.terms and key not in incomplete]
    stretch = after.days / before.days
    parts = [Part(key, labels.SOURCES[key], after.t_co2e(key) - before.t_co2e(key) * stretch) for key in compared]
    parts.sort(key=lambda part: -abs(part.t_co2e))
    for part in parts[:EXPLAINED_SOURCES]:
        if abs(part.t_co2e) > _NEGLIGIBLE_T:
            part.sentence = _sentence(part, before, after)
    if not math.isclose(stretch, 1):
        calendar_t = sum(map(before.t_co2e, compared)) * (stretch - 1)
        sentence = phrase(
            "The calendar accounts for {change} t CO2e: {days:g} days against {earlier_days:g}.",
            change=_signed(calendar_t),
            days=round(after.days, 1),
            earlier_days=round(before.days, 1),
        )
        parts.insert(0, Part(key=CALENDAR, label=phrase("Length of the period"), t_co2e=calendar_t, sentence=sentence))
    if incomplete:
        unknown_t = sum(after.t_co2e(source) - before.t_co2e(source) for source in incomplete)
        sentence = phrase(
            "These sources lack readings in one period or both, so their {change} t CO2e "
            "is neither a rise nor a fall: {sources}.",
            change=_signed(unknown_t),
            sources=joined((labels.SOURCES[source] for source in incomplete), "; "),
        )
        parts.append(Part(key=INCOMPLETE, label=phrase("Missing readings"), t_co2e=unknown_t, sentence=sentence))
    return Movement(before.total_t, after.total_t, parts)


def _sentence(part: Part, before: _Side, after: _Side) -> str:
    source = part.key
    told = {"source": part.label, "change": _signed(part.t_co2e)}
    if source not in before.terms or source not in after.terms:
        return phrase(
            "{source}, {change} t CO2e: the plant file describes this source in only one of the two periods.", **told
        )
    if abs(before.measured_share(source) - after.measured_share(source)) > 0.05:
        return phrase(
            "{source}, {change} t CO2e: the gas was measured for more of one period than of the other.", **told
        )
    if differing := sorted(before.entries(source) ^ after.entries(source)):
        return phrase(
            "{source}, {change} t CO2e: only one of the two periods has {entries}.", entries=joined(differing), **told
        )
    if source == "aerobic_ch4" and before.overloaded_days != after.overloaded_days:
        overload = phrase(
            "{source}, {change} t CO2e: the overload lasted {days} days against {earlier_days}.",
            days=after.overloaded_days,
            earlier_days=before.overloaded_days,
            **told,
        )
        cause = _cause_of_overload(part, before, after)
        return joined([overload, cause], " ") if cause else overload
    driver = _driver(part, before, after)
    if driver is None:
        return phrase("{source}, {change} t CO2e: no single input's mean accounts for it.", **told)
    name, value, earlier_value = driver
    return phrase(
        "{source}, {change} t CO2e: {input} averaged {value} against {earlier_value}.",
        input=name,
        value=value,
        earlier_value=earlier_value,
        **told,
    )


def _cause_of_overload(part: Part, before: _Side, after: _Side) -> str:
    """From the overloaded days alone, since a mean over the whole span hides a short overload."""
    other, longer = sorted([before, after], key=lambda side: side.overloaded_days)
    during = _Side([account for account in longer.accounts if account.overloaded], longer.span)
    if part.key not in during.terms:
        return ""
    driver = _driver(Part(part.key, part.label, abs(part.t_co2e)), other, during)
    if driver is None:
        return ""
    name, value, other_value = driver
    return phrase(
        "{input} averaged {value} during it, against {other_value} in the other period.",
        input=name,
        value=value,
        other_value=other_value,
    )


def _driver(part: Part, before: _Side, after: _Side) -> tuple[str, str, str] | None:
    """The input that alone moves the source furthest in the part's direction, with its later and earlier value."""
    old, new = before.tallies(part.key), after.tallies(part.key)
    effects: dict[str, float] = {}
    values: dict[str, tuple[float, float]] = {}
    for label, tally in new.by_label.items():
        earlier, later = old.by_label[label].mean if label in old.by_label else None, tally.mean
        if earlier is None or later is None or math.isclose(earlier, later):
            continue
        # Tried from both ends, since a threshold or a zero may hide the effect from one.
        forward = before.effect_t_per_day(part.key, old, label, later / earlier) if earlier else 0.0
        backward = after.effect_t_per_day(part.key, new, label, earlier / later) if later else 0.0
        effects[label] = (forward - backward) * math.copysign(1, part.t_co2e)
        values[label] = (later, earlier)
    label = max(effects, key=effects.__getitem__, default="")
    if not label or effects[label] <= 0:
        return None
    tally = new.by_label[label]
    later, earlier = map(tally.name.shown, values[label])
    digits = next((n for n in range(3, 8) if labels.significant(later, n) != labels.significant(earlier, n)), 8)
    symbol = unit(f"{tally.name.unit}/d" if tally.is_total else tally.name.unit)

    def written(value: float) -> str:
        figure = labels.significant(value, digits)
        return joined([figure, symbol], " ") if symbol else figure

    return label, written(later), written(earlier)


def _signed(t_co2e: float) -> str:
    return numeral(f"{t_co2e:+z,.1f}".replace("-", "−"))
