"""Dry solids that are lower than any sludge has."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.wording import number
from footprint.plant.fields import inputs_in
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    process, least = seen.period.process, RANGES["dry_solids_percent"].low
    for path, solids in inputs_in([*process.sludge, *process.digester]):
        if path[-1] in ("dry_solids", "feed_dry_solids", "dry_matter"):
            percent = seen.period.mean("DS", solids).value * 100
            if percent < least:
                yield Suspicion(
                    phrase(
                        "The dry solids `{solids}` are {percent} %; sludge has over {least} %. Is a fraction read as "
                        'a percentage? If 0.24 means 24 %, give the signal `unit = "ratio"`.',
                        solids=solids.text,
                        percent=number(percent),
                        least=number(least),
                    ),
                    signals_of(solids),
                )
