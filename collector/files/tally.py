"""What reading some files came to."""

from dataclasses import dataclass, field

from footprint.errors import Refusal
from footprint.wording import joined, phrase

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
        """Counts a row that is passed over, and names the first few with the reason."""
        self.skipped_count += 1
        if len(self.skipped) < MOST_ROWS_NAMED:
            self.skipped.append(phrase("{place}: {why}", place=place, why=why))

    def refuse(self, place: str, why: object) -> None:
        """Counts a row that cannot be read, and names the first few with the reason. It does not raise."""
        self.refused_count += 1
        if len(self.refused) < MOST_ROWS_NAMED:
            self.refused.append(phrase("{place}: {why}", place=place, why=why))

    def refusal(self, consequence: str) -> Refusal:
        """A refusal, for the caller to raise, that lists the first refused rows and ends with `consequence`."""
        more = [phrase("… and {count:,} more", count=self.refused_count - 20)] if self.refused_count > 20 else []
        return Refusal(joined([*self.refused[:20], *more, consequence], "\n"))
