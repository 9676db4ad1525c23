"""What each key of the results is called on pages and in reports, in the order shown."""

import math

from footprint.sources.registry import labels_in
from footprint.wording import numeral

SOURCES = labels_in("emission")
AIR = labels_in("air")
MEMO = labels_in("memo")
ENERGY = labels_in("energy")
ALL = SOURCES | AIR | MEMO | ENERGY


def number(value: float | None, decimals: int = 1) -> str:
    """A figure with its thousands grouped, or a dash for a missing one."""
    return "–" if value is None else numeral(f"{value:,.{decimals}f}")


def counted(count: int, noun: str) -> str:
    """For logs and the command line. What is translated takes `wording.plural`."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def percent(share: float | None) -> str:
    """Never rounded up to 100: a gap must show."""
    if share is None:
        return "–"
    return f"{min(share * 100, 99) if share < 0.99995 else 100:.0f} %"


def change(share: float) -> str:
    """A share as a signed percentage: 0.034 is "+3.4 %"."""
    return numeral(f"{100 * share:+z.1f} %".replace("-", "−"))


def ratio(value: float | None) -> str:
    """Rounded down, so that a ratio below its limit never reads as the limit."""
    return "–" if value is None else numeral(f"{math.floor(round(value * 1000, 6)) / 1000:.3f}")


def significant(value: float, digits: int = 4) -> str:
    """A figure to so many significant digits, except that a large one is written out whole."""
    return numeral(f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:,.{digits}g}")
