"""Whether a signal that may be off matters to the total."""

from footprint.doubts.evidence import Evidence


def matters_if_off(seen: Evidence, name: str, share: float) -> bool:
    """Whether it matters if the signal is off by this share, either way."""
    return seen.moves_total(name, lambda _: 1 + share) or seen.moves_total(name, lambda _: max(1 - share, 0))
