"""The one route that needs no token."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from service.api.errors import documented
from storage.database import run

router = APIRouter()


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/health", responses=documented(503))
def health(request: Request) -> Health:
    """Whether the API reaches its database. It needs no token, and says nothing of any plant."""
    with request.app.state.database.snapshot() as connection:
        run(connection, "select 1")
    return Health(status="ok")
