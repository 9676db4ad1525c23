"""What a meter's judgements rest on beyond their neighbouring readings, for rebuilding part of its record."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import Connection

from footprint.meter_findings import Finding
from footprint.meter_resets import Resets
from footprint.meter_scales import SCALE_KINDS
from footprint.meter_standstills import standstills_in_doubt
from footprint.plant.signals import Signal
from footprint.readings import Series
from storage.buckets import stored_finding
from storage.database import run
from storage.plants import Stored
from storage.series import Window


def findings_for(connection: Connection, stored: Stored, meters: dict[str, Window]) -> dict[str, list[Finding]]:
    """Those that touch the meters' windows, and the earlier ones that set their scale."""
    found: dict[str, list[Finding]] = {name: [] for name in meters}
    if not meters:
        return found
    first, last = hull(list(meters.values()))
    rows = run(
        connection,
        "select series_id, start_at, end_at, kind, detail, wording from findings where series_id = any(%(ids)s) "
        "and (end_at >= to_timestamp(%(first)s) or kind = any(%(lasting)s)) and start_at < to_timestamp(%(last)s) "
        "order by start_at, kind",
        ids=stored.ids(list(meters)),
        first=max(first, 0),
        last=last,
        lasting=list(SCALE_KINDS),
    )
    names = stored.names
    for row in rows:
        found[names[row[0]]].append(stored_finding(*row[1:]))
    return found


def judged_from(signal: Signal, usable: Series, window: Window, zone: ZoneInfo) -> Window:
    """The window, with the standstills that it touches and the resets that those in it are compared with."""
    at, value = usable.at, usable.value
    if signal.net or len(at) < 2:
        return window
    stretches = standstills_in_doubt(at, value, signal.max_per_second)
    if value[-1] == value[-2]:
        # Whether this one ends in a catch-up shows only further on; its start matters once it does.
        moves = np.flatnonzero(np.diff(value))
        still_from = at[moves[-1] + 1] if len(moves) else at[0]
        stretches.append((max(float(still_from), window[0]), float(at[-1])))
    touched = [each for each in stretches if each[0] <= window[1] and each[1] >= window[0]]
    return hull([Resets(signal, at, value, zone).reach(*window), *touched])


def bears_on(signal: Signal, usable: Series, window: Window, earlier: Sequence[Finding], zone: ZoneInfo) -> Window:
    """The window, with the resets whose judgement a reset that comes or goes in it can change."""
    if signal.net:
        return window
    resets = Resets(signal, usable.at, usable.value, zone)
    stretches = [resets.reach(*window)]
    for start, end, kind, _ in earlier:
        if kind in ("reset", "undecided") and start <= window[1] and end >= window[0]:
            reach_s = resets.reach_s(start, end)
            stretches.append((start - reach_s, end + reach_s))
    return hull(stretches)


def hull(windows: Sequence[Window]) -> Window:
    """The smallest window that covers all of these."""
    return min(window[0] for window in windows), max(window[1] for window in windows)
