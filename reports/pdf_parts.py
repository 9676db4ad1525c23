"""What every PDF is made of: its font, charts as pictures, and sections."""

from functools import cache
from importlib.resources import files
from typing import Any

import font_source_sans_pro
import vl_convert

from reports import charts
from reports.tables import Table

_FONT = "Source Sans Pro"
_ROOM_FOR_A_FIGURE = {"left": 2, "top": 2, "bottom": 2, "right": 12}  # the one after the longest bar


@cache
def font_folder() -> str:
    folder = str(files(font_source_sans_pro) / "files")
    vl_convert.register_font_directory(folder)
    return folder


def svg(spec: charts.Spec, width: int) -> str:
    font_folder()
    sized = {"padding": 2} | spec | {"width": width, "config": spec["config"] | {"font": _FONT}}
    return vl_convert.vegalite_to_svg(sized, allowed_base_urls=[])


def half_page_svg(spec: charts.Spec) -> str:
    """Labels count towards the width, so that charts side by side have type of one size."""
    return svg(spec | {"autosize": {"type": "fit-x", "contains": "padding"}, "padding": _ROOM_FOR_A_FIGURE}, 350)


def section(title: str, *blocks: Table | str | dict[str, Any] | list[Table] | None) -> dict[str, Any]:
    made: list[dict[str, Any]] = []
    for block in blocks:
        if isinstance(block, Table | list):
            row = [each._asdict() for each in ([block] if isinstance(block, Table) else block) if each.rows]
            made += [{"tables": row}] if row else []
        elif block:
            made.append({"text": block} if isinstance(block, str) else block)
    return {"title": title, "blocks": made}
