"""Putting plant files in force as they are edited on disk, and telling of an edit that cannot be."""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from footprint.errors import Refusal
from footprint.plant.model import Plant
from footprint.wording import phrase
from service.plant_files import read_plant
from storage import parts, versions
from storage.database import DATABASE_ERRORS, Database, cause_of, is_fault_of_data

log = logging.getLogger(__name__)
LOOK_EVERY_S = 1.0

_Stamp = tuple[int, ...]


def _stamp_of(path: Path) -> _Stamp:
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino


@dataclass
class _Watched:
    path: Path
    plant: Plant  # as the file last gave it
    seen: _Stamp | None = None
    read: _Stamp | None = None
    trouble: str | None = None
    told: bool = False


class FileWatch:
    """One thread. A file that stays as it is costs one `stat` a second."""

    def __init__(self, database: Database, files: dict[Path, Plant]) -> None:
        self.database = database
        self._files = [_Watched(path, plant) for path, plant in files.items()]
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def look(self) -> None:
        """A file is read once it is the same at two looks, so not while an editor is writing it."""
        for file in self._files:
            before = file.seen
            file.seen = _stamp_of(file.path)
            with suppress(*DATABASE_ERRORS):  # tried again at the next look; the other parts say that it is away
                if file.seen == before and file.seen != file.read:
                    self._read(file)
                self._tell(file)

    def _read(self, file: _Watched) -> None:
        trouble = None
        try:
            self._take_up(file)
        except Refusal as refusal:
            trouble = str(refusal)
        except Exception as error:  # no edit may end the watch
            if isinstance(error, DATABASE_ERRORS) and not is_fault_of_data(error):
                raise
            log.exception("%s could not be taken up", file.path)
            trouble = f"{file.path}: {cause_of(error)}"
        if trouble:
            log.warning("%s", parts.edit_refused(trouble), extra={"plant": file.plant.id})
        elif file.trouble:
            log.info("%s is valid again", file.path, extra={"plant": file.plant.id})
        file.read, file.trouble = file.seen, trouble

    def _take_up(self, file: _Watched) -> None:
        plant = read_plant(file.path)
        if plant.text == file.plant.text:
            return
        if plant.id != file.plant.id:
            raise Refusal(
                phrase(
                    "{path}: the id {new!r} would make it another plant; "
                    "put {old!r} back, or restart the service to begin a new plant",
                    path=file.path,
                    new=plant.id,
                    old=file.plant.id,
                )
            )
        with self.database.transaction() as connection:
            _, said = versions.offer_file(connection, plant, file.path, time.time())
        file.plant = plant
        if said:
            log.info("%s", "\n".join(said), extra={"plant": plant.id})

    def _tell(self, file: _Watched) -> None:
        if not (file.trouble or file.told):
            return
        name = parts.file_watch_of(file.plant.id)
        with self.database.transaction() as connection:
            if file.trouble:
                parts.beat(connection, name, plants=[file.plant.id], now=time.time(), trouble=file.trouble)
            else:
                parts.leave(connection, name)
        file.told = bool(file.trouble)

    def _run(self) -> None:
        while not self._stop.wait(LOOK_EVERY_S):
            self.look()
        with suppress(*DATABASE_ERRORS):
            for file in self._files:
                file.trouble = None
                self._tell(file)

    def __enter__(self) -> "FileWatch":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(5)  # it may be waiting for a long job's lock
