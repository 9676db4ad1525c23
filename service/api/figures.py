"""The routes that calculate: a plant's footprint, and the fleet's."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from questions.asking import Asker
from questions.fleets import fleet_document, fleet_of
from questions.from_database import FromDatabase
from questions.kept import stored_footprint
from questions.plants import stored_plant, stored_plants
from service.api import limits, replies
from service.api.access import Caller, SeenPlant, check_plant
from service.api.errors import documented
from service.api.queries import FleetQuery, FootprintQuery
from service.api.replies import as_json, shaped_as

router = APIRouter(prefix="/v1", responses=documented(400, 401, 403, 404, 422, 503))


async def _turn(request: Request, _: Caller) -> AsyncIterator[None]:
    """A request waits here without a thread or a connection, so a crowd of questions holds up no posted reading."""
    turns: asyncio.Semaphore = request.app.state.turns_to_calculate
    try:
        async with asyncio.timeout(limits.LONGEST_WAIT_S):
            await turns.acquire()
    except TimeoutError:
        cause = f"other calculations have taken every turn for {limits.LONGEST_WAIT_S} s; ask again shortly"
        raise HTTPException(503, cause, headers={"Retry-After": str(limits.LONGEST_WAIT_S)}) from None
    try:
        yield
    finally:
        turns.release()


_IN_TURN = [Depends(_turn, scope="function")]  # given back before the reply is sent, however slowly that is read


@router.get(
    "/plants/{id}/footprint",
    description=(
        "The JSON of `outfall footprint`: each period and their total, with intervals and doubts. "
        f"At most {limits.MOST_DAYS} days, or {limits.MOST_DAYS_BY_DAY} by day or by ten-day period."
    ),
    responses=shaped_as(replies.Footprint, "The footprint. What is unknown is null, never zero.", with_remark=True),
    dependencies=_IN_TURN,
)
def footprint(request: Request, plant_id: SeenPlant, query: Annotated[FootprintQuery, Query()]) -> Response:
    remarks: list[str] = []
    most_days = limits.MOST_DAYS_BY_DAY if query.period in ("day", "decade") else limits.MOST_DAYS
    asker = Asker(say=remarks.append, first="from", last="to", most_days=most_days)
    with request.app.state.database.snapshot() as connection:
        origin = FromDatabase(connection, stored_plant(connection, plant_id), asker)
        found = stored_footprint(origin, first=query.first, last=query.last, period=query.period, method=query.method)
    return as_json(found.document(), remarks)


@router.get(
    "/fleet",
    description=(
        "The JSON of `outfall fleet`: the token's plants added up under one edition, and ranked. "
        f"At most {limits.MOST_FLEET_DAYS} days."
    ),
    responses=shaped_as(replies.Fleet, "The fleet.", with_remark=True),
    dependencies=_IN_TURN,
)
def fleet(request: Request, caller: Caller, query: Annotated[FleetQuery, Query()]) -> Response:
    remarks: list[str] = []
    asker = Asker(say=remarks.append, first="from", last="to", most_days=limits.MOST_FLEET_DAYS)
    database = request.app.state.database
    named = [check_plant(database, caller, plant_id) for plant_id in dict.fromkeys(query.plant)]
    with database.snapshot() as connection:
        plant_ids = named or [stored.id for stored in stored_plants(connection, among=caller.plants)]
        if not plant_ids and caller.plants is not None:
            raise HTTPException(403, "every plant that this token was for has been removed")
        found = fleet_of(
            connection, plant_ids, first=query.first, last=query.last, method=query.method, gwp=query.gwp, asker=asker
        )
    return as_json(fleet_document(found), remarks)
