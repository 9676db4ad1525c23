from datetime import date

import pytest

from footprint.earlier import a_year_earlier, period_before
from footprint.periods import Span


def span(text):
    return Span(*map(date.fromisoformat, text.split()))


@pytest.mark.parametrize(
    ("chosen", "before", "last_year"),
    [
        ("2025-02-01 2025-02-28", "2025-01-01 2025-01-31", "2024-02-01 2024-02-29"),
        ("2025-03-01 2025-03-30", "2025-02-01 2025-02-28", "2024-03-01 2024-03-30"),
        ("2025-01-01 2025-01-12", "2024-12-01 2024-12-12", "2024-01-01 2024-01-12"),
        ("2025-01-01 2025-06-12", "2024-01-01 2024-06-12", "2024-01-01 2024-06-12"),
        ("2024-06-13 2025-06-12", "2023-06-13 2024-06-12", "2023-06-13 2024-06-12"),
        ("2025-03-21 2025-03-31", "2025-03-11 2025-03-20", "2024-03-21 2024-03-31"),
        ("2025-05-14 2025-06-12", "2025-04-14 2025-05-13", "2024-05-14 2024-06-12"),
    ],
)
def test_a_span_is_compared_with_its_like(chosen, before, last_year):
    assert (period_before(span(chosen)), a_year_earlier(span(chosen))) == (span(before), span(last_year))
