"""Why a figure moved, what it rests on and what would cut it, as rows and sentences."""

from collections.abc import Sequence

from footprint import labels
from footprint.input_names import input_name
from footprint.inputs import InputRow, UsedFactor
from footprint.labels import number
from footprint.measures import Measure
from footprint.movement import Movement, Part
from footprint.summary import Summary
from footprint.target import TargetPath
from footprint.wording import joined, numeral, phrase, phrase_in, unit
from reports.table import Table

_CHECKING_DIGITS = 6  # enough to get a source's figure back on a calculator
_NEGLIGIBLE_T = 1e-6
_SCOPE_2 = {
    "location": phrase("By location, as in the total"),
    "market": phrase("By market, from the supply contracts"),
}


def signed(t_co2e: float) -> str:
    """Tonnes to one decimal with their sign; what rounds to nothing has none."""
    return numeral(f"{t_co2e:+,.1f}".replace("-", "−") if round(t_co2e, 1) else "0.0")


def tenths_that_add_up(parts: Sequence[Part], moved: Movement) -> list[float]:
    """Each to one decimal, so that they lead from one printed total to the other. Those nearest to a half give way."""
    tenths = [round(round(part.t_co2e, 1) * 10) for part in parts]
    short = round((round(moved.after_t, 1) - round(moved.before_t, 1)) * 10) - sum(tenths)
    step = 1 if short > 0 else -1
    # Where it can be helped, a part neither differs from its sentence nor seems to have moved when it has not.
    movers = [at for at, part in enumerate(parts) if abs(part.t_co2e) > _NEGLIGIBLE_T]
    yielding = [at for at in movers if not parts[at].sentence] or movers
    for _ in range(abs(short) if yielding else 0):
        tenths[min(yielding, key=lambda at: step * (tenths[at] - parts[at].t_co2e * 10))] += step
    return [each / 10 for each in tenths]


def movement(moved: Movement) -> Table:
    """A table of why the total moved, whose rounded parts add up to the change shown."""
    shown = tenths_that_add_up(moved.parts, moved)
    rows = [[part.label, signed(t_co2e), part.sentence] for part, t_co2e in zip(moved.parts, shown, strict=True)]
    ends = phrase("From {before:,.1f} to {after:,.1f}", before=moved.before_t, after=moved.after_t)
    rows.append([phrase("Change in all"), signed(sum(shown)), ends])
    return Table(
        heading=[phrase_in("of a change", "Part"), unit("t CO2e"), phrase("Why")],
        rows=rows,
        align="lrl",
        has_total=True,
    )


def measures(found: Sequence[Measure]) -> Table:
    rows = [
        [
            each.title,
            number(each.saving_t_co2e_year) if each.saving_t_co2e_year else "–",
            numeral(number(each.saving_nh3_kg_year, 0).replace("-", "−")) if each.saving_nh3_kg_year else "–",
            _assumption(each),
        ]
        for each in found
    ]
    return Table(
        [phrase("Measure"), phrase("t CO2e a year"), phrase("kg NH3 a year"), phrase("Assumption")], rows, "lrrl"
    )


def _assumption(measure: Measure) -> str:
    if not measure.rests_on_default:
        return measure.assumption
    return joined([measure.assumption, phrase("It rests on a default factor, so measure first.")], " ")


def measures_with_period(found: Sequence[Measure]) -> Table:
    """A year scaled up from one bad month looks larger than it is, so the period's own saving stands beside it."""
    yearly = measures(found)
    rows = [
        [title, number(each.saving_t_co2e) if each.saving_t_co2e else "–", *rest]
        for each, (title, *rest) in zip(found, yearly.rows, strict=True)
    ]
    return Table(
        [
            phrase("Measure"),
            phrase("t CO2e in\nthe period"),
            phrase("t CO2e\na year"),
            phrase("kg NH3\na year"),
            phrase("Assumption"),
        ],
        rows,
        "lrrrl",
    )


def scope_2(summary: Summary) -> Table:
    """No rows unless the plant file gives a market factor."""
    both = summary.scope_2 if "market" in summary.scope_2 else {}
    return Table(
        [phrase("Scope 2"), unit("t CO2e")], [[_SCOPE_2[way], number(t_co2e)] for way, t_co2e in both.items()], "lr"
    )


def target_text(path: TargetPath) -> str:
    told = {"cut": 100 * path.cut, "base_year": path.base_year, "year": path.year}
    if path.target_t_co2e is None:
        return phrase("The target is a cut of {cut:g} % on {base_year} by {year}.", **told)
    return phrase(
        "The target is a cut of {cut:g} %, from {base} t CO2e in {base_year} to {target} t in {year}.",
        base=number(path.base_t_co2e),
        target=number(path.target_t_co2e),
        **told,
    )


def _for_checking(value: float | None) -> str:
    return phrase("no figure") if value is None else labels.significant(value, _CHECKING_DIGITS)


def inputs(given: Sequence[InputRow]) -> Table:
    rows = [[each.label, _for_checking(each.value), unit(each.unit), number(each.samples, 0)] for each in given]
    return Table([phrase_in("calculation", "Input"), phrase("Value"), phrase("Unit"), phrase("Samples")], rows, "lrlr")


def plant_factors(given: Sequence[UsedFactor]) -> Table:
    rows = [[input_name(each.label), _for_checking(each.value), unit(each.unit), each.origin] for each in given]
    return Table([phrase("The plant's own"), phrase("Value"), phrase("Unit"), phrase("Source")], rows, "lrll")
