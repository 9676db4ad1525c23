"""A plant's footprint by period, and the working behind one source."""

from dataclasses import dataclass
from typing import Any, NamedTuple, cast, get_args

from footprint import explanation
from footprint.doubts import of_parts
from footprint.errors import Refusal, unknown
from footprint.periods import PeriodKind
from footprint.plant.model import Plant
from footprint.summary import Doubt, Summary
from footprint.target import TargetPath
from questions.figures import Figures, Origin


@dataclass(frozen=True)
class Footprint:
    plant: Plant  # under the edition that was asked for
    periods: list[Summary]
    total: Summary
    target: TargetPath | None = None
    figures: Figures | None = None  # the working, from which a source is explained

    @property
    def doubts(self) -> list[Doubt]:
        return of_parts(self.periods, self.total)

    def explain(self, source: str) -> str:
        """The working behind one source's figure, as text."""
        if self.figures is None:
            raise ValueError("this footprint was made without its working")
        return working_of(self.figures, source)

    def document(self) -> dict[str, Any]:
        """The JSON of `outfall footprint`, for msgspec to encode."""
        content: dict[str, Any] = {
            "plant": self.plant.id,
            "method": self.plant.edition,
            "gwp": self.plant.gwp,
            "periods": self.periods,
            "total": self.total,
        }
        if self.target:
            content["target"] = self.target
        return content


class Explanation(NamedTuple):
    text: str
    doubts: list[Doubt]


def footprint_of(
    origin: Origin,
    *,
    first: str | None = None,
    last: str | None = None,
    period: str = "month",
    method: str | None = None,
    with_target: bool = True,
) -> Footprint:
    """Days are ISO dates, both included; by default, those that have data."""
    if period not in get_args(PeriodKind):
        raise Refusal(unknown("period", period, get_args(PeriodKind)))
    figures = origin.figures(origin.plant.under(method), first, last)
    periods, total = figures.judged(cast(PeriodKind, period))
    target = figures.target() if with_target else None
    # Without what reaches back to the origin, so that the answer outlives its connection or readings.
    working = Figures(figures.plant, figures.span, figures.accounts, figures.days)
    return Footprint(plant=figures.plant, periods=periods, total=total, target=target, figures=working)


def explanation_of(
    origin: Origin, source: str, *, first: str | None = None, last: str | None = None, method: str | None = None
) -> Explanation:
    figures = origin.figures(origin.plant.under(method), first, last)
    return Explanation(working_of(figures, source), figures.doubts())


def working_of(figures: Figures, source: str) -> str:
    """The source's equation, inputs, factors and arithmetic."""
    return explanation.explain(figures.plant, figures.accounts, source, figures.span)
