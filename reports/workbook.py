"""The report as a workbook whose formulas are the calculation's own. Change a factor, and the total follows."""

import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from footprint import labels
from footprint.accounting import Term
from footprint.calculation import Account
from footprint.explanation import provenance
from footprint.expression import Quantity, Step, write
from footprint.factors import Factor
from reports import reasoning, tables
from reports.content import Report, period_title
from reports.sheet import Sheet

_NO_FIGURE = "no figure"
_FIRST_DAY_COLUMN = 5
_Sheet = Sheet


def render(report: Report, accounts: Sequence[Account]) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        summary = _Sheet(book, "Summary", {"Figure": 46, "Value": 16, "Unit": 10, "Note": 60})
        working = _Working(book, report.factors)
        for account in accounts:
            for term, share in account.parts(report.summary.span):
                working.add(account, term, share)
        _summarise(summary, report, book.add_format({"num_format": "#,##0.000"}))
        _add_reasoning(book, report)
        _record(_Sheet(book, "Record", {"Item": 24, "Value": 110}), report)
    return output.getvalue()


class _Working:
    def __init__(self, book: Any, factors: Sequence[Factor]) -> None:
        self.terms = _Sheet(
            book,
            "Terms",
            {
                "Days": 25,
                "Source": 24,
                "Entry": 24,
                "Gas": 7,
                "Scope": 7,
                "Group": 10,
                "Share": 8,
                "Result": 16,
                "Unit": 8,
            },
        )
        self.steps = _Sheet(book, "Working", {"Symbol": 18, "Value": 16, "Unit": 10, "Equation or origin": 110})
        days = {f"Day {n}": 10 for n in range(1, 32)}
        self.inputs = _Sheet(book, "Inputs", {"Period": 25, "Symbol": 14, "Unit": 7, "Origin": 50, "Sum": 14} | days)
        table = _Sheet(book, "Factors", {"Factor": 32, "Value": 12, "Unit": 10, "Range": 20, "Basis": 50, "Source": 60})
        self.factor_rows = {f: table.add(f.key, f.value, f.unit, f.range_text, f.basis, f.origin) for f in factors}
        self.input_rows: dict[Quantity, int] = {}

    def add(self, account: Account, term: Term, share: float) -> None:
        name = labels.ALL.get(term.source, term.source)
        title = ", ".join(filter(None, [str(account.period.span), name, term.entry, term.gas]))
        self.steps.add(f"{title} ({term.citation})", style=self.steps.bold)
        cells: dict[Quantity | Step, str] = {}
        for part in term.result.parts():
            if isinstance(part, Quantity) and part not in cells:
                cells[part] = f"B{self.steps.add(part.symbol, self._given(account, part), part.unit, provenance(part))}"
            elif isinstance(part, Step) and part not in cells:
                formula = (
                    part.value if math.isnan(part.value) else (write(part.expr, cells.__getitem__, True), part.value)
                )
                cells[part] = (
                    f"B{self.steps.add(part.symbol, formula, part.unit, write(part.expr, lambda e: e.symbol))}"
                )
        value = term.result.value
        result = value if math.isnan(value) else (f"Working!B{self.steps.row}*G{self.terms.row + 1}", value * share)
        unit = "t CO2e" if term.co2e else term.amount.unit
        self.terms.add(
            str(account.in_force), term.source, term.entry, term.gas, term.scope, term.group, share, result, unit
        )
        self.steps.add()

    def _given(self, account: Account, quantity: Quantity) -> float | tuple[str, float]:
        if quantity.factor in self.factor_rows and quantity.factor:
            return f"Factors!B{self.factor_rows[quantity.factor]}", quantity.value
        if quantity.daily is None or math.isnan(quantity.value):
            return quantity.value
        if quantity not in self.input_rows:
            row, last = self.inputs.row + 1, xl_col_to_name(_FIRST_DAY_COLUMN + len(quantity.daily) - 1)
            total = f"SUM({xl_col_to_name(_FIRST_DAY_COLUMN)}{row}:{last}{row})", quantity.value
            about = str(account.period.span), quantity.symbol, quantity.unit, provenance(quantity)
            self.input_rows[quantity] = self.inputs.add(*about, total, *quantity.daily.tolist())
        return f"Inputs!E{self.input_rows[quantity]}", quantity.value


def _summarise(sheet: _Sheet, report: Report, digits: Any) -> None:
    summary = report.summary

    def add(name: str, value: float | None, unit: str, note: str = "", **where: object) -> None:
        tests = ",".join(f'Terms!{column}:{column},"{wanted}"' for column, wanted in where.items())
        sheet.add(
            name, _NO_FIGURE if value is None else (f"SUMIFS(Terms!H:H,{tests})", value), unit, note, style=digits
        )

    missing = f"incomplete: no readings of {', '.join(summary.missing)}" * (not summary.complete)
    sheet.add(f"{report.plant_name}, {report.title}", style=sheet.bold)
    add("Total", summary.total_t_co2e, "t CO2e", missing, F="emission")
    for name, bound in zip(("lower", "upper"), summary.interval or (), strict=False):
        sheet.add(
            f"95 % interval, {name} end",
            bound,
            "t CO2e",
            "by Monte Carlo; it does not follow changes",
            style=digits,
        )
    for name, bound in zip(("lower", "upper"), summary.data_interval or (), strict=False):
        sheet.add(f"From the plant's data alone, {name} end", bound, "t CO2e", "sensors, sampling, gaps", style=digits)
    for warning in filter(None, [tables.not_covered_text(summary), *tables.doubt_lines(summary.doubts)]):
        sheet.add_paragraph(warning)
    sheet.add("Sources", style=sheet.bold)
    for key, figure in summary.sources.items():
        notes = [] if figure.complete else ["incomplete"]
        if figure.basis != "factor":
            notes.append(tables.BASIS[figure.basis])
        add(labels.SOURCES[key], figure.t_co2e, "t CO2e", ", ".join(notes), B=key)
    sheet.add("Gases and scopes", style=sheet.bold)
    for gas, mass in summary.gases.items():
        add(gas, mass.t_co2e, "t CO2e", F="emission", D=gas)
    for scope, t_co2e in summary.scopes.items():
        add(f"Scope {scope}", t_co2e, "t CO2e", F="emission", E=scope)
    sheet.add("Not in the total", style=sheet.bold)
    if "market" in summary.scope_2:
        market = summary.scope_2["market"]
        note = "the total has scope 2 by location; this does not follow changes"
        sheet.add("Scope 2 by market", _figure(market), "t CO2e", note, style=digits)
    for key, kilograms in (("nh3", summary.air.nh3_kg), ("co", summary.air.co_kg)):
        if kilograms is not None:
            add(labels.AIR[key], kilograms, "kg", B=key)
    for key, figure in summary.memo.items():
        add(labels.MEMO[key], figure.t_co2e, "t CO2e", B=key)
    for key, name in labels.ENERGY.items():
        if f"{key}_mwh" in summary.energy:
            add(name, summary.energy[f"{key}_mwh"], "MWh", B=key)
    if "self_sufficiency" in summary.energy:
        sheet.add("Share of electricity made on site", _figure(summary.energy["self_sufficiency"]), style=digits)
    add("Wastewater treated", summary.volume_m3, "m3", B="volume")
    for own in summary.own_factors:
        note = f"{own.unit}; default {labels.significant(own.default, 3)}; days measured: {own.days}"
        sheet.add(f"Plant's own factor, {labels.SOURCES[own.source]}", own.value, "", note)
    for caution in tables.own_factor_cautions(summary):
        sheet.add_paragraph(caution)


def _figure(value: float | None) -> float | str:
    return _NO_FIGURE if value is None else value


def _add_reasoning(book: Any, report: Report) -> None:
    """Values as issued: unlike the Summary, they do not follow a changed factor."""
    digits = book.add_format({"num_format": "#,##0.000"})
    sheet = _Sheet(
        book, "Period's inputs", {"Input or plant's factor": 60, "Value": 16, "Unit": 10, "Samples": 10, "Source": 50}
    )
    for row in report.inputs:
        sheet.add(row.label, _figure(row.value), row.unit, row.samples)
    for factor in report.plant_factors:
        sheet.add(factor.label, _figure(factor.value), factor.unit, None, factor.origin)

    if movements := [(each.period, each.movement) for each in report.comparisons if each.movement]:
        sheet = _Sheet(book, "Why it moved", {"Part": 34, "t CO2e": 14, "Why": 130})
        for period, moved in movements:
            first = sheet.add(period_title(period), moved.before_t, style=digits)
            for part in moved.parts:
                sheet.add(part.label, part.t_co2e, part.sentence, style=digits)
            sheet.add(report.title, (f"SUM(B{first}:B{sheet.row})", moved.after_t), style=digits)
            sheet.add()

    if path := report.target:
        sheet = _Sheet(book, "Target", {"Year": 70, "t CO2e allowed": 20})
        for year, allowed_t_co2e in path.points.items():
            sheet.add(str(year), allowed_t_co2e, style=digits)
        sheet.add_paragraph(f"{reasoning.target_text(path)} {path.sentence}")

    if report.measures:
        columns = {"Measure": 46, "t CO2e a year": 15, "kg NH3 a year": 15, "t CO2e in the period": 20}
        columns |= {"Measure first": 14, "Assumption": 120}
        sheet = _Sheet(book, "What would cut most", columns)
        for each in report.measures:
            savings = each.saving_t_co2e_year, each.saving_nh3_kg_year, each.saving_t_co2e
            sheet.add(each.title, *savings, "yes" if each.rests_on_default else "no", each.assumption, style=digits)


def _record(sheet: _Sheet, report: Report) -> None:
    sheet.add("Issued", report.issued_at + " (draft)" * report.draft)
    sheet.add("Revision", str(report.revision))
    sheet.add("Method", f"{report.method}, {report.gwp}")
    sheet.add("Outfall", report.software_version)
    sheet.add("Digest of the inputs", report.inputs_digest)
    corrections = [f"{note.when}: {note.what}" for note in report.corrections]
    lists = {
        "Moved": report.moved,
        "Because": report.reasons,
        "Correction": corrections,
        "Import or entry": [act.what for act in report.batches],
        "Note": report.summary.notes,
    }
    for item, lines in (lists | {"Plant file": report.plant_file.splitlines()}).items():
        for index, line in enumerate(lines):
            sheet.add("" if index else item, line)
