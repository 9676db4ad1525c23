"""The routes that list what is stored: plants, readings, incidents and reports."""

from operator import attrgetter, itemgetter
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Path, Query, Request, Response

from questions.asking import Asker
from questions.incidents import incident_documents, incidents_of
from questions.issued import report_file, reports_of
from questions.paging import page_by_id
from questions.plants import plant_document, stored_plant, stored_plants
from questions.readings import readings_page
from service.api import replies
from service.api.access import Caller, SeenPlant
from service.api.errors import documented
from service.api.queries import IncidentsQuery, ListQuery, ReadingsQuery
from service.api.replies import as_json, shaped_as

router = APIRouter(prefix="/v1", responses=documented(401, 403, 503))

_ASKER = Asker(first="from", last="to")
_REFUSALS = documented(400, 404, 422)
_MEDIA_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
}
_FILE_SCHEMAS = {
    media_type: {"schema": {"type": "object"} if kind == "json" else {"type": "string", "format": "binary"}}
    for kind, media_type in _MEDIA_TYPES.items()
}

FileName = Annotated[str, Path(description="One of a report's `files`.", examples=["riverside-2025-03.pdf"])]


@router.get("/plants", responses=shaped_as(replies.Plants, "The plants, by name."))
def plants(request: Request, caller: Caller) -> Response:
    """The plants that the token is for, each with its signals and their units."""
    with request.app.state.database.snapshot() as connection:
        found = stored_plants(connection, among=caller.plants)
    return as_json({"plants": [plant_document(stored) for stored in found]})


@router.get("/plants/{id}/readings", responses=shaped_as(replies.Readings, "A page of readings.") | _REFUSALS)
def readings(request: Request, plant_id: SeenPlant, query: Annotated[ReadingsQuery, Query()]) -> Response:
    """Readings as `outfall export` gives them, oldest first, over any span.

    Follow `next` until it is null. Readings that arrive meanwhile make no page skip or repeat another.
    """
    with request.app.state.database.snapshot() as connection:
        page = readings_page(
            connection,
            stored_plant(connection, plant_id),
            signals=query.signal,
            first=query.first,
            last=query.last,
            limit=query.limit,
            after=query.after,
            asker=_ASKER,
        )
    return as_json({"readings": page.readings, "next": page.next})


@router.get("/plants/{id}/incidents", responses=shaped_as(replies.Incidents, "A page of incidents.") | _REFUSALS)
def incidents(request: Request, plant_id: SeenPlant, query: Annotated[IncidentsQuery, Query()]) -> Response:
    """The incidents that touch these days, in the order of their `id`, each with its log."""
    with request.app.state.database.snapshot() as connection:
        stored = stored_plant(connection, plant_id)
        found = incidents_of(
            connection, stored, first=query.first, last=query.last, only_open=query.only_open, asker=_ASKER
        )
        page, following = page_by_id(found, attrgetter("id"), limit=query.limit, after=query.after)
        return as_json({"incidents": incident_documents(connection, stored, page), "next": following})


@router.get("/plants/{id}/reports", responses=shaped_as(replies.Reports, "A page of reports.") | _REFUSALS)
def reports(request: Request, plant_id: SeenPlant, query: Annotated[ListQuery, Query()]) -> Response:
    """Every issued report and revision, in the order of issue, with the names of its files."""
    with request.app.state.database.snapshot() as connection:
        found = reports_of(connection, stored_plant(connection, plant_id))
    page, following = page_by_id(found, itemgetter("id"), limit=query.limit, after=query.after)
    return as_json({"reports": page, "next": following})


@router.get(
    "/plants/{id}/reports/{name}",
    response_class=Response,
    responses={200: {"description": "The file.", "content": _FILE_SCHEMAS}} | _REFUSALS,
)
def issued_file(request: Request, plant_id: SeenPlant, name: FileName) -> Response:
    """A report's PDF, workbook or JSON, byte for byte as it was issued."""
    with request.app.state.database.snapshot() as connection:
        content = report_file(connection, stored_plant(connection, plant_id), name)
    headers = {"Content-Disposition": f'attachment; filename="{quote(name)}"', "Cache-Control": "no-store"}
    return Response(content, media_type=_MEDIA_TYPES[name.rpartition(".")[2]], headers=headers)
