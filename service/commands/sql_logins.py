"""Commands for the read-only logins to the SQL views."""

import secrets
import socket
from typing import TYPE_CHECKING, Annotated

from typer import Argument

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from service.settings import Settings

Name = Annotated[str, Argument(metavar="NAME", help="The login's name, such as grafana.")]


def add(name: Name) -> None:
    """Make a login that reads the views and nothing else, or give it a new password. Prints how to connect."""
    from service.wiring import Wiring
    from storage import sql_logins

    password = secrets.token_hex(16)
    with Wiring() as wiring, wiring.database.transaction() as connection:
        is_new = sql_logins.put(connection, name, password)
        fields = _how_to_connect(wiring.settings, connection) | {"Username": name, "Password": password}
        views = sql_logins.views(connection)
    print(f"{name} can read {', '.join(views)}." if is_new else f"{name} has a new password; the old one has ended.")
    print("In Grafana, add a PostgreSQL data source with these. The password is shown only now.\n")
    for label, value in fields.items():
        print(f"  {label:<14} {value}")
    if not wiring.settings.database_url:
        print("\nThe port is open while `outfall run` or `outfall work` runs.")
        if wiring.settings.sql_address.is_loopback:
            print("It serves this host alone. For others, set OUTFALL_SQL_ADDRESS for the service and restart it.")


def remove(name: Name) -> None:
    """Remove a read-only login, and end its connections."""
    from service.wiring import Wiring
    from storage import sql_logins

    with Wiring() as wiring, wiring.database.transaction() as connection:
        sql_logins.remove(connection, name)
    print(f"Removed the read-only login {name}.")


def list_logins() -> None:
    """List the read-only logins."""
    from service.commands.options import say
    from service.wiring import Wiring
    from storage import sql_logins

    with Wiring() as wiring, wiring.database.transaction() as connection:
        names = sql_logins.listed(connection)
    for name in names:
        print(name)
    if not names:
        say("There is no read-only login; `outfall sql-logins add grafana` makes one.")


def _how_to_connect(settings: "Settings", connection: "Connection") -> dict[str, str]:
    from service.settings import Address
    from service.tls import certificate_of
    from storage.database import driver

    own = driver(connection)
    if settings.database_url:
        is_socket = own.info.host.startswith("/")
        address = Address("localhost" if is_socket else own.info.host, own.info.port)
        mode = "require" if own.pgconn.ssl_in_use else "disable"
    else:
        address = settings.sql_address
        certificate = certificate_of(settings)
        names = [host for host in certificate.hosts if "*" not in host] if certificate else []
        if address != address.from_here:  # it listens on every interface
            address = address._replace(host=names[0] if names else socket.gethostname())
        mode = "require" if certificate else "disable"
        if address.host in names:
            mode = "verify-full"
    return {"Host URL": str(address), "Database name": own.info.dbname, "TLS/SSL Mode": mode}
