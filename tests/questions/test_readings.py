import io

import pytest

from collector.files.importing import export
from footprint.errors import Refusal
from footprint.periods import Span
from questions.asking import day_of
from questions.plants import stored_plant
from questions.readings import readings_page
from tests.support.riverside import stored_riverside


def test_pages_of_any_size_hold_each_exported_reading_once(database):
    """A day's readings all have one time, so small pages end in the middle of an instant."""
    stored_riverside(database)
    days = {"first": "2025-03-01", "last": "2025-03-03"}
    with database.snapshot() as connection:
        stored = stored_plant(connection, "riverside")
        span = Span(*(day_of(day, name) for name, day in days.items()))
        export(connection, stored, span, list(stored.series), out := io.StringIO())
        exported = sorted(out.getvalue().splitlines()[1:])
        for limit in (1, 7, len(exported)):
            pages = [readings_page(connection, stored, limit=limit, **days)]
            while pages[-1].next:
                pages.append(readings_page(connection, stored, limit=limit, after=pages[-1].next, **days))
            assert all(0 < len(page.readings) <= limit for page in pages)
            lines = [",".join(map(str, reading.values())) for page in pages for reading in page.readings]
            assert sorted(lines) == exported
        with pytest.raises(Refusal, match="not the `next` of an earlier page"):
            readings_page(connection, stored, limit=1, after="2")
