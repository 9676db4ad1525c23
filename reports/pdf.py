"""The report as a PDF. Typst gets its text as data, never as markup."""

from footprint.wording import phrase
from reports.content import Report
from reports.pdf_first_page import first_page
from reports.pdf_parts import compiled
from reports.pdf_sections import sections

_TEMPLATE_WORDS = {
    "factor_heading": [phrase("Factor and its key"), phrase("Value"), phrase("Range"), phrase("Source")],
    "moved": phrase("Why it moved, t CO2e"),
    "largest": phrase("Largest sources, t CO2e"),
    "daily": phrase("Over the period"),
    "overloads": phrase("Overload"),
    "energy": phrase("Energy"),
    "target": phrase("Target"),
    "measures": phrase("What would cut most"),
    "signing": [phrase("Checked by"), phrase("Signature"), phrase("Date")],
}


def render(report: Report) -> bytes:
    document = first_page(report) | {"sections": [each for each in sections(report) if each["blocks"]]}
    return compiled("report.typ", document | {"words": _TEMPLATE_WORDS})
