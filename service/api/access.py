"""Who is asking, and about which plant. The token is looked up at every request, so revoking it holds at once."""

import logging
import time
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from footprint.errors import quoted, unknown
from storage import plants, tokens
from storage.database import DATABASE_ERRORS, Database, cause_of
from storage.tokens import Token

log = logging.getLogger(__name__)
_NOTE_USE_EVERY_S = 60
_bearer = HTTPBearer(auto_error=False, description="A token from `outfall tokens add`.")

Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
PlantId = Annotated[str, Path(description="The plant's id.")]


def _token(request: Request, given: Credentials) -> Token:
    if given is None:
        raise _unauthorised("send the header `Authorization: Bearer TOKEN`; `outfall tokens add` makes a token")
    database: Database = request.app.state.database
    with database.transaction() as connection:
        token = tokens.find(connection, given.credentials)
    if token is None:
        raise _unauthorised("this token is unknown or revoked; `outfall tokens list` shows those in force")
    _note_use(database, token, time.time())
    return token


def _unauthorised(cause: str) -> HTTPException:
    return HTTPException(401, cause, headers={"WWW-Authenticate": "Bearer"})


def _note_use(database: Database, token: Token, now: float) -> None:
    """A database that takes no writes can still answer questions."""
    if token.last_used_at is None or abs(now - token.last_used_at) >= _NOTE_USE_EVERY_S:
        try:
            with database.transaction() as connection:
                tokens.note_use(connection, token, now)
        except DATABASE_ERRORS as error:
            log.warning("the use of a token was not noted: %s", cause_of(error))


AnyCaller = Annotated[Token, Depends(_token)]  # of whatever role


async def _reader(token: AnyCaller) -> Token:
    if not token.may_read:
        raise HTTPException(403, f"a {token.role}'s token only posts readings; use a viewer's or an operator's to read")
    return token


def poster(request: Request, given: HTTPAuthorizationCredentials | None) -> Token:
    """The request's token, provided that it may post readings; otherwise the answer is 403."""
    token = _token(request, given)
    if not token.may_post:
        raise HTTPException(403, f"a {token.role}'s token only reads; use a sender's or an operator's to post readings")
    return token


Caller = Annotated[Token, Depends(_reader)]


class RecentPosters:
    """The tokens that have just posted. Whoever stores a post on that ground must check the token as it does so."""

    def __init__(self) -> None:
        self._by_digest: dict[str, tuple[Token, float]] = {}

    def note(self, given: HTTPAuthorizationCredentials | None, token: Token) -> None:
        if given:
            self._by_digest[tokens.digest_of(given.credentials)] = token, time.monotonic()

    def forget(self, given: HTTPAuthorizationCredentials | None) -> None:
        if given:
            self._by_digest.pop(tokens.digest_of(given.credentials), None)

    def find(self, given: HTTPAuthorizationCredentials | None) -> Token | None:
        """None again after a while, so that the token's use goes on being noted."""
        if given is None or (found := self._by_digest.get(tokens.digest_of(given.credentials))) is None:
            return None
        token, noted_at = found
        return token if time.monotonic() - noted_at < _NOTE_USE_EVERY_S else None


def check_allowed(token: Token, plant_id: str) -> None:
    """The answer tells nothing of the plants that the token is not for, not even whether they exist."""
    if not token.may_see(plant_id):
        own = ", ".join(token.plants or []) or "none"
        raise HTTPException(403, f"this token is not for the plant {quoted(plant_id)}; its plants are: {own}")


def _seen_by(database: Database, token: Token) -> list[str]:
    with database.transaction() as connection:
        return [plant_id for plant_id in plants.names(connection) if token.may_see(plant_id)]


def no_such_plant(database: Database, token: Token, plant_id: str) -> HTTPException:
    """A 404, for the caller to raise, that names only plants the token may see."""
    return HTTPException(404, unknown("plant", plant_id, _seen_by(database, token)))


def check_plant(database: Database, token: Token, plant_id: str) -> str:
    """The id, if the plant exists and the token may see it; otherwise raises the HTTP error."""
    check_allowed(token, plant_id)
    if plant_id not in _seen_by(database, token):
        raise no_such_plant(database, token, plant_id)
    return plant_id


def _seen_plant(request: Request, token: Caller, id: PlantId) -> str:
    return check_plant(request.app.state.database, token, id)


SeenPlant = Annotated[str, Depends(_seen_plant)]  # for a path with `{id}`
