"""Running a job so that its failure is logged, counted and told, and holds up no other."""

import logging
import threading
from collections import Counter
from collections.abc import Callable

from service.logs import without_secrets
from storage.database import DATABASE_ERRORS, cause_of, storable

log = logging.getLogger("service.worker")


class JobGuard:
    def __init__(self, stop: threading.Event) -> None:
        self.stop = stop
        self.counts: Counter[str] = Counter()
        self.failures: dict[tuple[str, str], str] = {}  # by job and plant

    def run(self, job: str, subject: str, step: Callable[[str], None]) -> None:
        """One plant's failure must not hold up the others. Its marks stay, so it is tried again."""
        if self.stop.is_set():
            return
        try:
            step(subject)
        except Exception as error:
            cause = storable(without_secrets(cause_of(error)))
            self.counts["failures"] += 1
            if self.failures.get((job, subject)) != cause:
                log.error("%s %s failed: %s", job, subject, cause, exc_info=not isinstance(error, DATABASE_ERRORS))
            self.failures[job, subject] = cause
        else:
            self.failures.pop((job, subject), None)
