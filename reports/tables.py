"""A summary's figures as rows of text, the same on pages, in the PDF and in a terminal."""

from collections.abc import Sequence
from typing import NamedTuple

from footprint import labels
from footprint.labels import number, percent
from footprint.summary import Figure, Summary

_SCOPES = {"1": "Scope 1, direct", "2": "Scope 2, energy bought", "3": "Scope 3, others' work"}
_CRF = {"5.D": "CRF 5.D, wastewater", "5.B": "CRF 5.B, biological treatment of solid waste"}


class Table(NamedTuple):
    heading: list[str]
    rows: list[list[str]]
    align: str  # l or r, for each column
    has_total: bool = False


def interval_text(interval: tuple[float, float] | None, decimals: int = 1) -> str:
    if interval is None:
        return "–"
    low, high = (number(each, decimals) for each in interval)
    return f"{low} to {high}" if low != high else "no range"


def interval_caveat(summary: Summary) -> str:
    count = len(summary.without_range)
    return f"It leaves out {labels.counted(count, 'factor')} with no published range, so the true one is wider." * bool(
        count
    )


def figure_text(figure: Figure) -> str:
    return sum_text([figure])


def sum_text(figures: Sequence[Figure]) -> str:
    known = [each.t_co2e for each in figures if each.t_co2e is not None]
    if not known:
        return "no figure"
    return number(sum(known)) + " (part)" * (not all(each.complete for each in figures))


def caveat(summary: Summary) -> str:
    return ", ".join(["incomplete"] * (not summary.complete) + ["provisional"] * summary.provisional)


def _share(part: float | None, summary: Summary) -> str:
    return f"{100 * part / summary.total_t_co2e:.1f} %" if part is not None and summary.total_t_co2e else "–"


def sources(summary: Summary) -> Table:
    rows = [
        [
            labels.SOURCES[key],
            figure_text(one),
            interval_text(one.interval),
            _share(one.t_co2e, summary),
            percent(one.coverage),
        ]
        for key, one in summary.sources.items()
    ]
    total = ["Total" if summary.complete else "Total, incomplete", number(summary.total_t_co2e)]
    rows.append([*total, interval_text(summary.interval), "", percent(summary.coverage)])
    return Table(["Source", "t CO2e", "95 % interval", "Share", "Measured"], rows, "lrrrr", True)


def gases(summary: Summary) -> Table:
    rows = [
        [
            "Mixed, as CO2e" if gas == "CO2e" else gas,
            number(one.t, 2),
            number(one.t_co2e),
            _share(one.t_co2e, summary),
        ]
        for gas, one in summary.gases.items()
    ]
    return Table(["Gas", "t", "t CO2e", "Share"], rows, "lrrr")


def scopes(summary: Summary) -> Table:
    rows = [[_SCOPES[scope], number(t), _share(t, summary)] for scope, t in summary.scopes.items()]
    return Table(["Scope", "t CO2e", "Share"], rows, "lrr")


def categories(summary: Summary) -> Table:
    rows = [[_CRF.get(code, code), number(t)] for code, t in sorted(summary.crf.items())]
    return Table(["Digestion and composting, within the total", "t CO2e"], rows, "lr")


def periods(summaries: Sequence[Summary]) -> Table:
    rows = [
        [
            str(each.span),
            number(each.volume_m3, 0),
            labels.ratio(each.oxidation_ratio),
            {True: "yes", False: "no", None: "–"}[each.overloaded],
            number(each.total_t_co2e),
            percent(each.coverage),
            caveat(each),
        ]
        for each in summaries
    ]
    return Table(["Period", "m3", "OR", "Overloaded", "t CO2e", "Measured", ""], rows, "lrrrrrl")


def air(summary: Summary) -> Table:
    names = {"5.B.1": "5.B.1 Composting", "5.B.2": "5.B.2 Biogas plants"}
    rows = [
        [names.get(code, code), number(masses.get("nh3_kg")), number(masses.get("co_kg"))]
        for code, masses in summary.air.by_nfr.items()
    ]
    if rows:
        interval = f" (NH3 {interval_text(summary.air.nh3_interval, 0)})" if summary.air.nh3_interval else ""
        rows.append([f"Total{interval}", number(summary.air.nh3_kg), number(summary.air.co_kg)])
    return Table(["NFR code", "NH3, kg", "CO, kg"], rows, "lrr", True)


def energy(summary: Summary) -> Table:
    known = summary.energy
    rows = [
        [name, f"{number(known[f'{key}_mwh'])} MWh"] for key, name in labels.ENERGY.items() if f"{key}_mwh" in known
    ]
    if "self_sufficiency" in known:
        share = known["self_sufficiency"]
        rows.append(["Self-sufficiency in electricity", "–" if share is None else f"{100 * share:.0f} %"])
    return Table(["Energy", ""], rows, "lr")


def memo(summary: Summary) -> Table:
    rows = [[labels.MEMO[key], figure_text(figure)] for key, figure in summary.memo.items()]
    return Table(["Memo item", "t CO2e"], rows, "lr")


def side_by_side(summaries: dict[str, Summary]) -> Table:
    """Each after the first with its difference from the first."""
    first = next(iter(summaries.values()))

    def row(name: str, values: list[float | None], absent_is_zero: list[bool]) -> list[str]:
        cells = [name]
        known = [0.0 if absent else value for value, absent in zip(values, absent_is_zero, strict=True)]
        for index, value in enumerate(values):
            cells.append(number(value))
            if index:
                base, other = known[0], known[index]
                cells.append("–" if base is None or other is None else f"{other - base:+z,.1f}")
        return cells

    every = list(summaries.values())
    rows = [
        row(
            name,
            [s.sources[key].t_co2e if key in s.sources else None for s in every],
            [key not in s.sources for s in every],
        )
        for key, name in labels.SOURCES.items()
        if any(key in summary.sources for summary in every)
    ]
    if any(summary.air.nh3_kg is not None for summary in every):
        rows.append(row("NH3 in kg, not in the total", [s.air.nh3_kg for s in every], [False] * len(every)))
    total = "Total" if all(s.complete for s in every) else "Total, incomplete"
    rows.append(row(total, [s.total_t_co2e for s in every], [False] * len(every)))
    heading = [
        "t CO2e",
        *(cell for name, s in summaries.items() for cell in ([name] if s is first else [name, "change"])),
    ]
    return Table(heading, rows, "l" + "r" * (len(heading) - 1), True)
