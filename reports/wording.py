"""A summary's figures and cautions in words, the same on pages, in the PDF and in a terminal."""

import math
from collections.abc import Sequence

from footprint import labels
from footprint.labels import number, percent
from footprint.summary import Doubt, Figure, Summary
from footprint.wording import joined, phrase, phrase_in, plural

_USUAL = {
    "electricity": phrase("electricity"),
    "treatment_n2o": phrase("process N2O"),
    "treatment_ch4": phrase("treatment CH4"),
    "sludge": phrase("sludge"),
}
BASIS: dict[str, str] = {
    "factor": phrase_in("basis", "factor"),
    "measured": phrase("gas measured"),
    "mixed": phrase("gas measured in part"),
}


def interval_text(interval: tuple[float, float] | None, decimals: int = 1) -> str:
    if interval is None:
        return "–"
    low, high = (number(each, decimals) for each in interval)
    return phrase("{low} to {high}", low=low, high=high) if low != high else phrase("no range")


def sensible(value: float | None, interval: tuple[float, float] | None) -> str:
    """Rounded to the second digit of the interval's half-width, but to no fewer than two digits of its own."""
    if not value or interval is None or interval[1] - interval[0] <= 1e-9 * abs(value):
        return number(value)
    scale = min((interval[1] - interval[0]) / 2, abs(value))
    decimals = min(1 - math.floor(math.log10(scale)), 3)
    return number(round(value, decimals), max(decimals, 0))


def sensible_interval(interval: tuple[float, float] | None) -> str:
    """An interval with both ends rounded no finer than its width can bear."""
    if interval is None or interval[0] == interval[1]:
        return interval_text(interval)
    return phrase("{low} to {high}", low=sensible(interval[0], interval), high=sensible(interval[1], interval))


def total_text(summary: Summary) -> str:
    return sensible(summary.total_t_co2e, summary.interval)


def interval_line(summary: Summary) -> str:
    return phrase("95 % interval: {interval}", interval=sensible_interval(summary.interval))


def data_interval_line(summary: Summary) -> str:
    if summary.data_interval is None or summary.data_interval[0] == summary.data_interval[1]:
        return ""
    return phrase(
        "From the plant's own data alone (sensors, sampling and gaps): {interval}",
        interval=sensible_interval(summary.data_interval),
    )


def narrow_most_text(summary: Summary) -> str:
    return summary.narrow_most


def interval_caveat(summary: Summary) -> str:
    """A warning that factors without a range are left out of the interval; empty if none is."""
    if not (count := len(summary.without_range)):
        return ""
    return plural(
        "It leaves out {count:,} factor with no range, so the true one is wider.",
        "It leaves out {count:,} factors with no range, so the true one is wider.",
        count=count,
    )


def not_covered_names(keys: Sequence[str]) -> str:
    return joined(_USUAL.get(key, key) for key in keys)


def not_covered_text(summary: Summary) -> str:
    """To stand beside every total. Empty if the usual sources are all covered."""
    if not summary.not_covered:
        return ""
    return phrase(
        "Not covered: {sources}. The total is not the plant's whole footprint.",
        sources=not_covered_names(summary.not_covered),
    )


def open_doubts(summary: Summary) -> list[Doubt]:
    """The doubts that the plant file does not accept."""
    return [doubt for doubt in summary.doubts if doubt.accepted is None]


def doubt_text(doubt: Doubt) -> str:
    """With its code, by which the plant file accepts it."""
    if doubt.accepted is None:
        return phrase("Doubt ({code}): {text}", code=doubt.code, text=doubt.text)
    return phrase(
        "Accepted doubt ({code}): {text} The plant's reason: {reason}",
        code=doubt.code,
        text=doubt.text,
        reason=doubt.accepted,
    )


def doubt_lines(doubts: Sequence[Doubt]) -> list[str]:
    """Open ones first."""
    return [doubt_text(doubt) for doubt in sorted(doubts, key=lambda doubt: doubt.accepted is not None)]


def coverage_text(coverage: float | None, samples: int | None) -> str:
    """A cell under `COVERAGE`. One sample may be held for a month, but it does not cover it."""
    return phrase("one sample") if samples == 1 and coverage else percent(coverage)


def fewest_samples(summary: Summary) -> int | None:
    """Of the signals that cover time. `footprint.summary.add_samples` fills in the counts."""
    counts = [summary.samples.get(name) for name, share in summary.signal_coverage.items() if share]
    return min((count for count in counts if count is not None), default=None)


def evidence(summary: Summary) -> tuple[str, str]:
    """A headline figure for what the total rests on, and the words to go under it."""
    fewest = fewest_samples(summary)
    if fewest == 1:
        return phrase("1 sample"), phrase("is all there is of the sparsest signal")
    if fewest is None:
        return percent(summary.coverage), phrase("of the time is covered by readings")
    return percent(summary.coverage), phrase(
        "of the time is covered by readings; the sparsest signal has {samples:,}", samples=fewest
    )


def evidence_text(figure: Figure) -> str:
    """What one source rests on, in a line."""
    parts = [BASIS[figure.basis]]
    if figure.samples is not None:
        parts.append(plural("{count:,} sample", "{count:,} samples", count=figure.samples))
    if figure.coverage is not None and figure.samples != 1:
        parts.append(phrase("{share} of the time covered", share=percent(figure.coverage)))
    return joined(parts)


def basis_text(summary: Summary) -> str:
    """A sentence on which sources rest on measured gas and which on factors."""
    measured = [labels.SOURCES[key] for key, figure in summary.sources.items() if figure.basis != "factor"]
    if not measured:
        return phrase("No emitted gas was measured: every source is calculated with factors.")
    return phrase(
        "Gas was measured, for all or part of the period, for: {sources}. The rest comes from factors.",
        sources=joined(measured),
    )


def figure_text(figure: Figure) -> str:
    return sum_text([figure])


def sum_text(figures: Sequence[Figure]) -> str:
    """The sum of the known figures, marked "(part)" if any is incomplete; "no figure" if none is known."""
    known = [each.t_co2e for each in figures if each.t_co2e is not None]
    if not known:
        return phrase("no figure")
    if all(each.complete for each in figures):
        return number(sum(known))
    return phrase("{figure} (part)", figure=number(sum(known)))


def caveat(summary: Summary) -> str:
    """Whichever of "incomplete", "provisional" and "in doubt" apply; empty if none does."""
    applies = {
        phrase("incomplete"): not summary.complete,
        phrase("provisional"): summary.provisional,
        phrase("in doubt"): bool(open_doubts(summary)),
    }
    return joined(word for word, holds in applies.items() if holds)
