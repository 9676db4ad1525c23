"""What every PDF is made of: its font, charts as pictures, and sections."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import font_source_sans_pro
import typst
import vl_convert

import languages
from reports import charts
from reports.tables import Table
from reports.translating import all_translated, translated_chart

_FONT = "Source Sans Pro"
_ROOM_FOR_A_FIGURE = {"left": 2, "top": 2, "bottom": 2, "right": 12}  # the one after the longest bar


@cache
def font_folder() -> str:
    """The folder of the report's font, which this also makes known to the chart renderer."""
    folder = str(files(font_source_sans_pro) / "files")
    vl_convert.register_font_directory(folder)
    return folder


def compiled(template_name: str, document: dict[str, Any]) -> bytes:
    """In the language being spoken, which the template finds under `lang`. Its text is data, never markup."""
    template: Any = files("reports").joinpath(template_name).read_bytes()
    data = all_translated(document) | {"lang": languages.current().partition("_")[0]}
    inputs = {"report": json.dumps(data)}
    return bytes(typst.compile(template, sys_inputs=inputs, font_paths=[font_folder()], ignore_system_fonts=True))


def svg(spec: charts.Spec, width: int) -> str:
    """A chart drawn as SVG at this width, in the present language and with no access to the network."""
    font_folder()
    sized = {"padding": 2} | spec | {"width": width, "config": spec["config"] | {"font": _FONT}}
    return vl_convert.vegalite_to_svg(translated_chart(sized), allowed_base_urls=[])


def half_page_svg(spec: charts.Spec) -> str:
    """Labels count towards the width, so that charts side by side have type of one size."""
    return svg(spec | {"autosize": {"type": "fit-x", "contains": "padding"}, "padding": _ROOM_FOR_A_FIGURE}, 350)


def section(title: str, *blocks: Table | str | dict[str, Any] | list[Table] | None) -> dict[str, Any]:
    """A titled section for the Typst template. Empty texts and tables are left out."""
    made: list[dict[str, Any]] = []
    for block in blocks:
        if isinstance(block, Table | list):
            row = [each._asdict() for each in ([block] if isinstance(block, Table) else block) if each.rows]
            made += [{"tables": row}] if row else []
        elif block:
            made.append({"text": block} if isinstance(block, str) else block)
    return {"title": title, "blocks": made}
