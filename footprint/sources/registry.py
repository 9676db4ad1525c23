"""Every emission source. A new source's module is listed here."""

from footprint.accounting import Group
from footprint.sources import (
    ammonia,
    avoided,
    composting,
    digester,
    discharge,
    electricity,
    fuel,
    heat,
    reagents,
    sludge,
    treatment_methane,
    treatment_nitrous_oxide,
)
from footprint.sources.source import Heading, Source

# Terms are worked out, and listed in a workbook, in this order.
SOURCES: tuple[Source, ...] = (
    electricity.SOURCE,
    fuel.SOURCE,
    heat.SOURCE,
    treatment_methane.SOURCE,
    treatment_nitrous_oxide.SOURCE,
    discharge.SOURCE,
    digester.SOURCE,
    sludge.SOURCE,
    composting.SOURCE,
    ammonia.SOURCE,
    reagents.SOURCE,
    avoided.SOURCE,
)

HEADINGS: dict[str, Heading] = {heading.key: heading for source in SOURCES for heading in source.headings}


def labels_in(group: Group) -> dict[str, str]:
    """By key, in the order shown."""
    headings = [heading for heading in HEADINGS.values() if heading.group == group]
    return {heading.key: heading.label for heading in sorted(headings, key=lambda heading: heading.place)}
