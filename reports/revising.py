"""What moved between two issues of a report, and why."""

from collections.abc import Sequence
from typing import Any

from footprint import labels
from footprint.plant import edits
from footprint.plant.load import parse_plant
from footprint.wording import joined, phrase, plural, unit
from reports.acts import Act
from reports.content import Report

_NOTHING_MOVED = phrase("No figure moved by as much as 0.001.")
_CALCULATION = phrase(
    "A later Outfall calculates this period differently. Its readings and the plant file are the same."
)
_CALCULATION_OR_NEIGHBOURS = phrase(
    "A later Outfall calculates this period differently, unless readings that came in next to it are the cause. "
    "The period has as many readings as before, and the plant file is the same."
)
_CALCULATION_TOO = phrase(
    "Outfall was also upgraded since the last issue, and may calculate some of these figures differently."
)


def note_changes(report: Report, before: dict[str, Any], nearby: Sequence[Act] = ()) -> None:
    """`before` is the last issue's JSON, which an earlier version of Outfall may have written."""
    summary, old = report.summary, before["summary"]
    pairs: list[tuple[str, float | None, float | None, str]] = [
        (phrase("Total"), old["total_t_co2e"], summary.total_t_co2e, "t CO2e")
    ]
    for source in dict.fromkeys([*summary.sources, *old["sources"]]):
        figure = summary.sources[source].t_co2e if source in summary.sources else None
        pairs.append((labels.ALL.get(source, source), old["sources"].get(source, {}).get("t_co2e"), figure, "t CO2e"))
    pairs.append((labels.AIR["nh3"], old["air"]["nh3_kg"], summary.air.nh3_kg, "kg"))
    report.moved = [
        phrase(
            "{name}: {then} to {now} {unit}",
            name=name,
            then=labels.number(then, 3),
            now=labels.number(now, 3),
            unit=unit(symbol),
        )
        for name, then, now, symbol in pairs
        if labels.number(then, 3) != labels.number(now, 3)
    ] or [_NOTHING_MOVED]

    then_ids, now_ids = {note["id"] for note in before["corrections"]}, {note.id for note in report.corrections}
    listed = {(act["batch"], act["act"]) for act in before.get("batches", [])}
    acts = [act for act in report.batches if (act.batch, act.act) not in listed and not act.only_repeats]
    reasons = [act.what for act in acts]
    reasons += [phrase("Correction: {what}", what=note.what) for note in report.corrections if note.id not in then_ids]
    reasons += [
        phrase("Correction withdrawn: {what}", what=note["what"])
        for note in before["corrections"]
        if note["id"] not in now_ids
    ]
    if before["plant_file_digest"] != report.plant_file_digest:
        reasons += [phrase("The plant file changed."), *_plant_file_changes(before["plant_file"], report.plant_file)]
    counts, unexplained = _counts(report, before, taken_back=any(act.act in ("undo", "replace") for act in acts))
    reasons += counts
    if not reasons and not _only_the_calculation_differs(report, before):
        reasons = [phrase("Readings or corrections next to this period bear on its figures.")]
        if unexplained:
            reasons = [
                phrase("Readings or corrections next to this period bear on {signals}.", signals=joined(unexplained))
            ]
        reasons += [act.what for act in nearby if not act.only_repeats]
        if _code_differs(report, before) and len(reasons) == 1:
            reasons = [_CALCULATION_OR_NEIGHBOURS]
    report.reasons = reasons + _upgrade(report, before, said=_CALCULATION_OR_NEIGHBOURS in reasons)


def _code_differs(report: Report, before: dict[str, Any]) -> bool:
    return bool(before.get("calculation_digest") != report.calculation_digest)


def _only_the_calculation_differs(report: Report, before: dict[str, Any]) -> bool:
    same_inputs = before["inputs_digest"] == report.inputs_digest
    return same_inputs and before["plant_file_digest"] == report.plant_file_digest and _code_differs(report, before)


def _upgrade(report: Report, before: dict[str, Any], said: bool) -> list[str]:
    """The package's version may stay the same while its calculation changes, so that has a digest of its own."""
    lines: list[str] = []
    if _only_the_calculation_differs(report, before):
        lines.append(_CALCULATION)
    elif _code_differs(report, before) and not said and report.moved != [_NOTHING_MOVED]:
        lines.append(_CALCULATION_TOO)
    if before["software_version"] != report.software_version:
        lines.append(
            phrase(
                "Outfall went from version {old} to {new}.", old=before["software_version"], new=report.software_version
            )
        )
    return lines


def _plant_file_changes(before: str, after: str) -> list[str]:
    return [
        phrase("In the plant file, {change}.", change=line)
        for line in edits.changed_keys(parse_plant(before), parse_plant(after))
    ]


def _counts(report: Report, before: dict[str, Any], taken_back: bool) -> tuple[list[str], list[str]]:
    """A line for each signal with more or fewer readings, and the labels of the others that changed."""
    lines: list[str] = []
    unexplained = []
    for name, record in report.signals.items():
        if name not in before["signals"]:
            continue  # the plant file brought it in, or renamed it
        earlier = before["signals"][name]
        more = record.readings + record.rejected - earlier["readings"] - earlier["rejected"]
        if more:
            lines.append(_count_changed(record.label, more, taken_back))
        elif record.digest != earlier["digest"]:
            unexplained.append(record.label)
    return lines, unexplained


def _count_changed(signal: str, more: int, taken_back: bool) -> str:
    if more < 0:
        return plural(
            "{signal}: {count:,} reading fewer.", "{signal}: {count:,} readings fewer.", count=-more, signal=signal
        )
    if taken_back:
        return plural(
            "{signal}: {count:,} reading more.", "{signal}: {count:,} readings more.", count=more, signal=signal
        )
    return plural("{signal}: {count:,} late reading.", "{signal}: {count:,} late readings.", count=more, signal=signal)
