"""The report as a PDF. Typst gets its text as data, never as markup."""

from reports.content import Report
from reports.pdf_first_page import first_page
from reports.pdf_parts import compiled
from reports.pdf_sections import sections


def render(report: Report) -> bytes:
    document = first_page(report) | {"sections": [each for each in sections(report) if each["blocks"]]}
    return compiled("report.typ", document)
