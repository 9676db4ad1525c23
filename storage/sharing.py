"""A server that several Outfall processes share: the first to need it starts it, and the last to leave stops it."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import psutil

from footprint.errors import Refusal

try:
    import fcntl
except ImportError:
    raise Refusal("stored plants need Linux; on this system, name the files of readings after the plant file") from None

log = logging.getLogger(__name__)


class SharedServer(ABC):
    """File locks count the users, so one that is killed is not waited for."""

    def __init__(self, data_dir: Path, name: str) -> None:
        self.name = name
        self.folder = data_dir.resolve() / name

    @abstractmethod
    def process(self) -> psutil.Process | None: ...

    @abstractmethod
    def start(self) -> None:
        """Start it if it is not running, and wait until it answers."""

    @abstractmethod
    def stop(self, process: psutil.Process) -> None: ...

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self.folder.with_suffix(".gate").open("a") as gate:
            fcntl.flock(gate, fcntl.LOCK_EX)
            yield

    def __enter__(self) -> Self:
        try:
            self.folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._users = self.folder.with_suffix(".users").open("a")
        except OSError as error:
            raise Refusal(
                f"{self.folder.parent}: {error.strerror}; set OUTFALL_DATA_DIR to a folder of yours"
            ) from None
        try:
            with self._alone():
                fcntl.flock(self._users, fcntl.LOCK_SH)
                self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def revive(self) -> None:
        """Starts the server again if it has stopped. Of several processes that notice, only one does."""
        if self.process() is None:
            with self._alone():
                if self.process() is None:
                    log.warning("the embedded %s has stopped; starting it again", self.name)
                    self.start()

    def __exit__(self, *_: object) -> None:
        with self._alone(), self._users:
            try:
                fcntl.flock(self._users, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return
            if process := self.process():
                self.stop(process)


def process_in(pid_file: Path, program: str) -> psutil.Process | None:
    """The live process that a file names. After a restart of the host its number may be another program's."""
    try:
        process = psutil.Process(int(pid_file.read_text().split()[0]))
        command = " ".join(process.cmdline())
    except (OSError, ValueError, IndexError, psutil.Error):
        return None
    return process if program in command and str(pid_file.parent) in command else None
