"""Every failure as JSON that names its cause. A route raises `Refusal` (400), or `HTTPException` with a sentence."""

import logging
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from sqlalchemy.exc import TimeoutError as PoolTimeout
from starlette.exceptions import HTTPException
from starlette.routing import Match

from footprint.errors import Refusal, quoted
from questions.asking import NotFound
from service.logs import without_secrets
from storage.database import DATABASE_ERRORS, cause_of, storable

log = logging.getLogger(__name__)

_RETRY_AFTER_S = 5
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
_KINDS = {
    400: ("refused", "The request cannot be answered as it stands, or it asks for more than a limit allows."),
    401: ("no_valid_token", "The token is missing, unknown or revoked."),
    403: ("not_allowed", "The token's role or plants do not allow this."),
    404: ("not_found", "There is no such route, plant or report."),
    405: ("method_not_allowed", "The route does not take this method."),
    413: ("too_large", "The body is larger than the limit."),
    415: ("unsupported_type", "The body is of a type or encoding that is not read."),
    422: ("invalid", "A parameter or the body is not of the form that is asked for."),
    500: ("internal", "A fault in Outfall itself. Its log has the particulars."),
    503: ("unavailable", "The database cannot be reached or is busy. Ask again after `Retry-After` seconds."),
}


class Problem(BaseModel):
    """Why a request was not answered."""

    error: str = Field(description="A word for programs, one for each status.", examples=["not_found"])
    detail: str = Field(description="The cause, for people.", examples=["unknown plant 'riversid'"])


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    return {status: {"model": Problem, "description": _KINDS[status][1]} for status in statuses}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    """The JSON reply for an error, with any secrets taken out of its detail."""
    kind = _KINDS[status][0] if status in _KINDS else "refused"
    return JSONResponse({"error": kind, "detail": storable(without_secrets(detail))}, status, headers)


def answer_errors_as_json(app: FastAPI) -> None:
    app.exception_handler(HTTPException)(_http_error)
    app.exception_handler(RequestValidationError)(_invalid)
    app.exception_handler(Refusal)(_refused)
    for kind in (*DATABASE_ERRORS, PoolTimeout):
        app.exception_handler(kind)(_database_fault)
    app.exception_handler(Exception)(_own_fault)


async def _http_error(request: Request, error: HTTPException) -> JSONResponse:
    path = quoted(request.scope["path"], 120)
    if error.status_code == 404 and error.detail == "Not Found":
        return problem(404, f"there is no route {path}; /openapi.json lists the routes")
    if error.status_code == 405:
        allowed = ", ".join(method for method in _METHODS if _takes(request, method))
        return problem(405, f"{path} takes {allowed}, not {request.method}", {"Allow": allowed})
    return problem(error.status_code, str(error.detail), error.headers)


def _takes(request: Request, method: str) -> bool:
    """Starlette itself names only the methods of the first route with this path."""
    scope = {**request.scope, "method": method}
    return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)


async def _invalid(request: Request, error: RequestValidationError) -> JSONResponse:
    causes = []
    for fault in error.errors()[:5]:
        place = ".".join(str(part) for part in fault["loc"][1:]) or fault["loc"][0]
        given = f", not {quoted(fault['input'])}" if isinstance(fault.get("input"), str) else ""
        causes.append(f"{place}: {fault['msg'].removeprefix('Value error, ')}{given}")
    return problem(422, "; ".join(causes))


async def _refused(request: Request, error: Refusal) -> JSONResponse:
    return problem(404 if isinstance(error, NotFound) else 400, str(error))


async def _database_fault(request: Request, error: Exception) -> JSONResponse:
    """The database's own words name its host and user, and the caller's token may not have been checked yet."""
    log.warning("the database: %s", cause_of(error))
    cause = "is busy with other requests" if isinstance(error, PoolTimeout) else "cannot be reached or did not answer"
    detail = f"the database {cause}; ask again shortly. The log of `outfall api` has the particulars"
    return problem(503, detail, {"Retry-After": str(_RETRY_AFTER_S)})


async def _own_fault(request: Request, error: Exception) -> JSONResponse:
    """The server logs the traceback after this reply."""
    return problem(500, f"a fault in Outfall ({type(error).__name__}); the log of `outfall api` has the particulars")
