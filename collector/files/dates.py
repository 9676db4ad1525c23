"""The time column of a file, row by row. `SheetTimes` holds the rules, and reads whole columns far faster."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

from collector.files.sheet_times import Cells, SheetTimes
from collector.files.time_columns import TimeColumns, parts_in_order
from collector.times import Stamp
from footprint.errors import Refusal
from footprint.plant.connections import Layout


class TimeColumn:
    """Show it every row with `survey`, call `settle`, then ask for each row's `stamp`."""

    def __init__(self, layout: Layout, plant_zone: ZoneInfo, is_utc: bool, now: float) -> None:
        self.layout, self.plant_zone, self.now = layout, plant_zone, now
        if is_utc and not layout.timezone:
            layout = layout.model_copy(update={"timezone": "UTC"})
        columns = TimeColumns(parts_in_order([0]))
        self._times = SheetTimes(
            layout=layout,
            plant_zone=plant_zone,
            now=now,
            heading=[],
            first_rows=[],
            taken=set(),
            wants_stretches=False,
            columns=columns,
        )
        self.zone = self._times.clocks.zone
        self.day_first = layout.day_first
        self.dates_only = False

    def survey(self, cells: Sequence[Any]) -> bool:
        """Whether these cells are a time."""
        return bool(self._times.survey(self._block(cells))[0])

    def settle(self) -> list[str]:
        """Decide what the cells left open. Returns notes for the user."""
        times = self._times
        notes = times.settle()
        self.zone = times.clocks.zone
        self.day_first = times.day_first
        self.dates_only = times.dates_only
        return notes

    def stamp(self, cells: Sequence[Any], series: object = None) -> Stamp:
        """The time and flags that one row's cells give; refuses cells that cannot be read as a time."""
        stamps = self._times.stamps(self._block(cells), [series])
        if stamps.faults:
            raise Refusal(stamps.faults[0])
        at = stamps.at if stamps.day_end is None else stamps.day_end  # with no signal to go by, 24:00 is the day's end
        return float(at[0]), int(stamps.flags[0])

    def _block(self, cells: Sequence[Any]) -> dict[int, Cells]:
        self._times.columns.start = parts_in_order(list(range(len(cells))))
        return {index: [cell] for index, cell in enumerate(cells)}
