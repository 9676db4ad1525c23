"""Step 8: the making of reagents."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term
from footprint.sources.source import GivenError, Heading, Source
from footprint.wording import phrase


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.reagent:
        tonnes = period.total("M", entry.mass) * period.setting("EF", entry.factor, f"reagent_{entry.product}")
        if entry.count_production:
            yield period.emission("reagents", entry.name, "CO2e", tonnes, citations.REAGENTS, entry.scope)
        else:
            yield period.memo(
                "reagent_production", entry=entry.name, gas="CO2e", tonnes=tonnes, citation=citations.REAGENTS
            )


SOURCE = Source(
    terms=terms,
    tables=("reagent",),
    headings=(
        Heading(
            key="reagents",
            label=phrase("Reagents"),
            place=160,
            needs=phrase("a [[reagent]] entry with count_production = true"),
            given_error=GivenError("error_reagent_factor", unless=("reagent_",)),
        ),
        Heading(key="reagent_production", label=phrase("Making of reagents"), group="memo", place=20),
    ),
    input_names={
        ("reagent", "mass"): phrase("Reagent delivered"),
    },
    factor_names={
        "error_reagent_factor": phrase("Error of a reagent's factor"),
    },
    factor_families={
        "reagent_": lambda which: phrase("Making of {which}", which=which),
    },
)
