"""The shapes of the replies, for /openapi.json. A period's is the calculation's own, so the two cannot drift apart."""

from typing import Annotated, Any, Literal

import msgspec
from fastapi import Response
from msgspec import UNSET, Meta, Struct, UnsetType

from footprint import fleet
from footprint.readings import QUALITY_NAMES
from footprint.summary import Summary
from footprint.target import TargetPath
from storage.incidents import State

REFERENCE = "#/components/schemas/{name}"
REMARK = "Outfall-Remark"

Time = Annotated[str, Meta(description="ISO 8601, with the offset of the plant's time zone.")]
Next = Annotated[str | None, Meta(description="The `after` of the next page. Null on the last.")]


class Signal(Struct):
    name: str
    unit: str
    kind: Literal["rate", "level", "meter", "amount", "interval"]


class Plant(Struct):
    id: str
    name: str
    timezone: str
    method: str
    gwp: str
    signals: list[Signal]


class Plants(Struct):
    plants: list[Plant]


class Footprint(Struct):
    """The JSON of `outfall footprint`. `target` is there if the plant file sets one."""

    plant: str
    method: str
    gwp: str
    periods: list[Summary]
    total: Summary
    target: TargetPath | UnsetType = UNSET


class FleetPlant(Summary, kw_only=True):
    """A period's keys, and the plant's place in the fleet. A plant with marks has no rank."""

    plant: str
    name: str
    marks: list[Annotated[str, Meta(extra_json_schema={"enum": list(fleet.MARKS)})]]
    rank_per_m3: int | None
    rank_per_pe: int | None
    last_year_t_co2e: float | None
    against_last_year: float | None
    target: fleet.FleetTarget | None
    against_target: float | None
    own_method: str
    own_gwp: str


class Comparison(fleet.Comparison):
    """Like for like: only the plants that have a complete figure on both sides. `change` is a share."""

    change: float


class Fleet(fleet.Fleet, kw_only=True):
    """The JSON of `outfall fleet`."""

    last_year: Comparison | None
    target: Comparison | None
    plants: list[FleetPlant]  # type: ignore[assignment]


class Reading(Struct):
    time: Annotated[str, Meta(description="ISO 8601 with the plant's offset; a date if it was given with no time.")]
    signal: str
    value: Annotated[float, Meta(description="In the signal's unit, with corrections put in.")]
    quality: Annotated[
        str, Meta(description="Only good, uncertain and corrected count.", extra_json_schema={"enum": QUALITY_NAMES})
    ]


class Readings(Struct):
    readings: list[Reading]
    next: Next


class Change(Struct):
    at: Time
    change: str
    who: str
    comment: str


class Incident(Struct):
    """As in the JSON of `outfall alerts`."""

    id: int
    rule: str
    subject: str
    severity: Literal["critical", "warning", "info"]
    title: str
    detail: str
    advice: str
    acknowledged_by: str | None
    state: State
    active: bool
    chronic: bool
    raised_at: Time
    cleared_at: Time | None
    chronic_at: Time | None
    acknowledged_at: Time | None
    shelved_until: Time | None
    log: list[Change]


class Incidents(Struct):
    incidents: list[Incident]
    next: Next


class Report(Struct):
    id: int
    period: Annotated[str, Meta(description="A month, as 2025-03, or a year.")]
    revision: Annotated[int, Meta(description="0 for the first issue. The highest of a period is in force.")]
    issued_at: Time
    total_t_co2e: float | None
    files: Annotated[list[str], Meta(description="Each is served at /v1/plants/{id}/reports/NAME.")]


class Reports(Struct):
    reports: list[Report]
    next: Next


def components() -> dict[str, Any]:
    """The JSON schemas of the replies, for the OpenAPI description."""
    replies = (Plants, Footprint, Fleet, Readings, Incidents, Reports)
    _, schemas = msgspec.json.schema_components(replies, ref_template=REFERENCE)
    for schema in schemas.values():
        # A field that has a default is written all the same.
        schema["required"] += [name for name, field in schema["properties"].items() if "default" in field]
    return schemas


def shaped_as(reply: type[Struct], description: str, *, with_remark: bool = False) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    schema = {"$ref": REFERENCE.format(name=reply.__name__)}
    found: dict[str, Any] = {"description": description, "content": {"application/json": {"schema": schema}}}
    if with_remark:
        meaning = "What the command would say beside the figures, such as that some readings are not in them yet."
        found["headers"] = {REMARK: {"description": meaning, "schema": {"type": "string"}}}
    return {200: found}


def as_json(content: object, remarks: list[str] | None = None) -> Response:
    """A reply that is not to be cached, with any remarks in a header."""
    headers = {"Cache-Control": "no-store"}
    if remarks:
        headers[REMARK] = " ".join(remarks).encode("ascii", "backslashreplace").decode()[:2000]
    return Response(msgspec.json.encode(content), media_type="application/json", headers=headers)
