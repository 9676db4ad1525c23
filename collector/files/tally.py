"""What reading some files came to."""

from dataclasses import dataclass, field

from footprint.errors import Refusal

MOST_ROWS_NAMED = 200


@dataclass
class Tally:
    """What reading some files came to."""

    rows: int = 0
    readings: int = 0
    empty_cells: int = 0
    skipped_count: int = 0
    refused_count: int = 0
    skipped: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def skip(self, place: str, why: str) -> None:
        self.skipped_count += 1
        if len(self.skipped) < MOST_ROWS_NAMED:
            self.skipped.append(f"{place}: {why}")

    def refuse(self, place: str, why: object) -> None:
        self.refused_count += 1
        if len(self.refused) < MOST_ROWS_NAMED:
            self.refused.append(f"{place}: {why}")

    def refusal(self, consequence: str) -> Refusal:
        more = [f"… and {self.refused_count - 20:,} more"] if self.refused_count > 20 else []
        return Refusal("\n".join([*self.refused[:20], *more, consequence]))
