"""Where a command's figures come from: the files that it names, or else the database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from collector.files.reader import Tally
from footprint.plant.model import Plant
from questions import from_files
from questions.figures import Figures as Figures
from questions.figures import OpenFigures as OpenFigures
from questions.figures import Origin as Origin
from service.commands.options import COMMAND_LINE, say
from service.plant_files import read_plant


class FromFiles(from_files.FromFiles):
    """With its remarks on standard error."""

    def __init__(self, plant: Plant, paths: Sequence[Path], skip_refused: bool) -> None:
        super().__init__(plant, paths, skip_refused, COMMAND_LINE)


def say_tally(tally: Tally) -> None:
    from_files.say_tally(tally, say)


@contextmanager
def origin_of(plant: str, paths: Sequence[Path] | None = None, skip_refused: bool = False) -> Iterator[Origin]:
    """Where figures come from: the files if any are given, otherwise the database."""
    if paths:
        yield FromFiles(read_plant(Path(plant)), paths, skip_refused)
        return
    from service.stored_figures import FromDatabase
    from service.wiring import Wiring

    with Wiring() as wiring, wiring.looking_at([plant]) as (connection, (stored,)):
        yield FromDatabase(connection, stored)
