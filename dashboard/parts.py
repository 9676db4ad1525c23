"""The pieces that pages are made of. All text is translated and escaped here, and none passes through Markdown."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

import streamlit as st

from alerts.messages import detail_of
from footprint.periods import duration_text, local_text
from footprint.plant.model import Plant
from footprint.readings import Quality
from footprint.summary import Doubt
from footprint.wording import Text, capitalised, joined, phrase, phrase_in
from languages import tr, tr_plural, translated
from languages.keys import with_keys_marked
from reports.charts import Spec
from reports.tables import Table, doubt_text
from reports.translating import translated_chart
from storage.incidents import Incident

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="#1f4e66"/>'
    '<path d="M6 13q5-5 10 0t10 0M6 21q5-5 10 0t10 0" fill="none" stroke="#fff" stroke-width="2.6" '
    'stroke-linecap="round"/></svg>'
)
# Colour is never the only sign.
SIGNS = {"critical": "▲", "warning": "◆", "info": "●", "good": "✓", "stale": "◌"}
SEVERITIES = {"critical": phrase("Critical"), "warning": phrase("Warning"), "info": phrase("Info")}
QUALITIES = {
    Quality.GOOD: phrase_in("quality", "good"),
    Quality.UNCERTAIN: phrase_in("quality", "uncertain"),
    Quality.BAD: phrase_in("quality", "bad"),
    Quality.STALE: phrase_in("quality", "stale"),
    Quality.FAULT_CODE: phrase_in("quality", "fault_code"),
    Quality.OUT_OF_RANGE: phrase_in("quality", "out_of_range"),
    Quality.FLAT: phrase_in("quality", "flat"),
    Quality.EXCLUDED: phrase_in("quality", "excluded"),
    Quality.CORRECTED: phrase_in("quality", "corrected"),
}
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


def _shown(text: str) -> str:
    return with_keys_marked(text, key=lambda key: f"<code>{escape(key)}</code>", rest=escape)


def title(text: str, below: str) -> None:
    st.html(f'<div class="of-title"><h1>{_shown(text)}</h1><span>{_shown(below)}</span></div>')


def heading(text: str, beside: str = "") -> None:
    st.html(f'<div class="of-heading"><h2>{_shown(text)}</h2><span>{_shown(beside)}</span></div>')


def small(*lines: str) -> None:
    """Draws lines of small print, leaving out the empty ones."""
    if any(lines):
        st.html("".join(f'<p class="of-small">{_shown(line)}</p>' for line in lines if line))


def _worded(text: str) -> str:
    """For a whole message. A plain one is Outfall's too: a refusal that has no translation, or an old incident."""
    html = _shown(text) if isinstance(text, Text) else re.sub(r"`([^`\n]+)`", r"<code>\1</code>", escape(text))
    return html.replace("\n", "<br>")


def sentence(refusal: str) -> str:
    """A refusal's message with a capital letter, to stand by itself on a page."""
    return capitalised(refusal)


def notice_html(text: str, tone: str) -> str:
    return f'<div class="of-notice {tone}" role="status"><b>{SIGNS[tone]}</b><div>{_worded(text)}</div></div>'


def notice(text: str, tone: str = "info") -> None:
    st.html(notice_html(text, tone))


def doubts(found: Sequence[Doubt]) -> None:
    """Accepted ones and the end of a long list are folded away, so that the figures stay in sight."""
    unaccepted = [each for each in found if each.accepted is None]
    for each in unaccepted[:_MOST_DOUBTS]:
        notice(doubt_text(each), "warning")
    more = unaccepted[_MOST_DOUBTS:]
    accepted = [each for each in found if each.accepted is not None]
    folded = [
        (tr("More doubts: {count}", count=len(more)), "warning", more),
        (tr("Accepted doubts: {count}", count=len(accepted)), "info", accepted),
    ]
    for label, tone, some in folded:
        if some:
            with st.expander(label):
                for each in some:
                    notice(doubt_text(each), tone)


def preview(lead: list[str], months: list[str]) -> None:
    """What a change would do. A long list of months is folded away, so that the buttons stay in sight."""
    is_long = len(months) > _MOST_MONTHS
    moves = months or [phrase("No month's total moves.")]
    notice(joined(lead if is_long else [*lead, *moves], "\n"))
    if is_long:
        label = tr_plural("The total of {count} month moves", "The totals of {count} months move", count=len(months))
        with st.expander(label):
            small(*months)


def steps(names: Sequence[str], reached: int) -> None:
    """Draws a row of steps, with the one at index `reached` marked as the present one."""
    marks = [_step_mark(place, reached) for place in range(len(names))]
    items = "".join(f'<li class="{mark}">{_shown(name)}</li>' for mark, name in zip(marks, names, strict=True))
    st.html(f'<ol class="of-steps">{items}</ol>')


def _step_mark(place: int, reached: int) -> str:
    if place < reached:
        return "done"
    return "here" if place == reached else ""


def go_to(path: str) -> None:
    st.switch_page(st.session_state["pages"][path])


def record(name: str, facts: str, struck: bool = False) -> None:
    """Draws an item of a history: its name, struck through if asked, with its facts below in small print."""
    tag = "s" if struck else "strong"
    st.html(f'<div class="of-record"><{tag}>{_shown(name)}</{tag}><p class="of-small">{_shown(facts)}</p></div>')


def points(sentences: Iterable[str]) -> None:
    """Draws a bulleted list, or nothing if there are no sentences."""
    if items := "".join(f"<li>{_shown(sentence)}</li>" for sentence in sentences):
        st.html(f'<ul class="of-points">{items}</ul>')


def saving(title: str, figures: Sequence[str], assumption: str, caution: str) -> None:
    """Draws one measure with what it would save, what that assumes and any caution."""
    warned = f'<p class="of-small caution">{SIGNS["warning"]} {_shown(caution)}</p>' if caution else ""
    st.html(
        f'<div class="of-record of-saving"><div><strong>{_shown(title)}</strong>'
        f'<p class="of-small">{_worded(assumption)}</p>{warned}</div>'
        f"<strong>{'<br>'.join(map(_shown, figures))}</strong></div>"
    )


def tiles(given: Iterable[Tile], size: str = "large") -> None:
    st.html(f'<div class="of-tiles {size}">{"".join(map(_tile_html, given))}</div>')


def _tile_html(tile: Tile) -> str:
    notes = "<br>".join(_shown(line) for line in (tile.mark, tile.note) if line)
    trend = f'<img src="{escape(tile.trend)}" alt="">' if tile.trend else ""
    return (
        f'<div class="of-tile {tile.tone}"><div class="label">{_shown(tile.label)}</div>'
        f'<div class="figure">{_shown(tile.figure)} <small>{_shown(tile.unit)}</small></div>'
        f'<div class="note">{SIGNS.get(tile.tone, "")} {notes}</div>{trend}</div>'
    )


def table(given: Table, when_empty: str = "", is_wide: bool = False) -> None:
    """On a phone a wide table, or one of many columns, becomes a list."""
    if not given.rows:
        return small(*filter(None, [when_empty]))

    names = [escape(translated(name)) for name in given.heading]

    def row(cells: list[str], tag: str) -> str:
        columns = zip(cells, given.align, names, strict=True)
        drawn = (
            f'<{tag} class="{side}" title="{name}"><span>{_shown(cell)}</span></{tag}>' for cell, side, name in columns
        )
        return f"<tr>{''.join(drawn)}</tr>"

    body = row(given.heading, "th") + "".join(row(cells, "td") for cells in given.rows)
    kinds = "of-table"
    if given.has_total:
        kinds += " total"
    if is_wide or len(given.align) + given.align.count("l") > 5:
        kinds += " wide"
    st.html(f'<div class="{kinds}"><table>{body}</table></div>')
    return None


def bar_row(label: str, figure: str, note: str, share: float, interval: tuple[float, float] | None) -> None:
    """`share` and `interval` are parts of the full width."""
    whisker = f'<u style="left:{interval[0]:.1%};width:{interval[1] - interval[0]:.1%}"></u>' if interval else ""
    st.html(
        f'<div class="of-bar"><span>{_shown(label)}</span><div><i style="width:{share:.1%}"></i>{whisker}</div>'
        f"<b>{_shown(figure)}</b><small>{_shown(note)}</small></div>"
    )


def incident_html(plant: Plant, incident: Incident, now: float, with_advice: bool = False) -> str:
    state = incident.state(now)
    tone = incident.severity if state in ("unacknowledged", "acknowledged") else "info"
    said = {
        "unacknowledged": phrase("unacknowledged"),
        "acknowledged": phrase("acknowledged by {who}", who=incident.acknowledged_by),
        "shelved": phrase("shelved until {until}", until=local_text(incident.shelved_until or 0, plant.zone)),
        "returned": phrase("returned to normal, unacknowledged"),
        "closed": phrase("closed"),
        "withdrawn": phrase("withdrawn"),
    }[state]
    since = phrase(
        "since {since} ({duration})",
        since=local_text(incident.raised_at, plant.zone),
        duration=duration_text((incident.cleared_at or now) - incident.raised_at),
    )
    chronic = [phrase("chronic")] if incident.chronic_at else []
    facts = joined([SEVERITIES[incident.severity], *chronic, said, since], " · ")
    advice = f"<p>{_worded(incident.advice)}</p>" if with_advice else ""
    return (
        f'<div class="of-notice {tone} {state}"><b>{SIGNS[incident.severity]}</b><div><strong>{_shown(incident.title)}'
        f"</strong><p>{_worded(detail_of(incident))}</p>{advice}<small>{_shown(facts)}</small></div></div>"
    )


def chart(spec: Spec) -> None:
    """Draws a Vega-Lite chart across the page, in the reader's language."""
    options = {
        "usermeta": {"embedOptions": {"actions": False}},
        "autosize": {"type": "fit-x", "contains": "padding"},
    }
    st.vega_lite_chart(spec=translated_chart(spec) | options, theme=None, width="stretch")
