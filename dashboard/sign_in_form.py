"""The sign-in page. It is plain HTML, since only the answer to a form can set a cookie that scripts cannot read."""

from html import escape
from importlib.resources import files
from string import Template
from urllib.parse import quote

from starlette.responses import HTMLResponse

import languages
from dashboard import parts
from footprint.wording import phrase
from languages import tr, tr_in, tr_plural
from storage import accounts

WALL_SCREEN_DAYS = 30
NO_ACCOUNTS = phrase(
    "There are no accounts yet, so nobody can sign in. On the server, run `outfall users add NAME --role operator`, "
    "and then sign in here."
)
WRONG = phrase(
    "The name or the password is wrong, or the account is locked: {guesses} wrong guesses lock an "
    "account for {minutes} minutes.",
    guesses=accounts.MOST_GUESSES,
    minutes=accounts.LOCKED_S // 60,
)
FOREIGN = phrase(
    "This form came from an address that the dashboard does not know as its own. Behind a proxy, set "
    "`OUTFALL_DASHBOARD_URL` to the address in the browser."
)
TOO_LONG = phrase("The name or the password is too long.")
_DATABASE_AWAY = phrase(
    "The database is not answering. This page tries again by itself. On the server, `outfall status` says more."
)
_RETRY_S = 5
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"
    ),
}
_FORM = """<form method="post">
<label for="name">{name_label}</label>
<input id="name" name="name" value="{name}" maxlength="64" autocomplete="username" autocapitalize="none" required
  autofocus>
<label for="password">{password_label}</label>
<input id="password" name="password" type="password" autocomplete="current-password" required>
<label class="tick"><input name="wall" type="checkbox"> {wall_label}</label>
<button>{button}</button>
</form>"""


def form(notice: str = "", name: str = "", status: int = 200) -> HTMLResponse:
    said = parts.notice_html(notice, "info" if status == 200 else "warning") if notice else ""
    fields = _FORM.format(
        name=escape(name),
        name_label=escape(tr_in("account", "Name")),
        password_label=escape(tr("Password")),
        wall_label=escape(
            tr_plural(
                "Keep a viewer signed in for {count} day",
                "Keep a viewer signed in for {count} days",
                count=WALL_SCREEN_DAYS,
            )
        ),
        button=escape(tr("Sign in")),
    )
    return _page(said + fields, status, _HEADERS)


def database_away() -> HTMLResponse:
    """The page shown while the database cannot be reached: a 503 that reloads itself."""
    return _page(parts.notice_html(_DATABASE_AWAY, "critical"), 503, _HEADERS | {"Refresh": str(_RETRY_S)})


def _page(body: str, status: int, headers: dict[str, str]) -> HTMLResponse:
    folder = files("dashboard")
    html = Template(folder.joinpath("sign_in.html").read_text(encoding="utf-8")).substitute(
        style=folder.joinpath("style.css").read_text(encoding="utf-8"),
        icon=f"data:image/svg+xml,{quote(parts.ICON)}",
        language=languages.current().replace("_", "-"),
        invitation=escape(tr("Sign in to see the plant.")),
        body=body,
    )
    return HTMLResponse(html, status, headers)
