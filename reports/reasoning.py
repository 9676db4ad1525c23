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
from reports.table import Table

_CHECKING_DIGITS = 6  # enough to get a source's figure back on a calculator
_NEGLIGIBLE_T = 1e-6
_SCOPE_2 = {"location": "By location, as in the total", "market": "By market, from the supply contracts"}


def signed(t_co2e: float) -> str:
    return f"{t_co2e:+,.1f}".replace("-", "−") if round(t_co2e, 1) else "0.0"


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
    shown = tenths_that_add_up(moved.parts, moved)
    rows = [[part.label, signed(t_co2e), part.sentence] for part, t_co2e in zip(moved.parts, shown, strict=True)]
    rows.append(["Change in all", signed(sum(shown)), f"From {number(moved.before_t)} to {number(moved.after_t)}"])
    return Table(["Part", "t CO2e", "Why"], rows, "lrl", True)


def measures(found: Sequence[Measure]) -> Table:
    rows = [
        [
            each.title,
            number(each.saving_t_co2e_year) if each.saving_t_co2e_year else "–",
            number(each.saving_nh3_kg_year, 0).replace("-", "−") if each.saving_nh3_kg_year else "–",
            f"{each.assumption} It rests on a default factor, so measure first."
            if each.rests_on_default
            else each.assumption,
        ]
        for each in found
    ]
    return Table(["Measure", "t CO2e a year", "kg NH3 a year", "Assumption"], rows, "lrrl")


def measures_with_period(found: Sequence[Measure]) -> Table:
    """A year scaled up from one bad month looks larger than it is, so the period's own saving stands beside it."""
    yearly = measures(found)
    rows = [
        [title, number(each.saving_t_co2e) if each.saving_t_co2e else "–", *rest]
        for each, (title, *rest) in zip(found, yearly.rows, strict=True)
    ]
    return Table(["Measure", "t CO2e in\nthe period", "t CO2e\na year", "kg NH3\na year", "Assumption"], rows, "lrrrl")


def scope_2(summary: Summary) -> Table:
    """No rows unless the plant file gives a market factor."""
    both = summary.scope_2 if "market" in summary.scope_2 else {}
    return Table(["Scope 2", "t CO2e"], [[_SCOPE_2[way], number(t_co2e)] for way, t_co2e in both.items()], "lr")


def target_text(path: TargetPath) -> str:
    cut = f"{100 * path.cut:g}"
    if path.target_t_co2e is None:
        return f"The target is a cut of {cut} % on {path.base_year} by {path.year}."
    base, target = number(path.base_t_co2e), number(path.target_t_co2e)
    return f"The target is a cut of {cut} %, from {base} t CO2e in {path.base_year} to {target} t in {path.year}."


def _for_checking(value: float | None) -> str:
    return "no figure" if value is None else labels.significant(value, _CHECKING_DIGITS)


def inputs(given: Sequence[InputRow]) -> Table:
    rows = [[each.label, _for_checking(each.value), each.unit, number(each.samples, 0)] for each in given]
    return Table(["Input", "Value", "Unit", "Samples"], rows, "lrlr")


def plant_factors(given: Sequence[UsedFactor]) -> Table:
    rows = [[input_name(each.label), _for_checking(each.value), each.unit, each.origin] for each in given]
    return Table(["The plant's own", "Value", "Unit", "Source"], rows, "lrll")
