"""The API's description of itself."""

from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response

from service.api import replies
from service.api.access import AnyCaller
from service.api.errors import documented

INTRODUCTION = (
    "A wastewater plant's carbon footprint, readings, incidents and reports. "
    "Every route but /health needs the header `Authorization: Bearer TOKEN`; `outfall tokens add` makes a token. "
    "A failure is JSON with `error`, a word for programs, and `detail`, its cause."
)

router = APIRouter()


class DescribedApp(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """FastAPI knows only pydantic's models, and the figures are msgspec's."""
        described = super().openapi()
        described["components"]["schemas"] |= replies.components()
        return described


@router.get(
    "/openapi.json",
    responses={200: {"content": {"application/json": {"schema": {"type": "object"}}}}} | documented(401, 503),
)
def openapi(request: Request, _: AnyCaller) -> Response:
    """This description, in OpenAPI 3.1, with every limit. Any valid token may read it."""
    return replies.as_json(request.app.openapi())
