"""The pieces that pages are made of. All text passes through `escape` here, and none through Markdown."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

import streamlit as st

from alerts.messages import detail_of
from footprint.periods import duration_text, local_text
from footprint.plant.model import Plant
from footprint.summary import Doubt
from reports.charts import Spec
from reports.tables import Table, doubt_text
from storage.incidents import Incident

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="#1f4e66"/>'
    '<path d="M6 13q5-5 10 0t10 0M6 21q5-5 10 0t10 0" fill="none" stroke="#fff" stroke-width="2.6" '
    'stroke-linecap="round"/></svg>'
)
# Colour is never the only sign.
SIGNS = {"critical": "▲", "warning": "◆", "info": "●", "good": "✓", "stale": "◌"}
_MOST_MONTHS = 12
_MOST_DOUBTS = 3


class Tile(NamedTuple):
    label: str
    figure: str
    unit: str = ""
    note: str = ""
    tone: str = ""
    mark: str = ""  # the incident or doubt that it is in
    trend: str = ""  # a picture's address


def title(text: str, below: str) -> None:
    st.html(f'<div class="of-title"><h1>{escape(text)}</h1><span>{escape(below)}</span></div>')


def heading(text: str, beside: str = "") -> None:
    st.html(f'<div class="of-heading"><h2>{escape(text)}</h2><span>{escape(beside)}</span></div>')


def small(*lines: str) -> None:
    if any(lines):
        st.html("".join(f'<p class="of-small">{escape(line)}</p>' for line in lines if line))


def _worded(text: str) -> str:
    return re.sub(r"`([^`\n]+)`", r"<code>\1</code>", escape(text)).replace("\n", "<br>")


def sentence(refusal: str) -> str:
    return refusal[:1].upper() + refusal[1:]


def notice_html(text: str, tone: str) -> str:
    return f'<div class="of-notice {tone}" role="status"><b>{SIGNS[tone]}</b><div>{_worded(text)}</div></div>'


def notice(text: str, tone: str = "info") -> None:
    st.html(notice_html(text, tone))


def doubts(found: Sequence[Doubt]) -> None:
    """Accepted ones and the end of a long list are folded away, so that the figures stay in sight."""
    unaccepted = [each for each in found if each.accepted is None]
    for each in unaccepted[:_MOST_DOUBTS]:
        notice(doubt_text(each), "warning")
    folded = {
        ("More doubts: {count}", "warning"): unaccepted[_MOST_DOUBTS:],
        ("Accepted doubts: {count}", "info"): [each for each in found if each.accepted is not None],
    }
    for (label, tone), some in folded.items():
        if some:
            with st.expander(label.format(count=len(some))):
                for each in some:
                    notice(doubt_text(each), tone)


def preview(lead: list[str], months: list[str]) -> None:
    """What a change would do. A long list of months is folded away, so that the buttons stay in sight."""
    is_long = len(months) > _MOST_MONTHS
    notice("\n".join(lead if is_long else [*lead, *(months or ["No month's total moves."])]))
    if is_long:
        with st.expander(f"The totals of {len(months)} months move"):
            small(*months)


def steps(names: Sequence[str], reached: int) -> None:
    marks = ["done" if place < reached else "here" if place == reached else "" for place in range(len(names))]
    items = "".join(f'<li class="{mark}">{escape(name)}</li>' for mark, name in zip(marks, names, strict=True))
    st.html(f'<ol class="of-steps">{items}</ol>')


def go_to(path: str) -> None:
    st.switch_page(st.session_state["pages"][path])


def record(name: str, facts: str, struck: bool = False) -> None:
    tag = "s" if struck else "strong"
    st.html(f'<div class="of-record"><{tag}>{escape(name)}</{tag}><p class="of-small">{escape(facts)}</p></div>')


def points(sentences: Iterable[str]) -> None:
    if items := "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences):
        st.html(f'<ul class="of-points">{items}</ul>')


def saving(title: str, figures: Sequence[str], assumption: str, caution: str) -> None:
    warned = f'<p class="of-small caution">{SIGNS["warning"]} {escape(caution)}</p>' if caution else ""
    st.html(
        f'<div class="of-record of-saving"><div><strong>{escape(title)}</strong>'
        f'<p class="of-small">{_worded(assumption)}</p>{warned}</div>'
        f"<strong>{'<br>'.join(map(escape, figures))}</strong></div>"
    )


def tiles(given: Iterable[Tile], size: str = "large") -> None:
    st.html(f'<div class="of-tiles {size}">{"".join(map(_tile_html, given))}</div>')


def _tile_html(tile: Tile) -> str:
    notes = "<br>".join(escape(line) for line in (tile.mark, tile.note) if line)
    trend = f'<img src="{escape(tile.trend)}" alt="">' if tile.trend else ""
    return (
        f'<div class="of-tile {tile.tone}"><div class="label">{escape(tile.label)}</div>'
        f'<div class="figure">{escape(tile.figure)} <small>{escape(tile.unit)}</small></div>'
        f'<div class="note">{SIGNS.get(tile.tone, "")} {notes}</div>{trend}</div>'
    )


def table(given: Table, when_empty: str = "") -> None:
    if not given.rows:
        return small(*filter(None, [when_empty]))

    def row(cells: list[str], tag: str) -> str:
        columns = zip(cells, given.align, given.heading, strict=True)
        drawn = (f'<{tag} class="{side}" title="{escape(name)}">{escape(cell)}</{tag}>' for cell, side, name in columns)
        return f"<tr>{''.join(drawn)}</tr>"

    body = row(given.heading, "th") + "".join(row(cells, "td") for cells in given.rows)
    kinds = "of-table" + " total" * given.has_total + " wide" * (len(given.align) + given.align.count("l") > 5)
    st.html(f'<div class="{kinds}"><table>{body}</table></div>')
    return None


def bar_row(label: str, figure: str, note: str, share: float, interval: tuple[float, float] | None) -> None:
    """`share` and `interval` are parts of the full width."""
    whisker = f'<u style="left:{interval[0]:.1%};width:{interval[1] - interval[0]:.1%}"></u>' if interval else ""
    st.html(
        f'<div class="of-bar"><span>{escape(label)}</span><div><i style="width:{share:.1%}"></i>{whisker}</div>'
        f"<b>{escape(figure)}</b><small>{escape(note)}</small></div>"
    )


def incident_html(plant: Plant, incident: Incident, now: float, with_advice: bool = False) -> str:
    state = incident.state(now)
    tone = incident.severity if state in ("unacknowledged", "acknowledged") else "info"
    said = {
        "acknowledged": f"acknowledged by {incident.acknowledged_by}",
        "shelved": f"shelved until {local_text(incident.shelved_until or 0, plant.zone)}",
        "returned": "returned to normal, unacknowledged",
    }.get(state, state)
    since = (
        f"since {local_text(incident.raised_at, plant.zone)} "
        f"({duration_text((incident.cleared_at or now) - incident.raised_at)})"
    )
    facts = [incident.severity.capitalize(), *["chronic"] * bool(incident.chronic_at), said, since]
    advice = f"<p>{_worded(incident.advice)}</p>" if with_advice else ""
    return (
        f'<div class="of-notice {tone} {state}"><b>{SIGNS[incident.severity]}</b><div><strong>{escape(incident.title)}'
        f"</strong><p>{_worded(detail_of(incident))}</p>{advice}<small>{escape(' · '.join(facts))}</small></div></div>"
    )


def chart(spec: Spec) -> None:
    options = {
        "usermeta": {"embedOptions": {"actions": False}},
        "autosize": {"type": "fit-x", "contains": "padding"},
    }
    st.vega_lite_chart(spec=spec | options, theme=None, width="stretch")
