"""The `alerts` command."""

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from footprint.errors import Refusal
from service.commands.options import (
    Format,
    FormatOption,
    From,
    KnownPlant,
    To,
    Who,
    name_of,
    say,
    seconds_of,
    span_of,
)

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from footprint.plant.model import Plant
    from storage.incidents import Change, Incident


def alerts(
    plant: KnownPlant,
    output_format: FormatOption = Format.table,
    first: From = None,
    last: To = None,
    only_open: Annotated[bool, Option("--open", help="Only those that are active or not yet acknowledged.")] = False,
    acknowledge: Annotated[int | None, Option("--ack", metavar="NUMBER", help="Acknowledge this incident.")] = None,
    shelve: Annotated[int | None, Option(metavar="NUMBER", help="Shelve this incident.")] = None,
    duration: Annotated[str, Option("--for", help='How long to shelve it; "0 h" takes it off the shelf.')] = "8 h",
    comment: Annotated[str, Option(help="For the record.")] = "",
    who: Who = None,
    try_rules: Annotated[bool, Option("--try", help="Show what the rules would have raised; store nothing.")] = False,
    send_test: Annotated[bool, Option("--send-test", help="Send a test message on every channel.")] = False,
) -> None:
    """List, acknowledge and shelve incidents; try the rules on past data; send a test message."""
    from alerts import handling, watching
    from footprint.periods import local_day
    from questions.incidents import incidents_of
    from service.wiring import plant_transaction
    from storage import buckets, incidents, plants, recompute

    now = time.time()
    with plant_transaction(plant) as (connection, stored):
        zone = stored.plant.zone
        if send_test:
            return _send_test(connection, stored.plant, now)
        if try_rules or (acknowledge is not None and shelve is not None):
            plants.lock(connection, stored)  # before any incident, as the worker does; a single act need not wait
        if acknowledge is not None:
            handling.acknowledge(connection, stored.id, acknowledge, name_of(who), comment, now)
        if shelve is not None:
            until = now + seconds_of(duration, "--for")
            handling.shelve(connection, stored.id, shelve, until, name_of(who), comment, now)
        if try_rules:
            recompute.refresh(connection, stored.id, now)
            since, until = span_of(
                first, last, buckets.days_with_data(connection, stored), local_day(now, zone)
            ).instants(zone)
            found = watching.try_rules(connection, stored, since, min(until, now))
        else:
            was_changed = acknowledge is not None or shelve is not None
            found = incidents_of(connection, stored, first=first, last=last, only_open=only_open or was_changed)
        changes = incidents.changes(connection, [incident.id for incident in found])
    return _print(stored.plant, found, changes, output_format=output_format, now=now)


def _print(
    plant: "Plant", found: Sequence["Incident"], changes: Sequence["Change"], output_format: Format, now: float
) -> None:
    from alerts.messages import detail_of
    from footprint.periods import local_text
    from questions.incidents import INCIDENT_FIELDS, incident_document
    from reports.tables import Table
    from service import output

    rows = [incident_document(plant, each, changes, now) for each in found]
    if output_format == Format.json:
        output.print_json(rows)
    elif output_format == Format.csv:
        output.print_csv(INCIDENT_FIELDS, [[row[name] for name in INCIDENT_FIELDS] for row in rows])
    else:
        lines = [
            [
                str(each.id or ""),
                each.rule,
                each.state(now) + (", chronic" if each.chronic_at else ""),
                *(local_text(at, plant.zone) if at else "" for at in (each.raised_at, each.cleared_at)),
                f"{each.title}. {detail_of(each)}",
            ]
            for each in found
        ]
        output.print_table(Table(["no.", "rule", "state", "raised", "cleared", ""], lines, "rlllll"))


def _send_test(connection: "Connection", plant: "Plant", now: float) -> None:
    from alerts import notifying
    from service.settings import channels

    notifying.check(addresses := channels())
    failed, language = [], plant.site.plant.language
    for name in plant.site.notify.channels:
        if name not in addresses:
            failed.append(f"channel {name}: set OUTFALL_NOTIFY_{name.upper()}")
        elif failure := notifying.send_test(connection, plant.id, plant.name, name, addresses[name], now, language):
            failed.append(f"channel {name}: not taken; check its address: {failure}")
        else:
            say(f"channel {name}: sent")
    if failed:
        connection.commit()  # what was learnt of each channel outlasts the refusal
        raise Refusal("\n".join(failed))
