"""Stored plants."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from outfall.arguments import Day, File, Period, asker_for, day_text, names_of, optional_text, path_of
from outfall.results import FleetResult, Result

if TYPE_CHECKING:
    import pandas as pd

    from service.held_database import HeldDatabase


def connect(url: str | None = None, *, data_dir: File | None = None) -> "Connection":
    """Open the database at `url`, the embedded one in `data_dir`, or else the one that the commands use.

    The embedded database is shared if it runs, and started if not. It stops when its last user lets go:
    at `close()`, at the end of a `with` block, or when the program ends.
    """
    from service.held_database import HeldDatabase

    folder = None if data_dir is None else path_of(data_dir, "the name of a folder")
    return Connection(HeldDatabase(optional_text(url), folder))


class Connection:
    """Made by `connect`. It only reads, and each answer is of one moment of the database.

    A plant is named by its id or by its plant file. `first` and `last` are days in its zone, both included.
    """

    def __init__(self, database: "HeldDatabase") -> None:
        self._database = database

    def plants(self) -> dict[str, str]:
        """Each stored plant's name, by its id."""
        from questions.plants import stored_plants

        with self._database.snapshot() as connection:
            return {stored.id: stored.plant.name for stored in stored_plants(connection)}

    def footprint(
        self, plant: File, *, first: Day = None, last: Day = None, period: Period = "month", method: str | None = None
    ) -> Result:
        """What `outfall footprint` gives."""
        from questions.footprints import footprint_of
        from questions.from_database import FromDatabase

        remarks: list[str] = []
        with self._database.looking_at(_plant_text(plant)) as (connection, stored):
            origin = FromDatabase(connection, stored, asker_for(remarks))
            found = footprint_of(
                origin, first=day_text(first), last=day_text(last), period=period, method=optional_text(method)
            )
        return Result(found, remarks)

    def fleet(
        self,
        plants: str | Iterable[str] | None = None,
        *,
        first: Day = None,
        last: Day = None,
        method: str | None = None,
        gwp: str | None = None,
    ) -> FleetResult:
        """What `outfall fleet` gives, for these ids or for every stored plant."""
        from questions.fleets import fleet_of

        remarks: list[str] = []
        with self._database.snapshot() as connection:
            found = fleet_of(
                connection,
                names_of(plants),
                first=day_text(first),
                last=day_text(last),
                method=optional_text(method),
                gwp=optional_text(gwp),
                asker=asker_for(remarks),
            )
        return FleetResult(found, remarks)

    def readings(
        self, plant: File, signals: str | Iterable[str] | None = None, *, first: Day = None, last: Day = None
    ) -> "pd.DataFrame":
        """One row for each reading, oldest first: `time`, `signal`, `value`, `unit` and `quality`."""
        from questions.frames import readings_frame
        from questions.readings import series_of

        with self._database.looking_at(_plant_text(plant)) as (connection, stored):
            found = series_of(
                connection,
                stored,
                signals=names_of(signals),
                first=day_text(first),
                last=day_text(last),
                asker=asker_for([]),
            )
        return readings_frame(stored.plant, found)

    def incidents(self, plant: File, *, first: Day = None, last: Day = None, only_open: bool = False) -> "pd.DataFrame":
        """One row for each incident, with the columns of `outfall alerts --format csv`."""
        from questions.frames import incidents_frame
        from questions.incidents import incident_documents, incidents_of

        with self._database.looking_at(_plant_text(plant)) as (connection, stored):
            found = incidents_of(
                connection, stored, first=day_text(first), last=day_text(last), only_open=only_open, asker=asker_for([])
            )
            return incidents_frame(stored.plant, incident_documents(connection, stored, found))

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _plant_text(plant: File) -> str:
    return str(path_of(plant, "a plant's id, or the name of its plant file"))
