"""The fleet's report as a workbook. Its totals are formulas over the rows of the Data sheet."""

import io
from typing import Any

import xlsxwriter

from footprint import labels
from footprint.fleet import Fleet
from footprint.wording import dated, joined, phrase, phrase_in, unit
from reports import fleet_wording as wording
from reports.sheet import NO_FIGURE, Sheet, reference_to
from storage.recompute import software_version

_DATA = phrase("Data")
_PLANT_COLUMNS: dict[str, int] = {
    phrase("Plant"): 16,
    phrase_in("of a plant", "Name"): 28,
    unit("t CO2e"): 14,
    phrase("Interval, lower"): 14,
    phrase("Interval, upper"): 14,
    phrase("m3 treated"): 16,
    phrase("kg CO2e per m3"): 15,
    phrase("Rank per m3"): 12,
    phrase("Population equivalent"): 21,
    phrase("kg CO2e per p.e. a year"): 22,
    phrase("Rank per p.e."): 13,
    phrase("Last year, t CO2e"): 17,
    phrase("On last year, %"): 15,
    phrase("Target's path, t CO2e"): 20,
    phrase("On the path, %"): 15,
    phrase("Marks"): 36,
}
_DATA_COLUMNS: dict[str, int] = {
    phrase("Plant"): 16,
    phrase("From"): 11,
    phrase("To"): 11,
    phrase("Source"): 24,
    phrase("Gas"): 7,
    phrase("Scope"): 7,
    phrase("t of the gas"): 14,
    unit("t CO2e"): 14,
    phrase("Complete"): 10,
}


def render(fleet: Fleet, made_on: str) -> bytes:
    output = io.BytesIO()
    fleet = wording.with_distinct_names(fleet)
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        digits = book.add_format({"num_format": "#,##0.000"})
        _summarise(
            Sheet(
                book,
                phrase("Summary"),
                {phrase("Figure"): 46, phrase("Value"): 16, phrase("Unit"): 13, phrase("Note"): 60},
            ),
            fleet,
            digits,
        )
        plants, data = Sheet(book, phrase("Plants"), _PLANT_COLUMNS), Sheet(book, _DATA, _DATA_COLUMNS)
        _list_plants(plants, data, fleet)
        for column in (2, 3, 4, 5, 6, 9, 11, 12, 13, 14):
            plants.sheet.set_column(column, column, plants.widths[column], digits)
        data.sheet.autofilter(0, 0, data.row - 1, len(_DATA_COLUMNS) - 1)
        _note(Sheet(book, phrase("Notes"), {phrase("About"): 28, phrase("Note"): 170}), fleet, made_on)
    return output.getvalue()


def _summarise(sheet: Sheet, fleet: Fleet, digits: Any) -> None:
    def add(name: str, t_co2e: float | None, formula: str) -> None:
        sheet.add(name, NO_FIGURE if t_co2e is None else (formula, t_co2e), unit("t CO2e"), style=digits)

    data = reference_to(_DATA)
    sheet.add(joined([wording.title(fleet), wording.period_text(fleet)]), style=sheet.bold)
    add(phrase("Total"), fleet.total_t_co2e, f"SUM({data}H:H)")
    for name, bound in zip(
        (phrase("95 % interval, lower end"), phrase("95 % interval, upper end")), fleet.interval or (), strict=False
    ):
        sheet.add(name, bound, unit("t CO2e"), phrase("by Monte Carlo; it does not follow changes"), style=digits)
    for warning in wording.warnings_for_files(fleet):
        sheet.add_paragraph(warning)
    for name, value in (
        (phrase("Per m3"), fleet.kg_co2e_per_m3),
        (phrase("Per p.e. a year"), fleet.kg_co2e_per_pe_year),
    ):
        sheet.add(
            name, NO_FIGURE if value is None else value, unit("kg CO2e"), phrase("of the complete plants"), style=digits
        )
    for name, comparison in ((phrase("On last year"), fleet.last_year), (phrase("On the targets' path"), fleet.target)):
        if comparison:
            note = phrase("at {some} of {all} plants", some=len(comparison.plants), all=len(fleet.plants))
            sheet.add(name, 100 * comparison.change, "%", note, style=digits)
    sheet.add(phrase("Sources"), style=sheet.bold)
    for source, t_co2e in fleet.sources.items():
        add(labels.SOURCES[source], t_co2e, f'SUMIFS({data}H:H,{data}D:D,"{source}")')
    sheet.add(phrase("Gases and scopes"), style=sheet.bold)
    for key, gas in fleet.gases.items():
        add(wording.gas_name(key), gas.t_co2e, f'SUMIFS({data}H:H,{data}E:E,"{key}")')
    for scope, t_co2e in fleet.scopes.items():
        add(wording.scope_name(scope), t_co2e, f"SUMIFS({data}H:H,{data}F:F,{scope})")


def _list_plants(sheet: Sheet, data: Sheet, fleet: Fleet) -> None:
    for plant in fleet.plants:
        first_row, row = data.row + 1, sheet.row + 1
        for month in plant.months:
            for each in month.sums.emissions:
                about = plant.plant, dated(month.start), dated(month.end), each.source, each.gas, each.scope
                t_co2e = NO_FIGURE if each.t_co2e is None else each.t_co2e
                data.add(*about, each.gas_t, t_co2e, phrase("yes") if each.complete else phrase("no"))
        total, per_m3 = plant.total_t_co2e, plant.kg_co2e_per_m3
        on_last_year, on_path = plant.against_last_year, plant.against_target
        sheet.add(
            plant.plant,
            plant.name,
            NO_FIGURE if total is None else (f"SUM({reference_to(_DATA)}H{first_row}:H{data.row})", total),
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


def _note(sheet: Sheet, fleet: Fleet, made_on: str) -> None:
    sheet.add(phrase("Made"), made_on)
    sheet.add(phrase("Method"), f"{fleet.method}, {fleet.gwp}")
    sheet.add("Outfall", software_version())
    for plant in fleet.plants:
        for note in wording.plant_notes(plant, fleet):
            sheet.add(plant.name, note)
    for text in (wording.RANKING, wording.COMPARING, wording.INTERVAL, wording.STANDING):
        sheet.add_paragraph(text)
