"""Why a total moved, what would cut it, and what it rests on."""

from typing import NamedTuple

from footprint.earlier import earlier_spans
from footprint.inputs import InputRow, UsedFactor, inputs_of, plant_factors
from footprint.measures import Measure, what_would_cut
from footprint.movement import Movement, why_it_moved
from footprint.periods import Span, rolling_12_months
from footprint.summary import Doubt
from questions.figures import Figures, Origin


class Why(NamedTuple):
    figures: Figures
    doubts: list[Doubt]  # of the earlier spans too
    moves: dict[Span, Movement | None]  # by the earlier span; None where one of the two has no figure


class Measures(NamedTuple):
    figures: Figures
    doubts: list[Doubt]
    measures: list[Measure]


class Inputs(NamedTuple):
    figures: Figures
    doubts: list[Doubt]
    inputs: list[InputRow]
    plant_factors: list[UsedFactor]


def why_of(origin: Origin, *, first: str | None = None, last: str | None = None, method: str | None = None) -> Why:
    """Against the period before and the same one last year. Without `first`, of the last day's month."""
    figures = origin.figures(origin.plant.under(method), first, last)
    if first is None:
        figures = figures.over(Span(max(figures.span.first, figures.span.last.replace(day=1)), figures.span.last))
    doubts = figures.doubts()
    moves: dict[Span, Movement | None] = {}
    for span in earlier_spans(figures.span):
        if figures.with_data is None or span.last < figures.with_data.first:
            moves[span] = None
            continue
        before = figures.over(Span(max(span.first, figures.with_data.first), span.last))
        doubts += [doubt for doubt in before.doubts() if doubt not in doubts]
        moves[before.span] = movement_between(before, figures)
    return Why(figures, doubts, moves)


def movement_between(before: Figures, after: Figures) -> Movement | None:
    return why_it_moved(
        after.plant, after.accounts, after.span, earlier_accounts=before.accounts, earlier_span=before.span
    )


def measures_of(origin: Origin, *, first: str | None = None, last: str | None = None) -> Measures:
    """Without `first`, over the twelve months up to the last day."""
    figures = origin.figures(origin.plant, first, last)
    if first is None:
        span = figures.span
        figures = figures.over(Span(max(span.first, rolling_12_months(span.last).first), span.last))
    return Measures(
        figures, figures.doubts(), what_would_cut(figures.plant, figures.hours(), figures.span, figures.now)
    )


def inputs_behind(
    origin: Origin, *, first: str | None = None, last: str | None = None, method: str | None = None
) -> Inputs:
    """The inputs and the plant's own factors that a span's figures rest on, with its doubts."""
    figures = origin.figures(origin.plant.under(method), first, last)
    return Inputs(
        figures=figures,
        doubts=figures.doubts(),
        inputs=inputs_of(figures.plant, figures.accounts, figures.hours(), figures.span),
        plant_factors=plant_factors(figures.plant, figures.accounts, figures.span),
    )
