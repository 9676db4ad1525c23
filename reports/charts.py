"""The charts that the dashboard and the PDF share. Red is kept for what is over a limit.

Their labels are put into a language where they are drawn, by `reports.translating.translated_chart`.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import altair as alt

from footprint import labels
from footprint.movement import CALENDAR, INCOMPLETE, Movement, Part
from footprint.summary import Summary
from footprint.target import TargetPath
from footprint.wording import phrase, phrase_in, unit
from reports.reasoning import signed, tenths_that_add_up
from reports.tables import sensible

Spec = dict[str, Any]
INK, MUTED, GRID, CALM, ALARM = "#1d2b36", "#5a6b78", "#e3e8ec", "#2f6f8f", "#b3261e"
SERIES = ["#1f4e66", "#2f7f9f", "#74b3c7", "#4c8c6b", "#a3c293", "#8a7fb0", "#c9b27c", "#aab4bc"]
_OTHER = phrase("Other")
_TONNES = unit("t CO2e")
_MONTH_ALONE = phrase_in("time axis", "%b")
_RISE, _FALL = "#c08a3e", "#4c8c6b"
_CONFIG = {
    "view": {"stroke": None},
    "background": "transparent",
    "axis": {
        "labelColor": MUTED, "titleColor": MUTED, "gridColor": GRID, "domainColor": GRID, "tickColor": GRID,
        "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal",
    },
    "legend": {
        "labelColor": INK, "labelFontSize": 12, "orient": "bottom", "title": None,
        "symbolType": "square", "symbolOpacity": 1,
    },
}  # fmt: skip


def spec_of(chart: Any, height: int) -> Spec:
    """Checking a chart against the schema takes longer than drawing it, so only tests do that."""
    return dict(chart.to_dict(validate=False)) | {"height": height, "config": _CONFIG}


def inline(rows: Sequence[Mapping[str, Any]]) -> Any:
    """Rows as the data of a Vega-Lite chart, held in the chart itself."""
    return {"values": list(rows)}


def wall_clock(moment: date | datetime) -> str:
    """Drawn on a UTC scale, plant time looks the same in every browser's zone."""
    return f"{moment:%Y-%m-%dT%H:%M:%S}Z"


def time_axis(domain: Sequence[date | datetime] | None = None) -> dict[str, Any]:
    scale = {"type": "utc"} | ({"domain": [wall_clock(each) for each in domain]} if domain else {})
    formats = {
        "hours": "%H:%M",
        "minutes": "%H:%M",
        "date": "%-d %b",
        "week": "%-d %b",
        "month": _MONTH_ALONE,
        "quarter": _MONTH_ALONE,
    }
    axis = {"title": None, "grid": False, "format": formats, "labelOverlap": "greedy", "labelSeparation": 12}
    axis["tickCount"] = 7
    return {"field": "time", "type": "temporal", "scale": scale, "axis": axis}


def by_source(summary: Summary, most: int) -> Spec:
    ranked = sorted(summary.sources.items(), key=lambda item: -(item[1].t_co2e or 0))[:most]
    rows = [
        {"source": labels.SOURCES[key], "t": figure.t_co2e, "text": sensible(figure.t_co2e, figure.interval)}
        for key, figure in ranked
        if figure.t_co2e
    ]
    base = alt.Chart(inline(rows)).encode(
        y=alt.Y(
            "source:N",
            sort=None,
            axis=alt.Axis(title=None, ticks=False, domain=False, labelColor=INK, labelPadding=8, labelLimit=220),
        ),
        x=alt.X("t:Q", axis=None),
    )
    figures = base.mark_text(align="left", dx=5, color=INK, fontSize=12).encode(text="text:N")
    return spec_of(base.mark_bar(color=CALM, height=13) + figures, 22 * max(len(rows), 1))


def oxidation(points: Sequence[tuple[date | datetime, float | None]], limit: float, height: int = 200) -> Spec:
    rows = [{"time": wall_clock(when), "ratio": ratio, "limit": limit} for when, ratio in points]
    known = [ratio for _, ratio in points if ratio is not None]
    scale = alt.Scale(domain=[max(min([limit - 0.1, *known]) - 0.02, -0.5), 1], nice=False, zero=False, clamp=True)
    base = alt.Chart(inline(rows)).encode(x=time_axis(), y=alt.Y("ratio:Q", scale=scale, title=None))
    line = base.mark_line(color=CALM, strokeWidth=2, point=len(rows) <= 31 and {"color": CALM, "size": 18})
    low = base.mark_point(color=ALARM, shape="triangle-down", filled=True, opacity=1, size=40 if len(rows) < 99 else 16)
    level = alt.Chart(inline([{"ratio": limit}])).encode(y=alt.Y("ratio:Q", scale=scale))
    label = level.mark_text(
        text=phrase("limit {limit:g}", limit=limit), align="left", x=4, dy=9, color=MUTED, fontSize=12
    )
    rule = level.mark_rule(color=INK, strokeDash=[4, 4])
    return spec_of(
        alt.layer(rule, line, low.transform_filter("isValid(datum.ratio) && datum.ratio < datum.limit"), label),
        height,
    )


def stacked(periods: Sequence[tuple[str, Mapping[str, float], bool]], height: int = 280) -> Spec:
    """For each period: its name, its parts in t CO2e, and whether it is whole. Those that are not are paler."""
    totals: dict[str, float] = {}
    for _, parts, _ in periods:
        totals |= {name: totals.get(name, 0) + value for name, value in parts.items() if value}
    ranked = sorted(totals, key=lambda name: -totals[name])
    shown = ranked if len(ranked) <= len(SERIES) else [*ranked[: len(SERIES) - 1], _OTHER]
    rows = []
    for period, parts, whole in periods:
        values = {name: parts.get(name, 0) for name in shown}
        if _OTHER in values:
            values[_OTHER] = sum(value for name, value in parts.items() if name not in shown)
        rows += [
            {"period": period, "part": name, "t CO2e": round(value, 2), "order": order, "whole": whole}
            for order, (name, value) in enumerate(values.items())
        ]
    axis = alt.Axis(title=None, labelAngle=0, labelOverlap="greedy", labelSeparation=8, ticks=False)
    # Names of plants and translated sources are long, so a phone gets one to a line.
    legend = alt.Legend(columns={"expr": "max(1, floor(width / 260))"}, labelLimit=230)
    colours = alt.Scale(domain=shown, range=SERIES)
    chart = (
        alt.Chart(inline(rows))
        .mark_bar()
        .encode(
            x=alt.X("period:O", sort=None, axis=axis, scale=alt.Scale(paddingInner=0.25)),
            y=alt.Y("t CO2e:Q", title=_TONNES),
            color=alt.Color("part:N", scale=colours, legend=legend if len(shown) > 1 else None),
            order="order:Q",
            opacity={"condition": {"test": "datum.whole", "value": 1}, "value": 0.5},
            tooltip=[
                alt.Tooltip("period:O", title=phrase("period")),
                alt.Tooltip("part:N", title=phrase("part")),
                alt.Tooltip("t CO2e:Q", title=_TONNES),
            ],
        )
    )
    return spec_of(chart, height)


def waterfall_steps(movement: Movement, most: int) -> list[Part]:
    """The calendar, the largest sources, the rest together and what is missing, rounded so that they add up."""
    sources = [part for part in movement.parts if part.key not in (CALENDAR, INCOMPLETE) and part.t_co2e]
    ranked = sorted(sources, key=lambda part: -abs(part.t_co2e))
    named = len(ranked) if len(ranked) <= most + 1 else most
    steps = [part for part in movement.parts if part.key == CALENDAR] + ranked[:named]
    if rest := ranked[named:]:
        steps.append(Part("other", phrase("Other sources"), sum(part.t_co2e for part in rest)))
    steps += [part for part in movement.parts if part.key == INCOMPLETE]
    rounded = tenths_that_add_up(steps, movement)
    return [Part(part.key, part.label, t_co2e) for part, t_co2e in zip(steps, rounded, strict=True)]


def waterfall(movement: Movement, most: int = 7, row_height: int = 22) -> Spec:
    """From zero to the change, since beside the two totals the parts would be too thin to see."""
    rows: list[dict[str, Any]] = []
    reached = 0.0
    for part in waterfall_steps(movement, most):
        colour = _RISE if part.t_co2e > 0 else _FALL
        if part.key in (CALENDAR, INCOMPLETE):  # neither says anything about the plant
            colour = SERIES[-1]
        start, reached = reached, reached + part.t_co2e
        rows.append({"part": part.label, "from": start, "to": reached, "text": signed(part.t_co2e), "colour": colour})
    rows.append(
        {"part": phrase("Change in all"), "from": 0, "to": reached, "text": signed(reached), "colour": SERIES[0]}
    )
    for row in rows:
        row["right"] = max(row["from"], row["to"])
    names = alt.Axis(title=None, ticks=False, domain=False, labelColor=INK, labelPadding=8, labelLimit=220)
    base = alt.Chart(inline(rows)).encode(y=alt.Y("part:N", sort=[row["part"] for row in rows], axis=names))
    bars = base.mark_bar(height=row_height * 0.6).encode(
        x=alt.X("from:Q", axis=None, scale=alt.Scale(nice=False)), x2="to:Q", color=alt.Color("colour:N", scale=None)
    )
    figures = base.mark_text(align="left", dx=5, color=INK, fontSize=12).encode(
        x=alt.X("right:Q", axis=None), text="text:N"
    )
    zero = alt.Chart(inline([{"from": 0}])).mark_rule(color=SERIES[-1]).encode(x=alt.X("from:Q", axis=None))
    return spec_of(alt.layer(zero, bars, figures), row_height * len(rows))


def target_path(path: TargetPath, height: int = 200) -> Spec:
    """What each year may emit, with a bar for the year so far and a tick for what the path allows it by now."""
    years = sorted({*path.points, path.current_year})
    axis = alt.Axis(title=None, labelAngle=0, labelOverlap="greedy", labelSeparation=8, ticks=False)
    names: list[str] = [phrase("Path to the target"), phrase("Year so far"), phrase("Allowed so far")]
    colours = alt.Scale(domain=names, range=[CALM, ALARM if path.on_track is False else SERIES[2], INK])

    def layer(name: str, by_year: Mapping[int, float | None]) -> Any:
        rows = [{"year": year, "t CO2e": round(t, 1), "what": name} for year, t in by_year.items() if t is not None]
        return alt.Chart(inline(rows)).encode(
            x=alt.X("year:O", axis=axis, scale=alt.Scale(domain=list(range(years[0], years[-1] + 1)))),
            y=alt.Y("t CO2e:Q", title=_TONNES),
            color=alt.Color("what:N", scale=colours, legend=alt.Legend(columns={"expr": "width < 480 ? 1 : 3"})),
            tooltip=[
                alt.Tooltip("what:N", title=phrase("what")),
                alt.Tooltip("year:O", title=phrase("year")),
                alt.Tooltip("t CO2e:Q", title=_TONNES),
            ],
        )

    so_far = layer(names[1], {path.current_year: path.so_far_t_co2e}).mark_bar(size=18)
    allowed = layer(names[2], {path.current_year: path.allowed_so_far_t_co2e}).mark_tick(size=30, thickness=2)
    return spec_of(alt.layer(so_far, allowed, layer(names[0], path.points).mark_line(point=True)), height)
