"""Answers as tidy pandas frames. A figure that is not known is NaN, and an empty frame still has its columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from footprint.errors import Refusal, unknown
from footprint.fleet import Fleet
from footprint.periods import Floats, dated_day, midnight
from footprint.plant.model import Plant
from footprint.readings import DATE_ONLY, QUALITY_NAMES, Series
from questions.footprints import Footprint
from reports import fleet_files

_DAY = "datetime64[ns]"
_PERIOD = {"plant": "str", "start": _DAY, "end": _DAY}
_FIGURE = {
    "t_co2e": "float",
    "low_t_co2e": "float",
    "high_t_co2e": "float",
    "coverage": "float",
    "complete": "bool",
    "provisional": "bool",
}
_BY_SOURCE = _PERIOD | {"source": "str"} | _FIGURE | {"basis": "str"}
_BY_PERIOD = _PERIOD | _FIGURE | {"volume_m3": "float", "kg_co2e_per_m3": "float", "nh3_kg": "float", "doubts": "str"}


def footprint_frame(found: Footprint, by: str) -> pd.DataFrame:
    """A footprint as a table, with rows `by` "source" or "period"."""
    if by == "source":
        return pd.DataFrame(list(_source_rows(found)), columns=list(_BY_SOURCE)).astype(_BY_SOURCE)
    if by == "period":
        return pd.DataFrame(list(_period_rows(found)), columns=list(_BY_PERIOD)).astype(_BY_PERIOD)
    raise Refusal(f"by: {unknown('kind of row', by, ['source', 'period'])}")


def _source_rows(found: Footprint) -> Iterator[dict[str, object]]:
    for period in found.periods:
        for source, figure in period.sources.items():
            low, high = figure.interval or (None, None)
            yield {
                "plant": found.plant.id,
                "start": period.start,
                "end": period.end,
                "source": source,
                "t_co2e": figure.t_co2e,
                "low_t_co2e": low,
                "high_t_co2e": high,
                "coverage": figure.coverage,
                "complete": figure.complete,
                "provisional": period.provisional,
                "basis": figure.basis,
            }


def _period_rows(found: Footprint) -> Iterator[dict[str, object]]:
    for period in found.periods:
        low, high = period.interval or (None, None)
        yield {
            "plant": found.plant.id,
            "start": period.start,
            "end": period.end,
            "t_co2e": period.total_t_co2e,
            "low_t_co2e": low,
            "high_t_co2e": high,
            "coverage": period.coverage,
            "complete": period.complete,
            "provisional": period.provisional,
            "volume_m3": period.volume_m3,
            "kg_co2e_per_m3": period.intensity["kg_co2e_per_m3"],
            "nh3_kg": period.air.nh3_kg,
            "doubts": " ".join(doubt.code for doubt in period.doubts),
        }


def fleet_frame(fleet: Fleet) -> pd.DataFrame:
    frame = pd.DataFrame(list(fleet_files.tidy_rows(fleet)), columns=fleet_files.CSV_HEADING)
    return frame.astype({"start": _DAY, "end": _DAY, "gas_t": "float", "t_co2e": "float"})


def readings_frame(plant: Plant, found: Mapping[str, Series]) -> pd.DataFrame:
    """A reading that has only a date stands at that day's midnight."""
    names = np.repeat(list(found), [len(series) for series in found.values()])
    at = np.concatenate([np.zeros(0), *(_times(plant, series) for series in found.values())])
    quality = np.concatenate([np.zeros(0, np.int64), *(series.quality for series in found.values())])
    frame = pd.DataFrame(
        {
            "time": pd.to_datetime(np.round(at * 1e6).astype(np.int64), unit="us", utc=True).tz_convert(plant.zone),
            "signal": names,
            "value": np.concatenate([np.zeros(0), *(series.value for series in found.values())]),
        }
    )
    frame["unit"] = frame["signal"].map({name: plant.signals[name].unit for name in found})
    frame["quality"] = np.array(QUALITY_NAMES, dtype=object)[quality]
    return frame.sort_values("time", kind="stable", ignore_index=True)


def _times(plant: Plant, series: Series) -> Floats:
    at = series.at.copy()
    dated = (series.flags & DATE_ONLY) != 0
    at[dated] = [midnight(dated_day(each, plant.zone), plant.zone) for each in at[dated].tolist()]
    return at


def incidents_frame(plant: Plant, documents: Sequence[dict[str, Any]]) -> pd.DataFrame:
    from questions.incidents import INCIDENT_FIELDS, INCIDENT_TIMES  # with the database's driver

    frame = pd.DataFrame(list(documents), columns=INCIDENT_FIELDS)
    for name in INCIDENT_TIMES:
        frame[name] = pd.to_datetime(frame[name], utc=True).dt.tz_convert(plant.zone)
    return frame.astype({"id": "int64", "active": "bool", "chronic": "bool"})
