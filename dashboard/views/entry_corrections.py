"""Data entry: corrections, and the conflicts that wait for a decision."""

import time
from datetime import date, datetime

import streamlit as st
from sqlalchemy import Connection

from collector import manual
from dashboard import access, fields, parts
from dashboard.views import entry_values
from footprint.errors import Refusal
from footprint.periods import ONE_DAY, local_text, midnight
from footprint.readings import Correction, CorrectionKind
from footprint.wording import dated, numeral, phrase, phrase_in, plural
from languages import tr, tr_in, translated
from reports.content import correction_text
from reports.tables import Table
from storage import corrections, settling
from storage.plants import Stored

_KINDS: dict[CorrectionKind, str] = {
    "value": phrase("Correct a value"),
    "exclude": phrase("Exclude a stretch"),
    "swap": phrase("Swap a meter"),
}
_NUMBERS_ASKED: dict[CorrectionKind, list[str]] = {
    "value": [phrase("Right value"), phrase("Wrong value, if several")],
    "exclude": [],
    "swap": [phrase("Old meter's last"), phrase("New meter's first")],
}


def form(stored: Stored, who: str) -> None:
    plant = stored.plant
    labels = {kind: translated(label) for kind, label in _KINDS.items()}
    kind = st.segmented_control(
        tr("Kind"),
        list(_KINDS),
        default="value",
        format_func=labels.__getitem__,
        key="correction-kind",
        label_visibility="collapsed",
    )
    with fields.form(f"correction-{kind}"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = fields.ask_signal(plant, f"{kind}-signal", meters_only=kind == "swap")
            start = fields.ask_time(
                plant, phrase_in("start of a stretch", "From") if kind == "exclude" else phrase("Date"), f"{kind}-start"
            )
            end = fields.ask_time(plant, phrase("Until, not included"), "end") if kind == "exclude" else start
            numbers = [
                st.text_input(
                    translated(label), max_chars=30, key=f"{kind}-number-{place}", width=170, on_change="ignore"
                )
                for place, label in enumerate(_NUMBERS_ASKED[kind or "value"])
            ]
        with st.container(horizontal=True, vertical_alignment="bottom"):
            why = st.text_input(tr("Why"), max_chars=1000, key=f"{kind}-why", width=420, on_change="ignore")
            stores = st.button(tr("Store the correction"), type="primary")

        def store(connection: Connection) -> str:
            comma = entry_values.writes_decimal_comma()
            given = [manual.number(each, decimal_comma=comma) if each.strip() else None for each in numbers]
            first, second = given or [None, None]
            times = [manual.instant(plant, *each)[0] for each in (start, end)]
            made = Correction(
                signal=str(name),
                kind=kind or "value",
                start=times[0],
                end=times[1],
                who=access.named(who),
                why=why,
                value=first,
                opening=second if kind == "swap" else None,
            )
            number = corrections.add(
                connection, stored, correction=made, now=time.time(), of=None if kind == "swap" else second
            )
            return phrase("Correction {number} is stored. The results follow at the next job.", number=number)

        if stores and name:
            access.attempt(store, who)


def conflicts(stored: Stored, who: str | None) -> None:
    """`who` is None for a viewer."""
    plant = stored.plant
    with access.reading() as connection:
        found = corrections.conflicts(connection, stored)
        count = corrections.count_conflicts(connection, stored)
    with st.container(key="card-conflicts"):
        beside = phrase("the first stands until someone decides")
        if count > len(found):
            beside = phrase(
                "the latest {shown:,} of {count:,}; the first stands until someone decides",
                shown=len(found),
                count=count,
            )
        parts.heading(phrase("Conflicting values"), beside)
        if found and who is not None:
            _decide(stored, who)
        rows = [
            [
                _exact_time(datetime.fromtimestamp(c.at, plant.zone)),
                plant.label(c.signal),
                numeral(f"{c.standing:.10g}"),
                numeral(f"{c.value:.10g}"),
            ]
            for c in found
        ]
        parts.table(
            Table([phrase("Time"), phrase("Signal"), phrase("Stands"), phrase("Kept aside")], rows, "llrr"),
            phrase("There are none."),
        )


def _exact_time(moment: datetime) -> str:
    return dated(moment, "second", english=moment.replace(tzinfo=None).isoformat(" "))


def _decide(stored: Stored, who: str) -> None:
    plant = stored.plant
    with st.container():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            labels = {name: translated(plant.label(name)) for name in plant.signals}
            names = st.multiselect(
                tr("Only these"),
                list(labels),
                format_func=labels.__getitem__,
                placeholder=tr("All signals"),
                key="conflicts-signals",
                width=300,
                on_change="ignore",
            )
            first, last = (
                st.date_input(
                    label, None, date(1971, 1, 1), format=fields.date_format(), key=key, width=140, on_change="ignore"
                )
                for key, label in (("conflicts-first", tr("First day")), ("conflicts-last", tr("Last day")))
            )
            why = st.text_input(tr("Reason"), max_chars=1000, key="conflicts-why", width=320, on_change="ignore")
        with st.container(horizontal=True):
            accepts = st.button(tr("Accept those kept aside"))
            keeps = st.button(tr("Keep those that stand"))

        def decide(connection: Connection) -> str:
            count = settling.accept_conflicts(
                connection,
                stored,
                who=access.named(who),
                why=why,
                now=time.time(),
                signals=names or None,
                first=midnight(first, plant.zone) if first else None,
                last=midnight(last + ONE_DAY, plant.zone) if last else None,
                keep=keeps,
            )
            if not count:
                raise Refusal(phrase("those signals and days have no open conflict"))
            if keeps:
                return plural(
                    "{count:,} conflict settled for the value that stood.",
                    "{count:,} conflicts settled for the value that stood.",
                    count=count,
                )
            return plural(
                "{count:,} conflict settled for the value that was kept aside.",
                "{count:,} conflicts settled for the value that was kept aside.",
                count=count,
            )

        if accepts or keeps:
            access.attempt(decide, who)


def in_force(stored: Stored, who: str | None) -> None:
    """Draws the card of corrections in force, newest first."""
    plant = stored.plant
    with access.reading() as connection:
        made = corrections.in_force(connection, stored)[::-1]
    with st.container(key="card-corrections"):
        parts.heading(phrase("Corrections in force"))
        rows = [[str(each.id), local_text(each.start, plant.zone), correction_text(plant, each)] for each in made]
        parts.table(
            Table([phrase("No."), phrase_in("start of a stretch", "From"), phrase("Correction")], rows, "rll"),
            phrase("There are none."),
        )
        if made and who is not None:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                number = st.selectbox(
                    tr_in("of a correction", "Number"),
                    [each.id for each in made],
                    key="withdrawn",
                    width=120,
                    on_change="ignore",
                )

                def withdraw(connection: Connection) -> str:
                    corrections.withdraw(
                        connection, stored, correction_id=number, who=access.named(who), now=time.time()
                    )
                    return phrase("Correction {number} is withdrawn.", number=number)

                if st.button(tr("Withdraw")):
                    access.attempt(withdraw, who)
