"""A plant's months, each worked out from its stored hours once, however many spans ask for it."""

from datetime import date

from sqlalchemy import Connection

from footprint.calculation import Account, Day, days_of
from footprint.periods import ONE_DAY, Span
from storage import results
from storage.plants import Stored


class WorkedMonths:
    """For one transaction, in which the hours do not change. Answers are of the whole months that a span touches."""

    def __init__(self, connection: Connection, stored: Stored, as_of: float) -> None:
        self.connection, self.stored, self.as_of = connection, stored, as_of
        self._accounts: dict[date, list[Account]] = {}
        self._days: dict[date, list[Day]] = {}

    def accounts(self, span: Span) -> list[Account]:
        months = list(span.whole_months().periods("month"))
        for stretch in _joined([month for month in months if month.first not in self._accounts]):
            self._accounts |= {month.first: [] for month in stretch.periods("month")}
            for account in results.accounts_for(self.connection, self.stored, stretch, self.as_of):
                self._accounts[account.in_force.first.replace(day=1)].append(account)
        return [account for month in months for account in self._accounts[month.first]]

    def days(self, span: Span) -> list[Day]:
        self.accounts(span)
        months = [month.first for month in span.whole_months().periods("month")]
        self._days |= {month: days_of(self._accounts[month]) for month in months if month not in self._days}
        return [day for month in months for day in self._days[month]]


def _joined(months: list[Span]) -> list[Span]:
    """Months that follow each other are loaded in one query."""
    stretches: list[Span] = []
    for month in months:
        if stretches and stretches[-1].last + ONE_DAY == month.first:
            stretches[-1] = Span(stretches[-1].first, month.last)
        else:
            stretches.append(month)
    return stretches
