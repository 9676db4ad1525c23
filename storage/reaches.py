"""Which stored signals describe stretches of time, and how far from its own time a reading of each can bear."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from footprint.readings import STAMPED_END
from footprint.stretches import Reach, reach_of
from storage.database import run
from storage.plants import Stored
from storage.series import Window


def note_stated(connection: Connection, stored: Stored, touched: Mapping[str, Sequence[Window]]) -> None:
    """Remember each signal's longest stated stretch; 0 if its files only say that they are stamped at the end."""
    signals = stored.plant.signals
    rows = [(stored.series[name], *each) for name in touched if signals[name].covers_time for each in touched[name]]
    if not rows:
        return
    ids, firsts, lasts = map(list, zip(*rows, strict=True))
    run(
        connection,
        "update series_progress set stated_s = longest_s from (select id, max(r.longest_s) as longest_s "
        "from unnest(%(ids)s::integer[], %(firsts)s::float8[], %(lasts)s::float8[]) as given(id, first, last), "
        "lateral (select max(length_s) as longest_s from readings where series_id = id "
        "and (length_s > 0 or flags & %(flag)s > 0) and time between to_timestamp(first) and to_timestamp(last) "
        "and time between to_timestamp(%(first)s) and to_timestamp(%(last)s)) r group by id) found "
        "where series_id = id and longest_s > coalesce(stated_s, -1)",
        ids=ids,
        firsts=firsts,
        lasts=lasts,
        first=min(firsts),
        last=max(lasts),
        flag=STAMPED_END,
    )


def describing(connection: Connection, stored: Stored) -> dict[str, float]:
    """The signals with readings that describe a definite stretch, each with the longest that a row has stated."""
    query = "select series_id, stated_s from series_progress where series_id = any(%(ids)s) and stated_s is not null"
    stated = {row.series_id: float(row.stated_s) for row in run(connection, query, ids=stored.ids())}
    return {
        name: stated.get(stored.series[name], 0.0)
        for name, signal in stored.plant.signals.items()
        if signal.kind == "interval" or signal.stamped == "end" or (signal.holds and stored.series[name] in stated)
    }


def of_signals(connection: Connection, stored: Stored) -> dict[str, Reach]:
    """For those signals whose readings reach beyond the ordinary hold of a rate or level."""
    stated_s = describing(connection, stored)
    return {
        name: reach_of(signal, stated_s.get(name, 0.0))
        for name, signal in stored.plant.signals.items()
        if name in stated_s or (signal.holds and signal.every_months)
    }
