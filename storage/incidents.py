"""Incidents, and the log of every change to them."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.kept_wording import with_wording, wording_of
from footprint.wording import phrase
from storage.database import run, storable

State = Literal["unacknowledged", "acknowledged", "shelved", "returned", "closed", "withdrawn"]


class Peak(NamedTuple):
    """A value that was worse than any before it in its incident."""

    at: float
    badness: float
    detail: str


@dataclass
class Incident:
    plant_id: str
    rule: str
    subject: str
    severity: str
    title: str
    detail: str
    advice: str
    raised_at: float
    evidence_at: float  # of the newest reading that bears it out
    cleared_at: float | None = None
    chronic_at: float | None = None
    worsened_at: list[float] = field(default_factory=list)
    withdrawn: bool = False
    acknowledged_at: float | None = None
    acknowledged_by: str | None = None
    shelved_until: float | None = None
    told_at: float | None = None
    id: int = 0
    peaks: list[Peak] = field(default_factory=list)  # earlier ones stand in if a correction disproves the last
    still_holds: bool = field(default=False, compare=False)  # by the rule's latest verdict; not stored
    lost_its_rule: bool = field(default=False, compare=False)  # it ended with its rule, not its cause; not stored

    @property
    def is_active(self) -> bool:
        return self.cleared_at is None

    def end(self, at: float) -> None:
        """From here on it is described by its worst value."""
        self.cleared_at = at
        if self.peaks:
            self.detail = self.peaks[-1].detail

    def state(self, now: float) -> State:
        """As ISA-18.2: one that returns to normal stays in view until someone has seen it."""
        if self.withdrawn:
            return "withdrawn"
        if not self.is_active:
            return "closed" if self.acknowledged_at or not self.told_at else "returned"
        if self.shelved_until and self.shelved_until > now:
            return "shelved"
        return "acknowledged" if self.acknowledged_at else "unacknowledged"


class Change(NamedTuple):
    incident_id: int
    at: float
    change: str
    who: str
    comment: str


class Subject(NamedTuple):
    series_id: int
    watched_since: float


def _placeholder(column: str) -> str:
    """The SQL that binds a column's value; times are given as seconds since 1970."""
    if column == "worsened_at":
        return f"array(select to_timestamp(each) from unnest(%({column})s::float8[]) each)"
    if column.endswith(("_at", "_until")):
        return f"to_timestamp(%({column})s::float8)"
    return f"%({column})s"


_COLUMNS = [each.name for each in fields(Incident) if each.name not in ("id", "still_holds", "lost_its_rule")]
_COLUMNS.append("wording")
_TEXTS = ("title", "detail", "advice", "peaks")
_VALUES = ", ".join(_placeholder(name) for name in _COLUMNS)
_SEVERITY_FIRST = "array_position(array['critical', 'warning', 'info'], severity)"


def save(connection: Connection, incident: Incident) -> None:
    """Updates an incident that has an id, and inserts one that has none."""
    wording = wording_of([getattr(incident, name) for name in _TEXTS])
    values = vars(incident) | {"peaks": json.dumps(incident.peaks), "wording": json.dumps(wording)}
    if incident.id:
        run(
            connection,
            f"update incidents set ({', '.join(_COLUMNS)}) = ({_VALUES}) where id = %(id)s",
            **values,
        )
    else:
        insert = f"insert into incidents ({', '.join(_COLUMNS)}) values ({_VALUES}) returning id"
        incident.id = run(connection, insert, **values).scalar_one()


def _select(connection: Connection, plant_id: str, rest: str, **parameters: object) -> list[Incident]:
    rows = run(
        connection, f"select * from incidents where plant_id = %(plant)s and {rest}", plant=plant_id, **parameters
    )
    return [_incident_in(row._asdict()) for row in rows]


def _incident_in(row: dict[str, Any]) -> Incident:
    wording = row.pop("wording")
    row["peaks"] = [Peak(*each) for each in row["peaks"]]
    texts = with_wording({name: row[name] for name in _TEXTS}, wording)
    return Incident(**(row | texts))


def unfinished_at(connection: Connection, plant_id: str, at: float) -> list[Incident]:
    """Those that were active at this time or began later, locked against other changes."""
    rest = "not withdrawn and (cleared_at is null or cleared_at > to_timestamp(%(at)s)) order by raised_at for update"
    return _select(connection, plant_id, rest, at=at)


def active_under(connection: Connection, plant_id: str, rule: str) -> list[Incident]:
    """Locked against other changes."""
    return _select(connection, plant_id, "rule = %(rule)s and cleared_at is null order by id for update", rule=rule)


def withdrawn_after(connection: Connection, plant_id: str, at: float) -> list[Incident]:
    """Those that had been raised after this time, locked against other changes."""
    rest = "withdrawn and raised_at > to_timestamp(%(at)s) order by raised_at, id for update"
    return _select(connection, plant_id, rest, at=at)


def subjects(connection: Connection, plant_id: str) -> dict[str, Subject]:
    """Every signal that a rule may have watched, those that have left the plant file included."""
    rows = run(connection, "select signal, id, created_at from series where plant_id = %(id)s", id=plant_id)
    return {row.signal: Subject(row.id, row.created_at) for row in rows}


def needing_attention(connection: Connection, plant_id: str) -> list[Incident]:
    """Incidents that are open, or were told and cleared unacknowledged; open and severe ones first."""
    rest = "not withdrawn and (cleared_at is null or told_at is not null and acknowledged_at is null)"
    return _select(connection, plant_id, f"{rest} order by cleared_at is not null, {_SEVERITY_FIRST}, raised_at desc")


def between(
    connection: Connection, plant_id: str, first: float = 0, last: float = 1e11, withdrawn: bool = False
) -> list[Incident]:
    """The incidents that were open at some time between two instants, in the order they were raised."""
    rest = (
        "(%(withdrawn)s or not withdrawn) and raised_at < to_timestamp(%(last)s) "
        "and (cleared_at is null or cleared_at > to_timestamp(%(first)s)) order by raised_at, rule, subject"
    )
    return _select(connection, plant_id, rest, first=first, last=last, withdrawn=withdrawn)


def for_change(connection: Connection, plant_id: str, incident_id: int) -> Incident:
    """An incident, locked until the transaction ends; refuses an id that the plant does not have."""
    if not (found := _select(connection, plant_id, "id = %(id)s for update", id=incident_id)):
        raise Refusal(phrase("{plant} has no incident {number}", plant=plant_id, number=incident_id))
    return found[0]


def log(connection: Connection, change: Change) -> None:
    """Adds a change to its incident's history."""
    run(
        connection,
        "insert into incident_log (incident_id, at, change, who, comment, wording) "
        "values (%(incident_id)s, to_timestamp(%(at)s), %(change)s, %(who)s, %(comment)s, %(wording)s)",
        wording=json.dumps(wording_of(change.change, change.comment)),
        **change._replace(who=storable(change.who), comment=storable(change.comment))._asdict(),
    )


def changes(connection: Connection, incident_ids: list[int]) -> list[Change]:
    """The history of these incidents, oldest first."""
    query = (
        f"select {', '.join(Change._fields)}, wording from incident_log where incident_id = any(%(ids)s) order by id"
    )
    return [with_wording(Change(*row[:-1]), row.wording) for row in run(connection, query, ids=incident_ids)]
