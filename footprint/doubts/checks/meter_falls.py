"""A meter that keeps falling, and so is probably no register."""

import re
from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion
from footprint.doubts.limits import THRESHOLDS
from footprint.meter_findings import Finding
from footprint.wording import plural

_STEP = re.compile(r"from (-?[\d.]+(?:e[-+]\d+)?) (to|after) (-?[\d.]+(?:e[-+]\d+)?)")


def _falls_part_way(finding: Finding) -> bool:
    if finding.kind not in ("jump", "dip", "reset", "undecided") or not (step := _STEP.search(finding.detail)):
        return False
    before, after = (float(step[1]), float(step[3])) if step[2] == "to" else (float(step[3]), float(step[1]))
    return THRESHOLDS["near_zero"] * before < after < before and "afresh" not in finding.detail


def check(seen: Evidence) -> Iterator[Suspicion]:
    for name, course in seen.record.daily.items():
        if seen.plant.signals[name].kind != "meter" or not seen.findings(name, seen.month):
            continue
        for span in (seen.month, seen.with_past):
            falls = sum(map(_falls_part_way, seen.findings(name, span)))
            readings = course.readings[seen.record.days(span)].sum()
            if falls >= max(THRESHOLDS["fewest_falls"], THRESHOLDS["falls_per_reading"] * readings):
                yield Suspicion(
                    plural(
                        "The meter `{signal}` falls {count} time, and not to zero; a register only rises. "
                        "Is each value the use of an hour, a day or a bill? "
                        'If so, give it `kind = "interval"` under [signals].',
                        "The meter `{signal}` falls {count} times, and not to zero; a register only rises. "
                        "Is each value the use of an hour, a day or a bill? "
                        'If so, give it `kind = "interval"` under [signals].',
                        count=falls,
                        signal=name,
                    ),
                    [name],
                )
                break
