"""Who put a period's readings in, and who took them back."""

from collections.abc import Iterable

import msgspec

from footprint import labels
from footprint.periods import iso_text
from footprint.plant.model import Plant
from storage.batches import Batch

_NAMES = {"import": "import", "replace": "replacement", "entry": "typed entry"}


class Act(msgspec.Struct):
    batch: int
    act: str  # the batch's kind, or "undo"
    name: str  # of the file, or what was typed
    who: str
    when: str
    what: str  # all this as a sentence
    only_repeats: bool = False  # nothing of it was stored, so it explains no revision


def acts_within(plant: Plant, batches: Iterable[Batch], first: float, last: float) -> list[Act]:
    """Of the batches whose readings reach into this stretch, in the order in which they were done."""
    timed = []
    for batch in batches:
        if batch.first_at is None or batch.last_at is None or batch.first_at >= last or batch.last_at < first:
            continue
        timed.append((batch.at, _act(plant, batch, batch.kind, batch.who, batch.at)))
        if batch.undone_at is not None:
            timed.append((batch.undone_at, _act(plant, batch, "undo", batch.undone_by or "", batch.undone_at)))
    return [act for _, act in sorted(timed, key=lambda each: each[0])]


def _act(plant: Plant, batch: Batch, act: str, who: str, at: float) -> Act:
    when = iso_text(int(at), plant.zone)
    subject = f"{_NAMES.get(batch.kind, batch.kind)} {batch.id}" + (f" ({batch.name})" if batch.name else "")
    done = (f"by {who} " if who else "") + f"on {when[:10]} {when[11:16]}"
    subject = subject[0].upper() + subject[1:]
    if act == "undo":
        return Act(batch.id, act, batch.name, who, when, f"{subject} was undone {done}.")
    kept_out = f", {batch.conflicts:,} in conflict" if batch.conflicts else ""
    what = f"{subject}, {done}: {labels.counted(batch.stored, 'reading')} stored{kept_out}."
    return Act(batch.id, act, batch.name, who, when, what, only_repeats=act == "import" and not batch.stored)
