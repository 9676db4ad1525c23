"""Step 8: the making of reagents."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.reagent:
        tonnes = period.total("M", entry.mass) * period.setting("EF", entry.factor, f"reagent_{entry.product}")
        if entry.count_production:
            yield period.emission("reagents", entry.name, "CO2e", tonnes, citations.REAGENTS, entry.scope)
        else:
            yield period.memo("reagent_production", entry.name, "CO2e", tonnes, citations.REAGENTS)
