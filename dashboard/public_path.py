"""Serving under the path of the public URL, whether the proxy keeps that path or strips it."""

from urllib.parse import quote, unquote

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send


class PublicPath:
    """Takes the path off a request that has it. Every address that the dashboard gives out is relative."""

    def __init__(self, app: ASGIApp, path: str) -> None:
        self.app = app
        self.prefix = unquote(path).rstrip("/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        asked = path = scope["path"]
        if f"{asked}/".startswith(f"{self.prefix}/"):
            path = asked.removeprefix(self.prefix)
        if scope["type"] == "http" and path != "/" and (not path or path.endswith("/")):
            # Relative addresses need the slash after the prefix, and none after a page.
            last = quote(asked.removesuffix("/").rpartition("/")[2])
            target = f"./../{last}" if path else f"./{last}/"
            query = scope["query_string"].decode("latin-1")
            return await RedirectResponse(f"{target}?{query}" if query else target)(scope, receive, send)
        return await self.app({**scope, "path": path, "raw_path": quote(path).encode()}, receive, send)
