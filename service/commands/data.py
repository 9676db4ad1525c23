"""Commands that bring readings in, give them out and correct them."""

import sys
import time
from typing import Annotated, Any

from typer import Argument, Option

from service.commands.options import (
    From,
    KnownPlant,
    SkipRefused,
    Strict,
    To,
    Who,
    day_of,
    instant_of,
    name_of,
    say,
    span_of,
)
from service.commands.results import Files

Signal = Annotated[str, Argument(metavar="SIGNAL", help="Its name in the plant file.")]
When = Annotated[str, Argument(metavar="TIME", help="A date, or a date and time, in plant time.")]
Why = Annotated[str, Option(help="The reason, for the record.")]


def import_files(
    plant: KnownPlant,
    files: Files,
    dry_run: Annotated[bool, Option("--dry-run", help="Say what would be stored, and store nothing.")] = False,
    skip_refused: SkipRefused = False,
    replace: Annotated[
        bool, Option("--replace", help="Put each file in place of what is stored for its signals over its span.")
    ] = False,
    who: Who = None,
    strict: Strict = False,
) -> None:
    """Store files' readings: all of them or none. Importing again adds nothing, and `imports --undo` takes it back."""
    from rich.console import Console
    from rich.progress import Progress

    from collector.files import importing
    from service.figures import say_tally
    from service.import_doubts import MOST_READINGS_JUDGED, doubts_after
    from service.output import print_doubts, refuse_open_doubts
    from service.wiring import plant_transaction
    from storage import batches, previews

    imported = importing.Imported()
    now = time.time()
    moved = []
    doubts = None
    with (
        plant_transaction(plant, make_current=True) as (connection, stored),
        Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar,
    ):
        task = bar.add_task("Importing", total=1)
        named = [(str(path), path) for path in files]

        def store() -> None:
            nonlocal imported
            imported = importing.import_files(
                connection, stored, named, now, lambda s: bar.update(task, completed=s), name_of(who), replace
            )
            bar.stop()
            say_tally(imported.tally)
            if imported.tally.refused_count and not skip_refused:
                raise imported.tally.refusal("Nothing was stored. Mend these, or add --skip-refused to store the rest.")

        judged_first = replace or dry_run or strict
        if judged_first:
            batches.lock(connection, stored)
        if replace:
            moved = previews.moved(connection, stored.id, now, store)
        else:
            store()
        if judged_first:
            doubts = doubts_after(connection, stored, imported.batch_id, now)
            if strict and any(doubt.accepted is None for doubt in doubts):
                print_doubts(doubts)
                refuse_open_doubts(doubts, "Nothing was stored.")
        if dry_run:
            connection.rollback()
    for line in imported.tally.refused:
        say(f"refused {line}")
    written = imported.written
    if written.conflicts:
        say(f"Where values conflict, the first stands. `outfall corrections list {plant}` shows them.")
    if not replace and written.conflicts > (written.stored + written.repeated) / 10:
        say("Many values conflict with what is stored. If this is the right data, import it with --replace.")
    print(("Dry run, nothing stored. " if dry_run else "") + imported.summary(dry_run))
    if replace:
        print("\n".join([*imported.replaced_lines(stored.plant.zone), *previews.lines(moved)]))
    if not dry_run:
        number = imported.batch_id
        say(f"This is batch {number}. To take it back: outfall imports {stored.id} --undo {number}")
    if doubts is None and written.stored + written.repeated > MOST_READINGS_JUDGED:
        say(f"So many readings are checked for doubts by the next job. `outfall footprint {stored.id}` shows them.")
    elif doubts is None:
        with plant_transaction(stored.id) as (connection, stored):  # after the commit, so that no job waits for a file
            doubts = doubts_after(connection, stored, imported.batch_id, time.time())
    print_doubts(doubts or [])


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
        of = rest.pop("of", None)
        times = [instant_of(each, stored.plant) for each in (start, end)]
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
    _correct(plant, signal, start=when, end=when, who=who, why=why, kind="value", value=value, of=of)


def exclude(
    plant: KnownPlant,
    signal: Signal,
    start: When,
    end: Annotated[str, Argument(metavar="UNTIL", help="The first time that counts again.")],
    why: Why,
    who: Who = None,
) -> None:
    """Leave a stretch of readings out of the figures, as for maintenance."""
    _correct(plant, signal, start, end=end, who=who, why=why, kind="exclude")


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
    _correct(plant, signal, start=when, end=when, who=who, why=why, kind="swap", value=closing, opening=opening)


def accept(
    plant: KnownPlant,
    why: Why,
    signal: Annotated[list[str] | None, Option(metavar="NAME", help="Only this signal.")] = None,
    first: From = None,
    last: To = None,
    keep: Annotated[bool, Option("--keep", help="Settle them for the values that stand.")] = False,
    who: Who = None,
) -> None:
    """Settle conflicts in bulk: the values that were kept aside take the place of those that stand."""
    from footprint.labels import counted
    from footprint.periods import ONE_DAY, midnight
    from service.wiring import plant_transaction
    from storage import batches, settling

    with plant_transaction(plant) as (connection, stored):
        start = midnight(day_of(first, "--from"), stored.plant.zone) if first else None
        end = midnight(day_of(last, "--to") + ONE_DAY, stored.plant.zone) if last else None
        count = settling.accept_conflicts(
            connection, stored, name_of(who), why, time.time(), signals=signal, first=start, last=end, keep=keep
        )
        said = "There is no such open conflict."
        if count:
            said = (
                f"{counted(count, 'conflict')} settled for the {'standing' if keep else 'later'} value. "
                f"To take that back: outfall imports {stored.id} --undo {batches.listed(connection, stored)[-1].id}"
            )
    print(said)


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
