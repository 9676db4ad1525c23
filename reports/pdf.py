"""The report as a PDF. Typst gets its text as data, never as markup."""

import json
from importlib.resources import files
from typing import Any

import typst

from reports.content import Report
from reports.pdf_first_page import first_page
from reports.pdf_parts import font_folder
from reports.pdf_sections import sections


def render(report: Report) -> bytes:
    template: Any = files("reports").joinpath("report.typ").read_bytes()
    document = first_page(report) | {"sections": [each for each in sections(report) if each["blocks"]]}
    inputs = {"report": json.dumps(document)}
    return bytes(typst.compile(template, sys_inputs=inputs, font_paths=[font_folder()], ignore_system_fonts=True))
