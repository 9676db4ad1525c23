"""What an emission source is handed, one accounting period of one plant, and the terms it gives back."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from footprint import origins
from footprint.buckets import calendar_weight
from footprint.citations import BEGAK as BEGAK
from footprint.citations import IPCC_2019 as IPCC_2019
from footprint.expression import Expr, Quantity, Step
from footprint.filling import Month
from footprint.periods import Floats, Span
from footprint.plant.fields import Input
from footprint.plant.model import Process

Group = Literal["emission", "air", "memo", "energy", "activity"]


class Load(NamedTuple):
    """What a source's factor multiplies, as the gas that a factor of 1 would give."""

    factor: str
    gas_t: Expr


@dataclass(eq=False)
class Given(Quantity):
    """A quantity that knows which inputs of the plant file it is made of."""

    inputs: tuple[Input, ...] = ()  # of a total: its volume, mass or energy, then the levels that multiply it
    divisor: Input | None = None
    background: Input | None = None


@dataclass(frozen=True)
class Term:
    """One equation's result for one entry of the plant file. Only the group `emission` enters the total."""

    group: Group
    source: str
    entry: str
    amount: Step
    citation: str
    gas: str = ""
    co2e: Expr | None = None
    scope: int = 0
    code: str = ""  # the inventory category: NFR or CRF
    notes: tuple[str, ...] = ()
    basis: str = ""  # "measured" where a measured gas stands in place of the factor
    load: Load | None = None  # of a source that can be measured

    @property
    def result(self) -> Expr:
        return self.co2e or self.amount

    @cached_property
    def quantities(self) -> list[Quantity]:
        return self.result.quantities()

    @cached_property
    def signals(self) -> list[str]:
        """Those that it is calculated from, once each."""
        return list({name: None for each in self.quantities for name in each.signals})


class Period:
    def __init__(self, month: Month, span: Span, process: Process) -> None:
        self.month = month
        self.span = span
        self.process = process
        self.plant = month.plant
        self._hours = month.grid.hours(span)
        first = (span.first - month.grid.span.first).days
        self._day_starts = month.grid.day_starts[first : first + span.length_days] - self._hours.start
        self._elapsed_s = month.elapsed_s[self._hours]
        self._totals: dict[tuple[object, ...], Expr] = {}
        self._covered_shares: dict[str, float] = {}
        self._all_elapsed_s = max(float(self._elapsed_s.sum()), 1e-9)

    @property
    def ipcc(self) -> bool:
        return self.plant.edition == "ipcc-2019"

    @property
    def printed(self) -> bool:
        return self.plant.edition == "vodokanal-2013-printed"

    def factor(self, symbol: str, key: str) -> Quantity:
        """The factor `key` in force, the plant's own or the published one, as a quantity written `symbol`."""
        factor = self.process.factor(key)
        return Quantity(symbol, factor.value, factor.unit, origins.of_factor(factor), factor=factor)

    def setting(self, symbol: str, source: Input | None, default: str) -> Expr:
        """The plant's own value, or else the published factor."""
        return self.mean(symbol, source) if source else self.factor(symbol, default)

    def days(self) -> Quantity:
        """The time that has elapsed, in days, for equations whose factor is per day or per year."""
        daily = self._by_day(self._elapsed_s * self.month.grid.day_weight[self._hours]) / 86_400
        return Quantity(symbol="days", value=float(daily.sum()), unit="d", origin=origins.CALENDAR, daily=daily)

    def total(
        self,
        symbol: str,
        source: Input,
        *levels: Input,
        per: Input | None = None,
        unit: str = "",
        background: Input | None = None,
    ) -> Expr:
        """The sum over hours of a volume, mass or energy times some levels: never a product of means.

        `background` is taken off the first level in each hour, down to zero at most.
        """
        key = (symbol, id(source), *map(id, levels), id(per), id(background))
        if key not in self._totals:
            self._totals[key] = self._total(
                symbol, source, levels, per=per, unit=unit or source.unit, background=background
            )
        return self._totals[key]

    def _total(
        self,
        symbol: str,
        source: Input,
        levels: tuple[Input, ...],
        per: Input | None,
        unit: str,
        background: Input | None,
    ) -> Expr:
        inputs = [source, *levels, *filter(None, [per, background])]
        hourly = self._hourly(source)
        if len(inputs) > 1 and hourly.any():
            for index, level in enumerate(levels):
                values = self._hourly(level)
                if background and index == 0:
                    values = np.maximum(values - self._hourly(background), 0)
                hourly = hourly * values
            if per:
                divisor = self._hourly(per)
                hourly = np.divide(hourly, divisor, out=np.zeros_like(hourly), where=divisor != 0)
        else:
            inputs = [source]  # where nothing flowed, its concentration is not needed
        texts = [each.text for each in (source, *levels)]
        if background:
            texts[1] = f"max(0, {texts[1]} − {background.text})"
        written = " × ".join(texts) + (f" / {per.text}" if per else "")
        daily = self._by_day(hourly)
        total = self._measured(
            symbol,
            value=float(daily.sum()),
            unit=unit,
            origin=origins.of_hourly_sum(written),
            inputs=inputs,
            daily=daily,
        )
        if len(inputs) > 1:
            total.divisor, total.background = per, background
        return total

    def mean(self, symbol: str, source: Input) -> Quantity:
        """A level's mean over time, or a fixed value."""
        if source.signal is None:
            return Given(symbol, source.fixed, source.unit, origins.of_fixed_value(source.text), inputs=(source,))
        weight_s = self.month.signal(source.signal).weight_s[self._hours]
        value = float(self._hourly(source) @ weight_s / max(weight_s.sum(), 1e-9))
        return self._measured(
            symbol, value, source.unit, origin=origins.of_mean(source.text), inputs=[source], daily=None
        )

    def covered_share(self, signal: str) -> float:
        """The share of the period's time so far that the signal's readings stand for."""
        if signal not in self._covered_shares:
            covered_s = float(self.month.signal(signal).covered_s[self._hours].sum())
            self._covered_shares[signal] = covered_s / self._all_elapsed_s
        return self._covered_shares[signal]

    def emission(
        self,
        source: str,
        entry: str,
        gas: str,
        tonnes: Expr,
        citation: str,
        scope: int,
        *notes: str,
        code: str = "",
        load: Load | None = None,
    ) -> Term:
        """A term that counts towards the total: `tonnes` of `gas`, with their CO2e."""
        amount = Step(gas, tonnes, "t")
        co2e = self._co2e(gas, amount)
        return Term(
            group="emission",
            source=source,
            entry=entry,
            amount=amount,
            citation=citation,
            gas=gas,
            co2e=co2e,
            scope=scope,
            code=code,
            notes=notes,
            load=load,
        )

    def memo(self, source: str, entry: str, gas: str, tonnes: Expr, citation: str) -> Term:
        """A term that is reported beside the total and not added to it."""
        amount = Step(gas, tonnes, "t")
        return Term(
            group="memo",
            source=source,
            entry=entry,
            amount=amount,
            citation=citation,
            gas=gas,
            co2e=self._co2e(gas, amount),
        )

    def _co2e(self, gas: str, amount: Step) -> Expr:
        if gas not in ("CH4", "N2O"):
            return amount
        return Step("CO2e", amount * self.factor(f"GWP({gas})", f"gwp_{self.plant.gwp}_{gas}".lower()), "t")

    def _hourly(self, source: Input) -> Floats:
        if source.signal is None:
            if source.per_second:
                weight = np.broadcast_to(calendar_weight(self.month.grid, source.time_base), self.month.elapsed_s.shape)
                return np.asarray(source.fixed * self._elapsed_s * weight[self._hours])
            return np.full(len(self._elapsed_s), source.fixed)
        hourly = self.month.signal(source.signal).hourly[self._hours] * source.convert.scale
        return hourly + source.convert.offset if source.convert.offset else hourly

    def _by_day(self, hourly: Floats) -> Floats:
        return np.add.reduceat(hourly, self._day_starts)

    def _measured(
        self, symbol: str, value: float, unit: str, origin: str, inputs: list[Input], daily: Floats | None
    ) -> Given:
        names = tuple({source.signal: None for source in inputs if source.signal})
        coverage = min(map(self.covered_share, names), default=None)
        missing = tuple([name for name in names if math.isnan(self.month.signal(name).hourly[self._hours.start])])
        return Given(
            symbol=symbol,
            value=value,
            unit=unit,
            origin=origin,
            daily=daily,
            signals=names,
            missing=missing,
            coverage=coverage,
            inputs=tuple(inputs),
        )
