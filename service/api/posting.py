"""Posting readings, for senders that have no MQTT. The reply comes after the commit."""

import asyncio
import logging
import time
from typing import Annotated, Literal

from fastapi import APIRouter, Header, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from psycopg.errors import DiskFull
from pydantic import BaseModel, Field
from starlette.requests import ClientDisconnect

from collector.grouped_posts import MOST_GROUPED_BYTES, GroupedPosts
from collector.payloads.message import MOST_ITEMS, MOST_PAYLOAD_BYTES
from collector.posts import NoSuchPlant, Outcome, Posts
from footprint.errors import Refusal, quoted
from footprint.labels import counted
from service.api.access import Credentials, PlantId, RecentPosters, check_allowed, no_such_plant, poster
from service.api.errors import documented
from storage.database import DATABASE_ERRORS, cause_of, storable
from storage.posts import KEYS_KEPT_DAYS
from storage.writing import Written

log = logging.getLogger(__name__)
router = APIRouter()

_MOST_LISTED = 100
_LONGEST_NAME = 200
_RETRY_WHEN_FULL_AFTER_S = 60
_TIME = {"type": ["string", "number"], "description": "ISO 8601, a date, or seconds or ms since 1970."}
_ROW = {
    "type": "object",
    "required": ["values"],
    "properties": {
        "ts": _TIME,
        "values": {
            "type": "object",
            "description": "Signals and their numbers. A null is no reading.",
            "additionalProperties": {"type": ["number", "string", "null"]},
        },
        "quality": {"type": ["string", "number", "boolean"], "examples": ["good", "uncertain", "bad"]},
        "id": {"type": ["string", "number"], "description": "Tells two amounts of one time and size apart."},
        "until": _TIME,
        "stamped": {"enum": ["start", "end"]},
    },
}
_BODY = {
    "required": True,
    "description": f"At most {MOST_PAYLOAD_BYTES >> 20} MB and {MOST_ITEMS:,} readings.",
    "content": {
        "application/json": {
            "schema": {"anyOf": [_ROW, {"type": "array", "items": _ROW}]},
            "example": {"ts": "2025-03-01T08:00:00Z", "values": {"flow": 1750, "cod_out": 48}},
        }
    },
}
_KEY = Header(
    description=f'For readings without "ts": a text that is new for each post and the same for its repeats. '
    f"It is remembered for {KEYS_KEPT_DAYS} days."
)


class Receipt(BaseModel):
    """What was committed."""

    stored: int = Field(description="New readings.")
    repeated: int = Field(description="Readings that were there already, with the same value.")
    conflicts: int = Field(description="Readings whose time has another value already, which stands.")
    refused: list[str] = Field(description=f"Why items were not stored; the first {_MOST_LISTED} reasons.")
    unknown_signals: list[str] = Field(description=f"Names that the plant file lacks; the first {_MOST_LISTED}.")
    warnings: list[str]


class Shortfall(Receipt):
    """Some or all of the post was not stored, and is kept aside. The same post would fare the same again."""

    error: Literal["not_all_stored"]
    detail: str


@router.post(
    "/v1/plants/{id}/readings",
    response_model=Receipt,
    responses=documented(400, 401, 403, 404, 413, 415, 503)
    | {422: {"model": Shortfall, "description": Shortfall.__doc__}},
    openapi_extra={"requestBody": _BODY},
)
async def post_readings(
    request: Request, given: Credentials, id: PlantId, idempotency_key: Annotated[str | None, _KEY] = None
) -> JSONResponse:
    """Store the payload of the topic `outfall/<plant>`. 200 means that every reading in it is committed."""
    recent: RecentPosters = request.app.state.recent_posters
    payload = None
    if (known := recent.find(given)) and known.may_see(id) and _is_small(request):
        payload = await _body(request)
        grouped: GroupedPosts = request.app.state.grouped_posts
        offered = grouped.offer(known.id, id, payload, time.time())
        if offered and (stored := await asyncio.wrap_future(offered)):
            return _reply(id, Outcome(Written(stored), refusals=[], unknown_signals=[], warnings=[]))
    try:
        token = await run_in_threadpool(poster, request, given)
    except HTTPException:
        recent.forget(given)
        raise
    recent.note(given, token)
    check_allowed(token, id)
    if payload is None:
        payload = await _body(request)
    posts: Posts = request.app.state.posts
    try:
        outcome = await run_in_threadpool(posts.take, id, payload, time.time(), idempotency_key)
    except NoSuchPlant:
        raise await run_in_threadpool(no_such_plant, posts.database, token, id) from None
    except DATABASE_ERRORS as error:
        if not isinstance(getattr(error, "orig", error), DiskFull):
            raise
        log.warning("a post was not stored: %s", cause_of(error))
        detail = "the database's disk is full, and nothing was stored; keep the readings and post them again"
        raise HTTPException(503, detail, {"Retry-After": str(_RETRY_WHEN_FULL_AFTER_S)}) from None
    return _reply(id, outcome)


def _is_small(request: Request) -> bool:
    stated = request.headers.get("content-length", "")
    is_plain = "content-encoding" not in request.headers and "transfer-encoding" not in request.headers
    return is_plain and stated.isdecimal() and float(stated) <= MOST_GROUPED_BYTES


async def _body(request: Request) -> bytes:
    """Of any stated type, since small senders often cannot set one. No more than the limit is ever read."""
    if (encoding := request.headers.get("content-encoding", "identity")).lower() != "identity":
        raise HTTPException(415, f"a body encoded as {quoted(encoding)} is not read; send plain JSON")
    too_large = f"the body is larger than {MOST_PAYLOAD_BYTES >> 20} MB, and nothing was stored; send it in parts"
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and float(stated) > MOST_PAYLOAD_BYTES:
        raise HTTPException(413, too_large)
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MOST_PAYLOAD_BYTES:
                raise HTTPException(413, too_large)
    except ClientDisconnect:
        raise Refusal("the connection ended before the body did, and nothing was stored") from None
    return bytes(body)


def _reply(plant_id: str, outcome: Outcome) -> JSONResponse:
    receipt = Receipt(
        stored=outcome.written.stored,
        repeated=outcome.written.repeated,
        conflicts=outcome.written.conflicts,
        refused=[storable(reason) for reason in outcome.refusals[:_MOST_LISTED]],
        unknown_signals=[storable(name, _LONGEST_NAME) for name in outcome.unknown_signals[:_MOST_LISTED]],
        warnings=outcome.warnings,
    )
    if not (receipt.refused or receipt.conflicts):
        return JSONResponse(receipt.model_dump())
    sentences = [f"Stored {counted(receipt.stored, 'reading')}; {receipt.repeated:,} already there."]
    if receipt.refused:
        sentences.append(
            f"The post is kept aside, and `outfall refused {plant_id} --retry` reads it again once this is mended: "
            f"{receipt.refused[0]}"
        )
    if receipt.conflicts:
        sentences.insert(
            1,
            f"{counted(receipt.conflicts, 'reading')} in conflict with another value at the same time, which stands; "
            f"`outfall corrections list {plant_id}` shows both.",
        )
    shortfall = Shortfall(error="not_all_stored", detail=" ".join(sentences), **receipt.model_dump())
    return JSONResponse(shortfall.model_dump(), 422)
