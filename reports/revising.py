"""What moved between two issues of a report, and why."""

from typing import Any

from footprint import labels
from reports.content import Report


def note_changes(report: Report, before: dict[str, Any]) -> None:
    """`before` is the last issue's JSON, which an earlier version of Outfall may have written."""
    summary, old = report.summary, before["summary"]
    pairs = [("Total", old["total_t_co2e"], summary.total_t_co2e, "t CO2e")]
    for source in dict.fromkeys([*summary.sources, *old["sources"]]):
        figure = summary.sources[source].t_co2e if source in summary.sources else None
        pairs.append((labels.ALL.get(source, source), old["sources"].get(source, {}).get("t_co2e"), figure, "t CO2e"))
    pairs.append((labels.AIR["nh3"], old["air"]["nh3_kg"], summary.air.nh3_kg, "kg"))
    report.moved = [
        f"{name}: {labels.number(then, 3)} to {labels.number(now, 3)} {unit}"
        for name, then, now, unit in pairs
        if labels.number(then, 3) != labels.number(now, 3)
    ] or ["No figure moved by as much as 0.001."]

    then_ids, now_ids = {note["id"] for note in before["corrections"]}, {note.id for note in report.corrections}
    reasons = [f"Correction: {note.what}" for note in report.corrections if note.id not in then_ids]
    reasons += [f"Correction withdrawn: {note['what']}" for note in before["corrections"] if note["id"] not in now_ids]
    if before["plant_file_digest"] != report.plant_file_digest:
        reasons.append("The plant file changed.")
    if before["software_version"] != report.software_version:
        reasons.append(f"Outfall went from version {before['software_version']} to {report.software_version}.")
    unexplained = []
    for name, record in report.signals.items():
        earlier = before["signals"].get(name, {"digest": "", "readings": 0, "rejected": 0})
        if (late := record.readings + record.rejected - earlier["readings"] - earlier["rejected"]) > 0:
            reasons.append(f"{record.label}: {labels.counted(late, 'late reading')}.")
        elif record.digest != earlier["digest"]:
            unexplained.append(record.label)
    report.reasons = reasons or [f"Readings or corrections next to this period bear on {', '.join(unexplained)}."]
