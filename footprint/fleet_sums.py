"""A plant's figures in a form that adds up over days, months and plants."""

from collections.abc import Iterable, Sequence

import msgspec

from footprint.calculation import Day


class Emission(msgspec.Struct, array_like=True):
    """One source's emission of one gas in one scope."""

    source: str
    gas: str
    scope: int
    gas_t: float | None
    t_co2e: float | None
    complete: bool


class Sums(msgspec.Struct, array_like=True):
    seconds: float
    volume_m3: float | None
    emissions: list[Emission]
    missing: list[str]  # signals that a month has no reading of
    provisional: bool

    @property
    def complete(self) -> bool:
        return self.seconds > 0 and not self.missing

    @property
    def total_t_co2e(self) -> float | None:
        """The sum of the known emissions; None, not zero, where it is nothing and data are missing."""
        total = known_sum(each.t_co2e for each in self.emissions)
        if not total and not all(each.complete for each in self.emissions):
            return None  # a silent plant must not read as zero
        return total


def known_sum(values: Iterable[float | None]) -> float | None:
    """None if no value is known."""
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def sums_of(day: Day) -> Sums:
    """One day's volume and emissions in the form that adds up across days and plants."""
    counted = [line for line in day.lines if line.group in ("emission", "air")]
    volumes = [line.amount for line in day.lines if (line.group, line.source) == ("activity", "volume")]
    return Sums(
        seconds=day.seconds,
        volume_m3=known_sum(volumes),
        emissions=[
            Emission(
                source=line.source,
                gas=line.gas,
                scope=line.scope,
                gas_t=line.amount,
                t_co2e=line.t_co2e,
                complete=not line.missing,
            )
            for line in counted
            if line.group == "emission"
        ],
        missing=sorted({name for line in counted for name in line.missing}),
        provisional=day.provisional,
    )


def added(parts: Sequence[Sums]) -> Sums:
    """With one emission for each source, gas and scope."""
    merged: dict[tuple[str, str, int], Emission] = {}
    for part in parts:
        for each in part.emissions:
            key = (each.source, each.gas, each.scope)
            known = merged.get(key)
            if known is None:
                merged[key] = msgspec.structs.replace(each)
                continue
            if each.gas_t is not None:
                known.gas_t = (known.gas_t or 0.0) + each.gas_t
            if each.t_co2e is not None:
                known.t_co2e = (known.t_co2e or 0.0) + each.t_co2e
            known.complete = known.complete and each.complete
    return Sums(
        seconds=sum(part.seconds for part in parts),
        volume_m3=known_sum(part.volume_m3 for part in parts),
        emissions=list(merged.values()),
        missing=sorted({name for part in parts for name in part.missing}),
        provisional=any(part.provisional for part in parts),
    )
