"""The report as a workbook whose formulas are the calculation's own. Change a factor, and the total follows."""

import math
from collections.abc import Sequence
from datetime import datetime

from xlsxwriter.utility import xl_col_to_name

from footprint import labels
from footprint.accounting import Term
from footprint.calculation import Account
from footprint.explanation import provenance
from footprint.expression import Quantity, Step, write
from footprint.factors import Factor
from footprint.wording import dated, from_table, joined, phrase, phrase_in, unit
from reports import reasoning, tables
from reports.content import Report, period_title
from reports.sheet import NO_FIGURE
from reports.sheet_plans import Formula, SheetPlan, written

_FIRST_DAY_COLUMN = 5
_TONNES = unit("t CO2e")
_VALUE = phrase("Value")
_UNIT = phrase("Unit")
_SOURCE = phrase("Source")


def render(report: Report, accounts: Sequence[Account]) -> bytes:
    return written(sheets(report, accounts))


def sheets(report: Report, accounts: Sequence[Account]) -> list[SheetPlan]:
    working = _Working(report.factors)
    for account in accounts:
        for term, share in account.parts(report.summary.span):
            working.add(account, term, share)
    calculation = [working.terms, working.steps, working.inputs, working.factors]
    # These hold values as issued: unlike the Summary, they do not follow a changed factor.
    reasons = [_period_inputs(report), _movements(report), _target(report), _measures(report)]
    return [_summary(report), *calculation, *filter(None, reasons), _record(report)]


class _Working:
    def __init__(self, factors: Sequence[Factor]) -> None:
        self.terms = SheetPlan(
            phrase_in("sheet", "Terms"),
            [
                (phrase("Days"), 25),
                (_SOURCE, 24),
                (phrase_in("column", "Entry"), 24),
                (phrase("Gas"), 7),
                (phrase("Scope"), 7),
                (phrase("Group"), 10),
                (phrase("Share"), 8),
                (phrase("Result"), 16),
                (_UNIT, 8),
            ],
        )
        symbol = phrase("Symbol")
        self.steps = SheetPlan(
            phrase_in("sheet", "Working"),
            [(symbol, 18), (_VALUE, 16), (_UNIT, 10), (phrase("Equation or origin"), 110)],
        )
        days = [(phrase("Day {day}", day=day), 10) for day in range(1, 32)]
        self.inputs = SheetPlan(
            phrase_in("sheet", "Inputs"),
            [(phrase("Period"), 25), (symbol, 14), (_UNIT, 7), (phrase("Origin"), 50), (phrase("Sum"), 14), *days],
        )
        self.factors = SheetPlan(
            phrase_in("sheet", "Factors"),
            [
                (phrase("Factor"), 32),
                (_VALUE, 12),
                (_UNIT, 10),
                (phrase("Range"), 20),
                (phrase("Basis"), 50),
                (_SOURCE, 60),
            ],
        )
        self.factor_rows = {
            factor: self.factors.add(
                factor.key,
                factor.value,
                unit(factor.unit),
                factor.range_text,
                from_table(factor.basis),
                factor.origin,
            )
            for factor in factors
        }
        self.input_rows: dict[Quantity, int] = {}

    def add(self, account: Account, term: Term, share: float) -> None:
        name = labels.ALL.get(term.source, term.source)
        title = joined(filter(None, [str(account.period.span), name, term.entry, unit(term.gas or "")]))
        self.steps.add(phrase("{name} ({citation})", name=title, citation=term.citation), style="bold")
        cells: dict[Quantity | Step, str] = {}
        for part in term.result.parts():
            if isinstance(part, Quantity) and part not in cells:
                row = self.steps.add(part.symbol, self._given(account, part), unit(part.unit), provenance(part))
                cells[part] = f"B{row}"
            elif isinstance(part, Step) and part not in cells:
                formula = _formula(write(part.expr, cells.__getitem__, formula=True), part.value)
                equation = write(part.expr, lambda each: each.symbol)
                cells[part] = f"B{self.steps.add(part.symbol, formula, unit(part.unit), equation)}"
        result = _formula(f"Working!B{self.steps.last_row}*G{self.terms.last_row + 1}", term.result.value * share)
        self.terms.add(
            str(account.in_force),
            term.source,
            term.entry,
            term.gas,
            term.scope,
            term.group,
            share,
            result,
            _TONNES if term.co2e else unit(term.amount.unit),
        )
        self.steps.add()

    def _given(self, account: Account, quantity: Quantity) -> float | Formula:
        if quantity.factor in self.factor_rows and quantity.factor:
            return _formula(f"Factors!B{self.factor_rows[quantity.factor]}", quantity.value)
        if quantity.daily is None or math.isnan(quantity.value):
            return quantity.value
        if quantity not in self.input_rows:
            row = self.inputs.last_row + 1
            last = xl_col_to_name(_FIRST_DAY_COLUMN + len(quantity.daily) - 1)
            total = _formula(f"SUM({xl_col_to_name(_FIRST_DAY_COLUMN)}{row}:{last}{row})", quantity.value)
            about = str(account.period.span), quantity.symbol, unit(quantity.unit), provenance(quantity)
            self.input_rows[quantity] = self.inputs.add(*about, total, *quantity.daily.tolist())
        return _formula(f"Inputs!E{self.input_rows[quantity]}", quantity.value)


def _formula(text: str, value: float) -> float | Formula:
    return value if math.isnan(value) else Formula(text, float(value))


def _figure(value: float | None) -> float | str:
    return NO_FIGURE if value is None else value


def _summary(report: Report) -> SheetPlan:
    summary = report.summary
    sheet = SheetPlan(
        phrase_in("sheet", "Summary"),
        [(phrase_in("column", "Figure"), 46), (_VALUE, 16), (_UNIT, 10), (phrase("Note"), 60)],
    )

    def add(name: str, value: float | None, symbol: str, note: str = "", **where: object) -> None:
        tests = ",".join(f'Terms!{column}:{column},"{wanted}"' for column, wanted in where.items())
        total = NO_FIGURE if value is None else _formula(f"SUMIFS(Terms!H:H,{tests})", value)
        sheet.add(name, total, unit(symbol), note, style="digits")

    missing = (
        "" if summary.complete else phrase("incomplete: no readings of {signals}", signals=joined(summary.missing))
    )
    sheet.add(joined([report.plant_name, report.title]), style="bold")
    add(phrase("Total"), summary.total_t_co2e, "t CO2e", missing, F="emission")
    ends = phrase("95 % interval, lower end"), phrase("95 % interval, upper end")
    for end, bound in zip(ends, summary.interval or (), strict=False):
        sheet.add(end, bound, _TONNES, phrase("by Monte Carlo; it does not follow changes"), style="digits")
    ends = phrase("From the plant's data alone, lower end"), phrase("From the plant's data alone, upper end")
    for end, bound in zip(ends, summary.data_interval or (), strict=False):
        sheet.add(end, bound, _TONNES, phrase("sensors, sampling, gaps"), style="digits")
    for warning in filter(None, [tables.not_covered_text(summary), *tables.doubt_lines(summary.doubts)]):
        sheet.add(warning, style="paragraph")
    sheet.add(phrase("Sources"), style="bold")
    for key, figure in summary.sources.items():
        notes: list[str] = [] if figure.complete else [phrase("incomplete")]
        if figure.basis != "factor":
            notes.append(tables.BASIS[figure.basis])
        add(labels.SOURCES[key], figure.t_co2e, "t CO2e", joined(notes), B=key)
    sheet.add(phrase("Gases and scopes"), style="bold")
    for gas, mass in summary.gases.items():
        add(unit(gas), mass.t_co2e, "t CO2e", F="emission", D=gas)
    for scope, t_co2e in summary.scopes.items():
        add(phrase("Scope {scope}", scope=scope), t_co2e, "t CO2e", F="emission", E=scope)
    sheet.add(phrase("Not in the total"), style="bold")
    if "market" in summary.scope_2:
        note = phrase("the total has scope 2 by location; this does not follow changes")
        sheet.add(phrase("Scope 2 by market"), _figure(summary.scope_2["market"]), _TONNES, note, style="digits")
    for key, kilograms in (("nh3", summary.air.nh3_kg), ("co", summary.air.co_kg)):
        if kilograms is not None:
            add(labels.AIR[key], kilograms, "kg", B=key)
    for key, figure in summary.memo.items():
        add(labels.MEMO[key], figure.t_co2e, "t CO2e", B=key)
    for key, name in labels.ENERGY.items():
        if f"{key}_mwh" in summary.energy:
            add(name, summary.energy[f"{key}_mwh"], "MWh", B=key)
    if "self_sufficiency" in summary.energy:
        sheet.add(
            phrase("Share of electricity made on site"), _figure(summary.energy["self_sufficiency"]), style="digits"
        )
    add(phrase("Wastewater treated"), summary.volume_m3, "m3", B="volume")
    for own in summary.own_factors:
        note = phrase(
            "{unit}; default {default}; days measured: {days}",
            unit=unit(own.unit),
            default=labels.significant(own.default, 3),
            days=own.days,
        )
        sheet.add(phrase("Plant's own factor, {source}", source=labels.SOURCES[own.source]), own.value, "", note)
    for caution in tables.own_factor_cautions(summary):
        sheet.add(caution, style="paragraph")
    return sheet


def _period_inputs(report: Report) -> SheetPlan:
    sheet = SheetPlan(
        phrase_in("sheet", "Period's inputs"),
        [(phrase("Input or plant's factor"), 60), (_VALUE, 16), (_UNIT, 10), (phrase("Samples"), 10), (_SOURCE, 50)],
    )
    for row in report.inputs:
        sheet.add(row.label, _figure(row.value), unit(row.unit), row.samples)
    for factor in report.plant_factors:
        sheet.add(factor.label, _figure(factor.value), unit(factor.unit), None, factor.origin)
    return sheet


def _movements(report: Report) -> SheetPlan | None:
    sheet = SheetPlan(phrase_in("sheet", "Why it moved"), [(phrase("Part"), 34), (_TONNES, 14), (phrase("Why"), 130)])
    for comparison in report.comparisons:
        if moved := comparison.movement:
            first = sheet.add(period_title(comparison.period), moved.before_t, style="digits")
            for part in moved.parts:
                sheet.add(part.label, part.t_co2e, part.sentence, style="digits")
            sheet.add(report.title, _formula(f"SUM(B{first}:B{sheet.last_row})", moved.after_t), style="digits")
            sheet.add()
    return sheet if sheet.rows else None


def _target(report: Report) -> SheetPlan | None:
    if not (path := report.target):
        return None
    sheet = SheetPlan(phrase_in("sheet", "Target"), [(phrase("Year"), 70), (phrase("t CO2e allowed"), 20)])
    for year, allowed_t_co2e in path.points.items():
        sheet.add(str(year), allowed_t_co2e, style="digits")
    sheet.add(joined([reasoning.target_text(path), path.sentence], " "), style="paragraph")
    return sheet


def _measures(report: Report) -> SheetPlan | None:
    sheet = SheetPlan(
        phrase_in("sheet", "What would cut most"),
        [
            (phrase("Measure"), 46),
            (phrase("t CO2e a year"), 15),
            (phrase("kg NH3 a year"), 15),
            (phrase("t CO2e in the period"), 20),
            (phrase("Measure first"), 14),
            (phrase("Assumption"), 120),
        ],
    )
    for each in report.measures:
        savings = each.saving_t_co2e_year, each.saving_nh3_kg_year, each.saving_t_co2e
        measure_first = phrase("yes") if each.rests_on_default else phrase("no")
        sheet.add(each.title, *savings, measure_first, each.assumption, style="digits")
    return sheet if sheet.rows else None


def _record(report: Report) -> SheetPlan:
    sheet = SheetPlan(phrase_in("sheet", "Record"), [(phrase("Item"), 24), (_VALUE, 110)])
    when = (
        dated(datetime.fromisoformat(report.issued_at), "second", english=report.issued_at) if report.issued_at else ""
    )
    sheet.add(phrase("Issued"), phrase("{when} (draft)", when=when) if report.draft else when)
    sheet.add(phrase("Revision"), str(report.revision))
    sheet.add(phrase("Method"), f"{report.method}, {report.gwp}")
    sheet.add("Outfall", report.software_version)
    sheet.add(phrase("Digest of the inputs"), report.inputs_digest)
    lists: dict[str, Sequence[str]] = {
        phrase("Moved"): report.moved,
        phrase("Because"): report.reasons,
        phrase("Correction"): [joined([note.when, note.what], ": ") for note in report.corrections],
        phrase("Import or entry"): [act.what for act in report.batches],
        phrase("Note"): report.summary.notes,
        phrase("Plant file"): report.plant_file.splitlines(),
    }
    for item, lines in lists.items():
        for index, line in enumerate(lines):
            sheet.add("" if index else item, line)
    return sheet
