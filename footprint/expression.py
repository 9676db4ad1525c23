"""Arithmetic that remembers itself.

Each equation is written once, with these. The same tree then gives the figure, its share of each day,
its explanation, its spreadsheet formula and its Monte Carlo draws.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, Union

import numpy as np

from footprint.factors import Factor
from footprint.periods import Floats
from footprint.wording import numeral, phrase

Operand = Union["Expr", float]
COMPARED_DIGITS = 9  # so that a ratio of exactly 0.8 is not below 0.8 through float rounding


class Expr:
    value: float

    def evaluate(self, leaf: Callable[["Quantity"], Any], decided: bool = False) -> Any:
        """The value with other numbers or arrays for its quantities; `decided` keeps what holds for a whole period."""
        raise TypeError

    def parts(self) -> Iterator["Expr"]:
        """Everything in it, each part before what is built on it."""
        found: list[Expr] = []
        self._add_parts_to(found)  # nested generators would hand each part up through every level
        return iter(found)

    def _add_parts_to(self, found: list["Expr"]) -> None:
        found.append(self)

    def quantities(self) -> list["Quantity"]:
        """In the order in which they are written."""
        return []

    def __add__(self, other: Operand) -> "Expr":
        return Operation("+", self, other)

    def __radd__(self, other: float) -> "Expr":
        return Operation("+", other, self)

    def __sub__(self, other: Operand) -> "Expr":
        return Operation("-", self, other)

    def __rsub__(self, other: float) -> "Expr":
        return Operation("-", other, self)

    def __mul__(self, other: Operand) -> "Expr":
        return Operation("*", self, other)

    def __rmul__(self, other: float) -> "Expr":
        return Operation("*", other, self)

    def __truediv__(self, other: Operand) -> "Expr":
        return Operation("/", self, other)

    def __rtruediv__(self, other: float) -> "Expr":
        return Operation("/", other, self)


@dataclass(eq=False)
class Constant(Expr):
    value: float

    def evaluate(self, leaf: Callable[["Quantity"], Any], decided: bool = False) -> Any:
        return self.value


@dataclass(eq=False)
class Quantity(Expr):
    """A measured input, a setting or a factor."""

    symbol: str
    value: float  # NaN if a signal it needs has no reading in the month
    unit: str
    origin: str
    daily: Floats | None = None  # for totals
    signals: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    coverage: float | None = None
    factor: Factor | None = None

    def evaluate(self, leaf: Callable[["Quantity"], Any], decided: bool = False) -> Any:
        return leaf(self)

    def quantities(self) -> list["Quantity"]:
        return [self]


class Step(Expr):
    """A named intermediate result. One that is `per_period` is decided once for the accounting period."""

    def __init__(self, symbol: str, expr: Expr, unit: str = "", per_period: bool = False) -> None:
        self.symbol = symbol
        self.expr = expr
        self.unit = unit
        self.per_period = per_period
        self.value = expr.value

    def evaluate(self, leaf: Callable[[Quantity], Any], decided: bool = False) -> Any:
        return self.value if decided and self.per_period else self.expr.evaluate(leaf, decided)

    def quantities(self) -> list[Quantity]:
        return self.expr.quantities()

    def _add_parts_to(self, found: list[Expr]) -> None:
        self.expr._add_parts_to(found)
        found.append(self)


class _Operator(NamedTuple):
    apply: Callable[..., Any]
    text: Callable[..., str]
    formula: str
    binding: int


def _divide(top: Any, bottom: Any) -> Any:
    """Zero where there is nothing to divide by, which happens only where the result is multiplied by zero."""
    if isinstance(bottom, int | float) and bottom != 0:
        return top / bottom
    return top * (bottom != 0) / (bottom + (bottom == 0))


def _below(one: Any, other: Any) -> Any:
    difference = np.round(one - other, COMPARED_DIGITS)
    return (difference < 0) + 0 * difference  # an unknown stays unknown


_OPERATORS = {
    "+": _Operator(operator.add, lambda a, b: phrase("{a} + {b}", a=a, b=b), "{}+{}", 1),
    "-": _Operator(operator.sub, lambda a, b: phrase("{a} − {b}", a=a, b=b), "{}-{}", 1),
    "*": _Operator(operator.mul, lambda a, b: phrase("{a} × {b}", a=a, b=b), "{}*{}", 2),
    "/": _Operator(_divide, lambda a, b: phrase("{a} / {b}", a=a, b=b), "{}/{}", 2),
    "max": _Operator(np.maximum, lambda a, b: phrase("max({a}, {b})", a=a, b=b), "MAX({},{})", 3),
    "min": _Operator(np.minimum, lambda a, b: phrase("min({a}, {b})", a=a, b=b), "MIN({},{})", 3),
    "exp": _Operator(np.exp, lambda a: phrase("exp({a})", a=a), "EXP({})", 3),
    "below": _Operator(
        _below,
        lambda a, b: phrase("[1 if {a} < {b}, else 0]", a=a, b=b),
        f"IF(ROUND({{}}-({{}}),{COMPARED_DIGITS})<0,1,0)",
        3,
    ),
}


class Operation(Expr):
    """Of one operand or two. They are not looped over, which would take longer than the arithmetic does."""

    def __init__(self, name: str, left: Operand, right: Operand | None = None) -> None:
        self.name, self.operator = name, _OPERATORS[name]
        self._left = left if isinstance(left, Expr) else Constant(left)
        self._right = right if isinstance(right, Expr) or right is None else Constant(right)
        if self._right is None:
            self.value = float(self.operator.apply(self._left.value))
        else:
            self.value = float(self.operator.apply(self._left.value, self._right.value))

    @property
    def operands(self) -> list[Expr]:
        return [self._left] if self._right is None else [self._left, self._right]

    def evaluate(self, leaf: Callable[[Quantity], Any], decided: bool = False) -> Any:
        if self._right is None:
            return self.operator.apply(self._left.evaluate(leaf, decided))
        return self.operator.apply(self._left.evaluate(leaf, decided), self._right.evaluate(leaf, decided))

    def quantities(self) -> list[Quantity]:
        return self._left.quantities() if self._right is None else self._left.quantities() + self._right.quantities()

    def _add_parts_to(self, found: list[Expr]) -> None:
        for each in self.operands:
            each._add_parts_to(found)


def at_least_zero(expr: Expr) -> Expr:
    return Operation("max", 0, expr)


def at_most_one(expr: Expr) -> Expr:
    return Operation("min", 1, expr)


def exp(expr: Expr) -> Expr:
    return Operation("exp", expr)


def below(one: Operand, other: Operand) -> Expr:
    """1 where `one` is less than `other`, else 0."""
    return Operation("below", one, other)


def add_up(exprs: Iterable[Expr]) -> Expr:
    """The sum of one or more expressions; an empty list is an error, not zero."""
    return reduce(operator.add, exprs)


def write(expr: Expr, name: Callable[[Quantity | Step], str], formula: bool = False) -> str:
    """As text, or as a spreadsheet formula, with `name` standing for each quantity and step."""
    if isinstance(expr, Quantity | Step):
        return name(expr)
    if not isinstance(expr, Operation):
        digits = f"{expr.value:.10g}"
        return digits if formula else numeral(digits)
    written = []
    for position, operand in enumerate(expr.operands):
        binding = operand.operator.binding if isinstance(operand, Operation) else 3
        needed = expr.operator.binding + (position == 1 and expr.name in "-/")
        text = write(operand, name, formula)
        if expr.operator.binding < 3 and binding < needed:
            text = f"({text})" if formula else phrase("({inner})", inner=text)
        written.append(text)
    return expr.operator.formula.format(*written) if formula else expr.operator.text(*written)
