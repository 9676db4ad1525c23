"""What stands before Streamlit where sign-in is demanded: the form, the cookie, and the guard on files."""

import asyncio
import logging
import re
import time
from urllib.parse import parse_qsl, urlencode, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

import languages
from dashboard import access, parts, reader_language, sign_in_form
from dashboard.server import served
from footprint.errors import Refusal
from footprint.periods import DAY_S
from languages import tr
from storage import accounts, sign_ins
from storage.accounts import Account
from storage.database import DATABASE_ERRORS, cause_of

log = logging.getLogger(__name__)

# Streamlit's own code, and what an open page asks before it reconnects. None of it tells of a plant.
_OPEN = re.compile(r"/static/.+|/favicon\.\w+|(/[\w-]+)?/_stcore/(health|host-config)")
_PAGE = re.compile(r"/[\w-]*")
_PAGE_WITH_QUERY = re.compile(r"[\w-]*(\?.*)?")
_DOWNLOAD = re.compile(rb"/media/[0-9a-f]+")
_MOST_FORM_BYTES = 16_384
_MOST_HASHES_AT_ONCE = 2  # each takes 32 MB
_MOST_BROWSERS_REMEMBERED = 1000


class Gate:
    def __init__(self, app: ASGIApp, public_url: str | None) -> None:
        self.app = app
        self.public_host = _host_of(public_url or "")
        self.hashing = asyncio.Semaphore(_MOST_HASHES_AT_ONCE)
        self.offered: dict[str, set[bytes]] = {}  # the downloads that each token's pages have shown

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            return await self._stream(scope, receive, send)
        if scope["type"] != "http" or _OPEN.fullmatch(scope["path"]):
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        with languages.speaking(_language_of(request)):
            try:
                answer = await self._answer(request)
            except ClientDisconnect:
                return None
            except Refusal as refusal:
                answer = sign_in_form.form(parts.sentence(str(refusal)), status=503)
            except DATABASE_ERRORS as error:
                log.warning("the database is away: %s", cause_of(error))
                answer = sign_in_form.database_away()
        return await answer(scope, receive, send)

    async def _stream(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Open without a sign-in too, so that a page whose own has ended is told so. `access` guards what it shows."""
        connection = HTTPConnection(scope)
        if self._is_foreign(connection):
            return await WebSocketClose()(scope, receive, send)

        async def noting_downloads(message: Message) -> None:
            if downloads := _DOWNLOAD.findall(message.get("bytes") or b""):
                token = _token_of(connection)
                self.offered[token] = self.offered.pop(token, set()).union(downloads)
                if len(self.offered) > _MOST_BROWSERS_REMEMBERED:
                    del self.offered[next(iter(self.offered))]
            await send(message)

        return await self.app(scope, receive, noting_downloads)

    async def _answer(self, request: Request) -> ASGIApp:
        path = request.scope["path"]
        token = _token_of(request)
        if path == "/sign-in":
            if request.method == "POST":
                return await self._sign_in(request)
            return sign_in_form.form(await run_in_threadpool(_notice_if_nobody))
        account = await run_in_threadpool(_account_of, token) if token else None
        if account is None:
            if not _PAGE.fullmatch(path):
                return PlainTextResponse(tr("Sign in first."), 403)
            query = request.scope["query_string"].decode("latin-1")
            wanted = f"{path[1:]}?{query}" if query else path[1:]
            return RedirectResponse(f"./sign-in?{urlencode({'next': wanted})}" if wanted else "./sign-in", 303)
        if account.plants is not None and path.startswith("/media/"):
            # Streamlit hands a file to whoever knows its address, and it does not know whose plant the file is of.
            download = _DOWNLOAD.match(path.encode())
            if not download or download[0] not in self.offered.get(token, ()):
                return PlainTextResponse(tr("Download this file from its page."), 403)
        return self.app

    async def _sign_in(self, request: Request) -> Response:
        if self._is_foreign(request):
            return sign_in_form.form(sign_in_form.FOREIGN, status=403)
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > _MOST_FORM_BYTES:
                return sign_in_form.form(sign_in_form.TOO_LONG, status=413)
        fields = dict(parse_qsl(body.decode(errors="replace")))
        async with self.hashing:
            begun = await run_in_threadpool(_begin, fields, request.client.host if request.client else "")
        if begun is None:
            notice = await run_in_threadpool(_notice_if_nobody) or sign_in_form.WRONG
            return sign_in_form.form(notice, name=fields.get("name", ""), status=403)
        token, lasts_s = begun
        wanted = request.query_params.get("next", "")
        response = RedirectResponse(f"./{wanted}" if _PAGE_WITH_QUERY.fullmatch(wanted) else "./", 303)
        response.set_cookie(
            served().cookie,
            token,
            max_age=lasts_s,
            path=None,  # so the browser takes the folder of the form, under whatever path a proxy shows it
            secure=request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https:"),
            httponly=True,
            samesite="lax",  # "strict" would leave it out when a link in a message is followed
        )
        return response

    def _is_foreign(self, connection: HTTPConnection) -> bool:
        """Whether a page of another site, or of another port of this host, made the browser ask."""
        origin = connection.headers.get("origin")
        if origin is None:
            return False
        own = {self.public_host, _host_of(f"//{connection.headers.get('host', '')}")} - {""}
        return _host_of(origin) not in own


def _host_of(url: str) -> str:
    """With its port, unless that is one which browsers leave out."""
    try:
        return urlsplit(url).netloc.lower().removesuffix(":443").removesuffix(":80")
    except ValueError:
        return ""


def _language_of(request: Request) -> str:
    """The form speaks the language of the link that led to it, as the page behind it will."""
    link = dict(parse_qsl(request.query_params.get("next", "").partition("?")[2])) | dict(request.query_params)
    if link.get("language") in languages.available():
        return link["language"]
    return reader_language.preferred(request.cookies, request.headers.get("accept-language", ""))


def _token_of(connection: HTTPConnection) -> str:
    return connection.cookies.get(served().cookie, "")


def _account_of(token: str) -> Account | None:
    with access.database().snapshot() as connection:
        try:
            return access.account_of(connection, sign_ins.find(connection, token, time.time()), time.time())
        except access.SignedOut:
            return None


def _notice_if_nobody() -> str:
    with access.database().snapshot() as connection:
        return "" if accounts.listed(connection) else sign_in_form.NO_ACCOUNTS


def _begin(fields: dict[str, str], client: str) -> tuple[str, int] | None:
    """The token and the seconds that it lasts, if the name and the password are right."""
    now = time.time()
    with access.database().transaction() as connection:
        account = accounts.sign_in(
            connection, name=fields.get("name", ""), password=fields.get("password", ""), now=now, client=client
        )
        if account is None:
            return None
        is_wall_screen = "wall" in fields and account.role == "viewer"
        lasts_s = int(sign_in_form.WALL_SCREEN_DAYS * DAY_S) if is_wall_screen else access.SESSION_S
        return sign_ins.begin(connection, account.name, now, lasts_s), lasts_s
