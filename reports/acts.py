"""Who put a period's readings in, and who took them back."""

from collections.abc import Iterable

import msgspec

from footprint.periods import iso_text, local_text
from footprint.plant.model import Plant
from footprint.wording import joined, phrase, phrase_in, plural
from storage.batches import Batch

_NAMES = {
    "import": phrase_in("batch", "Import"),
    "replace": phrase_in("batch", "Replacement"),
    "entry": phrase_in("batch", "Typed entry"),
}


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
        timed.append((batch.at, _act(plant, batch, act=batch.kind, who=batch.who, at=batch.at)))
        if batch.undone_at is not None:
            timed.append(
                (batch.undone_at, _act(plant, batch, act="undo", who=batch.undone_by or "", at=batch.undone_at))
            )
    return [act for _, act in sorted(timed, key=lambda each: each[0])]


def _act(plant: Plant, batch: Batch, act: str, who: str, at: float) -> Act:
    what = _sentence(batch, undone=act == "undo", who=who, when=local_text(at, plant.zone))
    only_repeats = act == "import" and not batch.stored
    return Act(
        batch=batch.id,
        act=act,
        name=batch.name,
        who=who,
        when=iso_text(int(at), plant.zone),
        what=what,
        only_repeats=only_repeats,
    )


def _sentence(batch: Batch, undone: bool, who: str, when: str) -> str:
    name = phrase("{kind} {number}", kind=_NAMES.get(batch.kind, batch.kind.capitalize()), number=batch.id)
    if batch.name:
        name = phrase("{batch} ({name})", batch=name, name=batch.name)
    if undone and who:
        return phrase("{batch} was undone by {who} on {when}.", batch=name, who=who, when=when)
    if undone:
        return phrase("{batch} was undone on {when}.", batch=name, when=when)
    counts = [plural("{count:,} reading stored", "{count:,} readings stored", count=batch.stored)]
    if batch.conflicts:
        counts.append(phrase("{conflicts:,} in conflict", conflicts=batch.conflicts))
    if who:
        return phrase("{batch}, by {who} on {when}: {counts}.", batch=name, who=who, when=when, counts=joined(counts))
    return phrase("{batch}, on {when}: {counts}.", batch=name, when=when, counts=joined(counts))
