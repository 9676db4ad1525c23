"""Commands that bring readings in, give them out and correct them."""

import sys
import time
from typing import Annotated, Any

from typer import Argument, Option

from service.commands.options import From, KnownPlant, SkipRefused, To, Who, instant_of, name_of, say, span_of
from service.commands.results import Files

Signal = Annotated[str, Argument(metavar="SIGNAL", help="Its name in the plant file.")]
When = Annotated[str, Argument(metavar="TIME", help="A date, or a date and time, in plant time.")]
Why = Annotated[str, Option(help="The reason, for the record.")]


def import_files(
    plant: KnownPlant,
    files: Files,
    dry_run: Annotated[bool, Option("--dry-run", help="Say what would be stored, and store nothing.")] = False,
    skip_refused: SkipRefused = False,
) -> None:
    """Store files' readings: all of them or none. Importing again adds nothing."""
    from rich.console import Console
    from rich.progress import Progress

    from collector.files import importing
    from service.figures import say_tally
    from service.wiring import plant_transaction

    with (
        plant_transaction(plant, make_current=not dry_run) as (connection, stored),
        Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar,
    ):
        task = bar.add_task("Importing", total=1)
        named = [(str(path), path) for path in files]
        imported = importing.import_files(
            connection, stored, named, time.time(), lambda s: bar.update(task, completed=s)
        )
        bar.stop()
        say_tally(imported.tally)
        if imported.tally.refused_count and not skip_refused:
            raise imported.tally.refusal("Nothing was stored. Mend these, or add --skip-refused to store the rest.")
        if dry_run:
            connection.rollback()
    for line in imported.tally.refused:
        say(f"refused {line}")
    if imported.written.conflicts:
        say(f"Where values conflict, the first stands. `outfall corrections list {plant}` shows them.")
    print("Dry run, nothing stored. " * dry_run + imported.summary(dry_run))


def export(
    plant: KnownPlant,
    first: From = None,
    last: To = None,
    signal: Annotated[list[str] | None, Option(metavar="NAME", help="Only this signal.")] = None,
) -> None:
    """Write readings as CSV: time, signal, value, quality, and the stretches that files stated."""
    from collector.files import importing
    from footprint.periods import ONE_DAY, Span, local_day
    from service.wiring import plant_transaction
    from storage import reading

    with plant_transaction(plant) as (connection, stored):
        for name in signal or []:
            stored.plant.signal(name)
        extent = reading.extent(connection, stored) or (time.time(), time.time())
        with_data = Span(*(local_day(at, stored.plant.zone) for at in extent))
        span = span_of(first, last, with_data, local_day(time.time(), stored.plant.zone) + ONE_DAY)
        importing.export(connection, stored, span, signal or list(stored.series), sys.stdout)


def _correct(plant: str, signal: str, start: str, end: str, who: str | None, why: str, **rest: Any) -> None:
    from footprint.readings import Correction
    from service.wiring import plant_transaction
    from storage import corrections

    with plant_transaction(plant) as (connection, stored):
        of, times = rest.pop("of", None), [instant_of(each, stored.plant) for each in (start, end)]
        correction = Correction(signal, rest.pop("kind"), times[0], times[1], name_of(who), why, **rest)
        number = corrections.add(connection, stored, correction, time.time(), of)
    print(f"Correction {number} is stored. The results follow at the next job.")


def correct_value(
    plant: KnownPlant,
    signal: Signal,
    when: When,
    value: Annotated[float, Argument(metavar="VALUE", help="In the signal's unit.")],
    why: Why,
    who: Who = None,
    of: Annotated[float | None, Option(help="Of several loads at that time, the one of this size.")] = None,
) -> None:
    """Put a value in place of a reading. The original stays."""
    _correct(plant, signal, when, when, who, why, kind="value", value=value, of=of)


def exclude(
    plant: KnownPlant,
    signal: Signal,
    start: When,
    end: Annotated[str, Argument(metavar="UNTIL", help="The first time that counts again.")],
    why: Why,
    who: Who = None,
) -> None:
    """Leave a stretch of readings out of the figures, as for maintenance."""
    _correct(plant, signal, start, end, who, why, kind="exclude")


def swap(
    plant: KnownPlant,
    signal: Signal,
    when: When,
    closing: Annotated[float, Option(help="The old meter's last value.")],
    opening: Annotated[float, Option(help="The new meter's first.")],
    why: Why = "the meter was swapped",
    who: Who = None,
) -> None:
    """Record that a meter was replaced."""
    _correct(plant, signal, when, when, who, why, kind="swap", value=closing, opening=opening)


def withdraw(plant: KnownPlant, number: Annotated[int, Argument(metavar="NUMBER")], who: Who = None) -> None:
    """Take a correction back."""
    from service.wiring import plant_transaction
    from storage import corrections

    with plant_transaction(plant) as (connection, stored):
        corrections.withdraw(connection, stored, number, name_of(who), time.time())
    print(f"Correction {number} is withdrawn.")


def list_corrections(plant: KnownPlant) -> None:
    """List corrections, conflicting values and judgements about meters."""
    from footprint.periods import local_text
    from reports.content import correction_text
    from reports.tables import Table
    from service.output import print_table
    from service.wiring import plant_transaction
    from storage import buckets, corrections

    with plant_transaction(plant) as (connection, stored):
        found = [
            (c.start, f"correction {c.id}", correction_text(stored.plant, c))
            for c in corrections.in_force(connection, stored)
        ]
        found += [
            (each.at, "conflict", f"{each.signal}: {each.standing:.10g} stands, {each.value:.10g} is kept aside")
            for each in corrections.conflicts(connection, stored, most=10_000)
        ]
        found += [
            (f.start, f"{stored.plant.signals[name].kind} {f.kind}", f"{name}: {f.detail}")
            for name, f in buckets.findings(connection, stored, 0, 1e11)
        ]
    print_table(
        Table(
            ["time", "kind", ""],
            [[local_text(at, stored.plant.zone), *rest] for at, *rest in sorted(found)],
            "lll",
        )
    )
