"""The inputs behind some terms, added up or averaged over a span."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from footprint.accounting import Given, Term
from footprint.calculation import Account
from footprint.expression import Expr, Quantity
from footprint.input_names import Name, names_in
from footprint.periods import Span
from footprint.plant.fields import Input
from footprint.wording import phrase, unit


@dataclass
class Tally:
    name: Name
    is_total: bool
    amount: float = 0.0  # a total, or a level times its weight
    weight: float = 0.0  # days, or the volume or mass that the level is of
    complete: bool = True
    signal_days: set[tuple[str, Span]] = field(default_factory=set)

    @property
    def mean(self) -> float | None:
        """A total's mean for a day, or a level's weighted mean."""
        return self.amount / self.weight if self.weight else None

    def add(self, amount: float, weight: float) -> None:
        """Adds to both sums, unless either figure is missing (NaN), which marks the tally incomplete."""
        if math.isnan(amount) or math.isnan(weight):
            self.complete = False
        else:
            self.amount, self.weight = self.amount + amount, self.weight + weight


class Tallies:
    """One tally for each input, by its label. A level that multiplies a total is weighted by that total."""

    def __init__(self, accounts: Sequence[Account], span: Span, wanted: Callable[[Term], bool]) -> None:
        self.by_label: dict[str, Tally] = {}
        self._names: dict[int, Name] = {}
        for process in {id(each.period.process): each.period.process for each in accounts}.values():
            self._names |= names_in(process)
        for account in accounts:
            seen = set[str]()
            for term, _ in account.parts(span):
                for quantity in term.quantities if wanted(term) else ():
                    for name, source, is_total in self._inputs(quantity):
                        if name.label not in seen:
                            seen.add(name.label)
                            tally = self.by_label.setdefault(name.label, Tally(name, is_total))
                            _count(tally, account, span, quantity=quantity, source=source)

    def labels_in(self, quantity: Quantity) -> dict[str, int]:
        """The inputs that the quantity is in proportion to, each with its power."""
        divisor = quantity.divisor if isinstance(quantity, Given) else None
        return {name.label: -1 if divisor and source is divisor else 1 for name, source, _ in self._inputs(quantity)}

    def _inputs(self, quantity: Quantity) -> Iterator[tuple[Name, Input | None, bool]]:
        if isinstance(quantity, Given):
            for place, source in enumerate(quantity.inputs):
                if source is not quantity.background and id(source) in self._names:
                    yield self._names[id(source)], source, place == 0 and quantity.daily is not None
        elif quantity.factor:
            label = phrase("Factor {symbol}", symbol=quantity.symbol)
            yield Name(label, "factors", unit(quantity.unit)), None, False


def _count(tally: Tally, account: Account, span: Span, quantity: Quantity, source: Input | None) -> None:
    period = account.period
    days = account.elapsed_days(span)
    if source and source.signal:
        tally.signal_days.add((source.signal, account.in_force.within(span)))
    if not isinstance(quantity, Given) or quantity.daily is None or source is None:
        tally.add(quantity.value * days, days)
        return
    carrier = quantity.inputs[0]
    carried = _on_days(period.total("carrier", carrier), account, span)
    if tally.is_total:
        tally.add(carried, days)
    else:
        tally.add(_on_days(period.total("carried", carrier, source), account, span), carried)


def _on_days(total: Expr, account: Account, span: Span) -> float:
    assert isinstance(total, Quantity)
    assert total.daily is not None
    days = account.in_force.within(span)
    first = (days.first - account.period.span.first).days
    return float(total.daily[first : first + days.length_days].sum())
