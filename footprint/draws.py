"""Every source worked out again with all its inputs drawn, and again with only the plant's own data drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from footprint import units
from footprint.accounting import Period, Term
from footprint.calculation import Account
from footprint.deviates import DRAWS, deviates, factor_draws
from footprint.expression import Quantity
from footprint.factors import Factor, Standing
from footprint.periods import Floats, Span
from footprint.plant.model import Plant
from footprint.plant.signals import Signal
from footprint.sampling import ASSUMED_SCATTER, ASSUMED_SCATTER_K, Sampling
from footprint.sources.registry import HEADINGS
from footprint.summary import Range
from footprint.wording import phrase

ALL_INPUTS, DATA_ALONE = 0, 1  # the rows of a source's draws
MEASURED_GAS = "measured_gas"
METER_ERROR = 0.02
QUANTITY_ERROR = 0.05
CONCENTRATION_ERROR = 0.10
TEMPERATURE_ERROR_K = 0.5
_STANDINGS: dict[Standing, str] = {
    "published": phrase("published"),
    "borrowed": phrase("borrowed"),
    "assumed": phrase("assumed"),
    "the plant's own": phrase("the plant's own"),
}


@dataclass
class Varied:
    """One uncertain input."""

    kind: Literal["factor", "gas", "sensor", "sampling"]
    subject: str  # a factor's key or a signal's name
    source: str  # the first that it enters
    draws: Floats


def sensor_error(signal: Signal) -> float:
    """Its 95 % error, as stated or else assumed: kelvin for a temperature, otherwise a share of the value."""
    if signal.accuracy is not None:
        return signal.error
    if signal.is_temperature:
        return TEMPERATURE_ERROR_K
    if signal.kind == "level" and any(units.conversion(signal.unit, unit) for unit in ("t/m3", "")):
        return CONCENTRATION_ERROR
    return METER_ERROR if signal.kind == "meter" else QUANTITY_ERROR


class Draws:
    """A factor's draw is the same for all plants; a sensor's or a sample's is this plant's own."""

    def __init__(self, plant: Plant, accounts: Sequence[Account], span: Span) -> None:
        self.plant = plant
        self.by_source: dict[tuple[str, str], Floats] = {}  # by group and source
        self.varied: dict[str, Varied] = {}
        self.ranges: dict[tuple[str, str], Range] = {}
        self.without_range: set[str] = set()
        self._factors: dict[tuple[Factor, str], Floats] = {}
        self._sensors: dict[str, Any] = {}
        self._temperatures = {name for name, signal in plant.signals.items() if signal.is_temperature}
        within = [each for each in accounts if each.in_force.first <= span.last and each.in_force.last >= span.first]
        self._sampling = Sampling(list(dict.fromkeys(each.period.month for each in within)))
        for account in within:
            self._add(account, span)
        for name, each in self.varied.items():
            if each.kind == "sampling":
                self._note_sampling(name, each.subject)

    def total(self) -> Floats | None:
        """The sum of all emission sources in each draw; None where there is no such source."""
        emitted = [draws for (group, _), draws in self.by_source.items() if group == "emission"]
        return np.sum(emitted, axis=0) if emitted else None

    def _add(self, account: Account, span: Span) -> None:
        self._errors: dict[tuple[str, bool], Any] = {}  # of this account's signals
        for term, share in account.parts(span):
            if term.group in ("emission", "air") and not math.isnan(term.result.value):
                key = term.group, term.source
                if key not in self.by_source:
                    self.by_source[key] = np.zeros((2, DRAWS))
                drawn = self._term(account.period, term)
                self.by_source[key] += drawn if share == 1 else share * drawn

    def _term(self, period: Period, term: Term) -> Any:
        factors = [each.factor for each in term.quantities if each.factor]
        # A measured gas has either its signals' stated errors or one assumed error for the whole, never both.
        as_a_whole = any(each.key == MEASURED_GAS for each in factors) and not self._states_accuracy(period, term)

        def draw(quantity: Quantity) -> Any:
            if factor := quantity.factor:
                if factor.key == MEASURED_GAS and not as_a_whole:
                    return factor.value
                return self._factor(factor, term.source)
            value: Any = quantity.value
            for name in quantity.signals:
                is_temperature = name in self._temperatures
                if is_temperature == (quantity.unit == "K"):
                    error = self._error(period, name, term.source, with_sensor=not as_a_whole)
                    value = value + error if is_temperature else value * error
            return value

        drawn = term.result.evaluate(draw)
        if (given_error := HEADINGS[term.source].given_error) and term.result.value:
            key, instead = given_error
            leak_is_measured = any(each.symbol == "leak" and each.signals for each in term.quantities)
            if not leak_is_measured and not any(each.range and each.key.startswith(instead) for each in factors):
                drawn = drawn * self._factor(period.process.factor(key), term.source)
        return drawn

    def _states_accuracy(self, period: Period, term: Term) -> bool:
        entry = next(each for each in period.process.measured if (each.source, each.name) == (term.source, term.entry))
        names = [each.signal for each in (entry.concentration, entry.air, entry.emission) if each and each.signal]
        return bool(names) and all(self.plant.signals[name].accuracy is not None for name in names)

    def _factor(self, factor: Factor, source: str) -> Any:
        if not factor.range:
            if not factor.constant:
                self.without_range.add(factor.key)
            return factor.value
        name = f"{factor.key} {source}" if factor.key == MEASURED_GAS else factor.key
        if (known := self._factors.get((factor, name))) is None:
            if factor.key == MEASURED_GAS:  # the error of the plant's own instruments, so part of its data
                known = factor_draws(factor, f"{self.plant.id} {name}")
                self.varied[name] = Varied(kind="gas", subject=factor.key, source=source, draws=known)
            else:
                known = np.stack([factor_draws(factor), np.full(DRAWS, factor.value)])
                self.varied[name] = Varied(kind="factor", subject=factor.key, source=source, draws=known[ALL_INPUTS])
            self._factors[factor, name] = known
            self._note(factor.key, factor.range_text, factor.standing)
        return known

    def _error(self, period: Period, name: str, source: str, with_sensor: bool) -> Any:
        """What to add to a temperature, or multiply anything else by, in this period."""
        if (name, with_sensor) not in self._errors:
            no_error = 0.0 if name in self._temperatures else 1.0
            error = self._sensor(name, source) if with_sensor else no_error
            if (sampled := self._sampling.error(period.month, period.span.first, name)) is not None:
                if (key := f"sampling {name}") not in self.varied:
                    self.varied[key] = Varied(kind="sampling", subject=name, source=source, draws=np.zeros(DRAWS))
                self.varied[key].draws += sampled
                # On a log scale: concentrations are skewed, so few samples more often miss a high day than a low one.
                error = error + sampled if name in self._temperatures else error * np.exp(sampled)
            self._errors[name, with_sensor] = error
        return self._errors[name, with_sensor]

    def _sensor(self, name: str, source: str) -> Any:
        if name not in self._sensors:
            signal, key = self.plant.signals[name], f"sensor {name}"
            size = sensor_error(signal)
            error = size * deviates(f"{self.plant.id} {key}")
            self.varied[key] = Varied(kind="sensor", subject=name, source=source, draws=error)
            self._sensors[name] = error if signal.is_temperature else np.maximum(1 + error, 0)
            text = (
                phrase("±{kelvin:g} K", kelvin=size)
                if signal.is_temperature
                else phrase("±{percent:g} %", percent=size * 100)
            )
            self._note(key, text, "assumed" if signal.accuracy is None else "the plant's own")
        return self._sensors[name]

    def _note_sampling(self, key: str, name: str) -> None:
        if name not in self._sampling.assumed:
            self._note(key, phrase("from the scatter of its readings"), "the plant's own")
        elif name in self._temperatures:
            self._note(
                key, phrase("a scatter of {kelvin:g} K where readings are too few", kelvin=ASSUMED_SCATTER_K), "assumed"
            )
        else:
            self._note(
                key,
                phrase("a scatter of {percent:g} % where readings are too few", percent=ASSUMED_SCATTER * 100),
                "assumed",
            )

    def _note(self, name: str, text: str, standing: Standing) -> None:
        self.ranges[name, text] = Range(name, text, _STANDINGS[standing])
