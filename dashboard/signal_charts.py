"""Charts of one signal's readings, and of all signals' coverage."""

from collections.abc import Sequence
from datetime import date, datetime

import altair as alt
import numpy as np

from dashboard.parts import QUALITIES
from footprint.buckets import COVERED_S, INTEGRAL, Buckets
from footprint.periods import HOUR_S, ONE_DAY, Span
from footprint.plant.model import Plant
from footprint.readings import Quality, Series
from footprint.wording import phrase, phrase_in, unit
from reports.charts import ALARM, CALM, Spec, inline, spec_of, time_axis, wall_clock
from storage.buckets import DayCoverage

_MOST_GAPS = 300
_COVERAGE: dict[str, str] = {
    phrase("all measured"): "#a9c6d4",
    phrase("partly estimated"): "#e3b85f",
    phrase("no reading"): "#6b4a12",
}


def gaps_in(buckets: Buckets, name: str, until: float) -> list[tuple[float, float]]:
    """Runs of hours that readings do not wholly cover: the figures estimate these."""
    edges = buckets.grid.edges
    short = (buckets.of(name)[COVERED_S] < buckets.grid.seconds - 1) & (edges[1:] <= until)
    turns = np.flatnonzero(np.diff(short, prepend=False, append=False))
    return list(zip(edges[turns[::2]].tolist(), edges[turns[1::2]].tolist(), strict=True))


def hourly(plant: Plant, name: str, buckets: Buckets, most_points: int) -> Series:
    """Of each slice of time, the lowest and the highest hour: its mean, or for a quantity what an hour adds."""
    hours = buckets.of(name)
    measured = np.flatnonzero(hours[COVERED_S] > 0)
    means = hours[INTEGRAL, measured] / hours[COVERED_S, measured]
    values = means if plant.signals[name].holds else means * HOUR_S
    slices = measured * (most_points // 2) // len(buckets.grid.seconds)
    by_slice_and_value = np.lexsort((values, slices))
    is_lowest, is_highest = np.diff(slices, prepend=-1) > 0, np.diff(slices, append=most_points) > 0
    chosen = np.sort(by_slice_and_value[is_lowest | is_highest])
    unmarked = np.zeros(len(chosen), np.int64)
    return Series(
        at=buckets.grid.edges[measured[chosen]],
        value=values[chosen],
        quality=np.full(len(chosen), int(Quality.GOOD)),
        flags=unmarked,
        entry=unmarked,
    )


def readings(
    plant: Plant, name: str, series: Series, gaps: Sequence[tuple[float, float]], window: tuple[float, float]
) -> Spec:
    """A chart of one signal's readings over a window, with its gaps shaded."""

    def local(at: float) -> datetime:
        return datetime.fromtimestamp(at, plant.zone)

    signal = plant.signals[name]
    usable = series.usable()
    gaps = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS])
    stretch = np.searchsorted([start for start, _ in gaps], usable.at)
    line = [
        {"time": wall_clock(local(at)), "value": value, "stretch": number}
        for at, value, number in zip(usable.at.tolist(), usable.value.tolist(), stretch.tolist(), strict=True)
    ]
    low, high = (usable.value.min(), usable.value.max()) if len(usable) else (-np.inf, np.inf)
    odd = series[series.quality != int(Quality.GOOD)]
    # A wild value is drawn at the edge, so that it does not flatten the rest.
    marks = [
        {
            "time": wall_clock(local(at)),
            "value": float(np.clip(value, low, high)),
            "reading": value,
            "mark": QUALITIES[Quality(q)],
        }
        for at, value, q in zip(odd.at.tolist(), odd.value.tolist(), odd.quality.tolist(), strict=True)
    ]
    x = time_axis([local(at) for at in window])
    scale = alt.Scale(zero=signal.kind in ("amount", "interval"))
    # Left to itself, the axis of a signal that never moves has six decimals.
    y = alt.Y("value:Q", title=unit(signal.unit), scale=scale, axis=alt.Axis(format=",.12~r"))
    bands = alt.Chart(inline([{"time": wall_clock(local(a)), "end": wall_clock(local(b))} for a, b in gaps]))
    values = alt.Chart(inline(line)).encode(x=x, y=y, tooltip=[alt.Tooltip("value:Q", title=phrase("value"))])
    drawn = (
        values.mark_bar(color=CALM, width=4)
        if signal.kind == "amount"
        else values.mark_line(color=CALM, strokeWidth=1.4, point=len(line) < 200 and {"color": CALM}).encode(
            detail="stretch:N"
        )
    )
    marked = alt.Chart(inline(marks)).mark_point(color=ALARM, size=60)
    return spec_of(
        alt.layer(
            bands.mark_rect(color=_COVERAGE["partly estimated"], opacity=0.3, clip=True).encode(x=x, x2="end:T"),
            drawn,
            marked.encode(
                x=x,
                y=y,
                shape=alt.Shape("mark:N") if marks else alt.value("cross"),
                tooltip=[
                    alt.Tooltip("reading:Q", title=phrase("reading")),
                    alt.Tooltip("mark:N", title=phrase("mark")),
                ],
            ),
        ),
        300,
    )


def _coverage_kind(share: float, is_today: bool) -> str:
    whole, part, none = _COVERAGE
    if share > (0 if is_today else 0.999):
        return whole
    return part if share else none


def calendar(plant: Plant, span: Span, found: Sequence[DayCoverage], today: date) -> Spec:
    """A row for each signal, with like days joined into one bar."""
    shares = {(each.signal, each.day): each.covered_share for each in found}
    names = [name for name, signal in plant.signals.items() if signal.kind != "amount"]
    days, rows = span.days(), []
    for name in names:
        kinds = [_coverage_kind(shares.get((name, day), 0), is_today=day == today) for day in days]
        starts = [index for index, kind in enumerate(kinds) if not index or kind != kinds[index - 1]]
        for start, end in zip(starts, [*starts[1:], len(days)], strict=True):
            times = {"time": wall_clock(days[start]), "end": wall_clock(days[end - 1] + ONE_DAY)}
            rows.append(
                times
                | {
                    "signal": plant.label(name),
                    "days": str(Span(days[start], days[end - 1])),
                    "state": kinds[start],
                }
            )
    chart = (
        alt.Chart(inline(rows))
        .mark_bar(height=13)
        .encode(
            x=time_axis([span.first, span.last + ONE_DAY]),
            x2="end:T",
            y=alt.Y("signal:N", sort=None, axis=alt.Axis(title=None, ticks=False, domain=False, labelLimit=130)),
            color=alt.Color(
                "state:N",
                scale=alt.Scale(domain=list(_COVERAGE), range=list(_COVERAGE.values())),
                legend=alt.Legend(columns={"expr": "width < 400 ? 1 : 3"}),
            ),
            tooltip=[
                alt.Tooltip("signal:N", title=phrase("signal")),
                alt.Tooltip("days:N", title=phrase_in("span", "days")),
                alt.Tooltip("state:N", title=phrase("state")),
            ],
        )
    )
    return spec_of(chart, 18 * max(len(names), 1))
