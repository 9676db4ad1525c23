"""What is judged about a meter, and how many readings a judgement may rest on."""

from typing import NamedTuple

NEIGHBOURS = 16
LOOK_AHEAD = 32
CONTEXT_READINGS = LOOK_AHEAD + NEIGHBOURS


class Finding(NamedTuple):
    """One judgement about a meter, from the last reading trusted before it to the first after."""

    start: float
    end: float
    kind: str  # jitter, dip, wild, undecided, reset, rollover, jump, swap, bridged, coarse, standstill, rescaled
    detail: str
