"""The fleet's report as a workbook. Its totals are formulas over the rows of the Data sheet."""

import io
from typing import Any

import xlsxwriter

from footprint import labels
from footprint.fleet import Fleet
from reports import fleet_wording as wording
from reports.workbook import _Sheet
from storage.recompute import software_version

_NO_FIGURE = "no figure"
_PLANT_COLUMNS = {
    "Plant": 16, "Name": 28, "t CO2e": 14, "Interval, lower": 14, "Interval, upper": 14, "m3 treated": 16,
    "kg CO2e per m3": 15, "Rank per m3": 12, "Population equivalent": 21, "kg CO2e per p.e. a year": 22,
    "Rank per p.e.": 13, "Last year, t CO2e": 17, "On last year, %": 15, "Target's path, t CO2e": 20,
    "On the path, %": 15, "Marks": 36,
}  # fmt: skip
_DATA_COLUMNS = {
    "Plant": 16, "From": 11, "To": 11, "Source": 24, "Gas": 7, "Scope": 7, "t of the gas": 14, "t CO2e": 14,
    "Complete": 10,
}  # fmt: skip


def render(fleet: Fleet, made_on: str) -> bytes:
    output, fleet = io.BytesIO(), wording.with_distinct_names(fleet)
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        digits = book.add_format({"num_format": "#,##0.000"})
        _summarise(_Sheet(book, "Summary", {"Figure": 46, "Value": 16, "Unit": 10, "Note": 60}), fleet, digits)
        plants, data = _Sheet(book, "Plants", _PLANT_COLUMNS), _Sheet(book, "Data", _DATA_COLUMNS)
        _list_plants(plants, data, fleet)
        for column in (2, 3, 4, 5, 6, 9, 11, 12, 13, 14):
            plants.sheet.set_column(column, column, plants.widths[column], digits)
        data.sheet.autofilter(0, 0, data.row - 1, len(_DATA_COLUMNS) - 1)
        _note(_Sheet(book, "Notes", {"About": 28, "Note": 170}), fleet, made_on)
    return output.getvalue()


def _summarise(sheet: _Sheet, fleet: Fleet, digits: Any) -> None:
    def add(name: str, t_co2e: float | None, formula: str) -> None:
        sheet.add(name, _NO_FIGURE if t_co2e is None else (formula, t_co2e), "t CO2e", style=digits)

    sheet.add(f"Fleet of {labels.counted(len(fleet.plants), 'plant')}, {wording.period_text(fleet)}", style=sheet.bold)
    add("Total", fleet.total_t_co2e, "SUM(Data!H:H)")
    for name, bound in zip(
        ("95 % interval, lower end", "95 % interval, upper end"), fleet.interval or (), strict=False
    ):
        sheet.add(name, bound, "t CO2e", "by Monte Carlo; it does not follow changes", style=digits)
    for warning in wording.warnings_for_files(fleet):
        sheet.add_paragraph(warning)
    for name, value in (("Per m3", fleet.kg_co2e_per_m3), ("Per p.e. a year", fleet.kg_co2e_per_pe_year)):
        sheet.add(name, _NO_FIGURE if value is None else value, "kg CO2e", "of the complete plants", style=digits)
    for name, comparison in (("On last year", fleet.last_year), ("On the targets' path", fleet.target)):
        if comparison:
            note = f"at {len(comparison.plants)} of {len(fleet.plants)} plants"
            sheet.add(name, 100 * comparison.change, "%", note, style=digits)
    sheet.add("Sources", style=sheet.bold)
    for source, t_co2e in fleet.sources.items():
        add(labels.SOURCES[source], t_co2e, f'SUMIFS(Data!H:H,Data!D:D,"{source}")')
    sheet.add("Gases and scopes", style=sheet.bold)
    for name, gas in fleet.gases.items():
        add(wording.gas_name(name), gas.t_co2e, f'SUMIFS(Data!H:H,Data!E:E,"{name}")')
    for scope, t_co2e in fleet.scopes.items():
        add(f"Scope {scope}", t_co2e, f"SUMIFS(Data!H:H,Data!F:F,{scope})")


def _list_plants(sheet: _Sheet, data: _Sheet, fleet: Fleet) -> None:
    for plant in fleet.plants:
        first_row, row = data.row + 1, sheet.row + 1
        for month in plant.months:
            for each in month.sums.emissions:
                about = plant.plant, str(month.start), str(month.end), each.source, each.gas, each.scope
                t_co2e = _NO_FIGURE if each.t_co2e is None else each.t_co2e
                data.add(*about, each.gas_t, t_co2e, "yes" if each.complete else "no")
        total, per_m3 = plant.total_t_co2e, plant.kg_co2e_per_m3
        on_last_year, on_path = plant.against_last_year, plant.against_target
        sheet.add(
            plant.plant,
            plant.name,
            _NO_FIGURE if total is None else (f"SUM(Data!H{first_row}:H{data.row})", total),
            *(plant.interval or (None, None)),
            plant.sums.volume_m3,
            None if per_m3 is None else (f"1000*C{row}/F{row}", per_m3),
            plant.rank_per_m3,
            plant.population_equivalent,
            plant.kg_co2e_per_pe_year,
            plant.rank_per_pe,
            plant.last_year_t_co2e,
            None if on_last_year is None else (f"100*(C{row}/L{row}-1)", 100 * on_last_year),
            plant.target.path_t_co2e if plant.target else None,
            None if on_path is None else (f"100*(C{row}/N{row}-1)", 100 * on_path),
            wording.marks_text(plant),
        )


def _note(sheet: _Sheet, fleet: Fleet, made_on: str) -> None:
    sheet.add("Made", made_on)
    sheet.add("Method", f"{fleet.method}, {fleet.gwp}")
    sheet.add("Outfall", software_version())
    for plant in fleet.plants:
        for note in wording.plant_notes(plant, fleet):
            sheet.add(plant.name, note)
    for text in (wording.RANKING, wording.COMPARING, wording.INTERVAL, wording.STANDING):
        sheet.add_paragraph(text)
