"""The readings nearest to a time, however seldom their signal is read."""

from sqlalchemy import Connection

from footprint.readings import Series
from storage.database import run
from storage.plants import Stored
from storage.reading import screened_in

_NEAREST = """
select min(time), max(time) from (
    (select time from readings where series_id = %(id)s and time < to_timestamp(%(at)s)
     order by time desc limit %(most)s)
    union all
    (select time from readings where series_id = %(id)s and time >= to_timestamp(%(at)s)
     order by time limit %(most)s)
) nearest
"""


def around(connection: Connection, stored: Stored, name: str, at: float, most: int) -> Series:
    """Those that count, among about `most` readings on either side."""
    first, last = run(connection, _NEAREST, id=stored.series[name], at=at, most=most).one()
    window = (at, at) if first is None else (first - 1, last + 1)
    return screened_in(connection, stored, {name: window}, with_held=False)[name].usable()
