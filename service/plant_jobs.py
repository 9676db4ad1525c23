"""One plant's job: its buckets, alerts, results and doubts, or its alerts alone."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from sqlalchemy import Connection

from alerts import ahead, doubts, watching
from service.job_guard import JobGuard
from storage import plants, recompute, retention
from storage.database import DATABASE_ERRORS, Database

Step = Callable[[Connection, str], None]


class PlantJobs:
    def __init__(self, database: Database, guard: JobGuard, dashboard_url: str, clock: Callable[[], float]) -> None:
        self.database = database
        self.guard = guard
        self.dashboard_url = dashboard_url
        self.clock = clock

    def do_all(self, plant_id: str, wait: bool, settling: bool) -> bool:
        """Returns whether the job came to its end, with or without a failure."""
        steps = self._alert_steps(settling) | {"computing": self._calculate, "doubting": self._doubt}
        if not self._take(steps, plant_id, wait):
            return False
        failures = dict(self.guard.failures)
        cause = next((failures[job, plant_id] for job in steps if (job, plant_id) in failures), None)
        with suppress(*DATABASE_ERRORS), self.database.transaction() as connection:
            plants.note_job(connection, plant_id, self.clock(), cause)
        if cause is None:
            self.guard.counts["jobs"] += 1
        return True

    def judge(self, plant_id: str, settling: bool) -> None:
        """The buckets are refreshed only if the rules need them. Results stay due."""
        # After any failure the usual steps are taken, which tell of it if it lasts.
        with suppress(Exception):
            with self.database.brisk_transaction() as connection:
                if not plants.try_lock_for_work(connection, plant_id):
                    return
                stored = plants.current(connection, plant_id)
                is_judged = ahead.watch(
                    connection, stored, now=self.clock(), dashboard_url=self.dashboard_url, settling=settling
                )
                if not is_judged:
                    stored = recompute.refresh_buckets(connection, plant_id, self.clock())
                    watching.watch(
                        connection, stored, now=self.clock(), dashboard_url=self.dashboard_url, settling=settling
                    )
            return
        self._take(self._alert_steps(settling), plant_id, wait=False)

    def _take(self, steps: Mapping[str, Step], plant_id: str, wait: bool) -> bool:
        """Each step has its own transaction, so that alerts go on when a calculation fails, and the other way round."""
        is_ours = True

        def locked(step: Step, _: str) -> None:
            nonlocal is_ours
            with self.database.transaction() as connection:
                if wait:
                    plants.lock_for_change(connection, plant_id)
                else:
                    is_ours = plants.try_lock_for_work(connection, plant_id)
                if is_ours:
                    step(connection, plant_id)

        for job, step in steps.items():
            self.guard.run(job, plant_id, partial(locked, step))
            if not is_ours or self.guard.stop.is_set():
                return False
        return True

    def _alert_steps(self, settling: bool) -> dict[str, Step]:
        return {"bucketing": self._bucket, "judging": partial(self._judge, settling=settling)}

    def _bucket(self, connection: Connection, plant_id: str) -> None:
        recompute.refresh_buckets(connection, plant_id, self.clock())

    def _judge(self, connection: Connection, plant_id: str, settling: bool) -> None:
        watching.watch(
            connection,
            stored=plants.current(connection, plant_id),
            now=self.clock(),
            dashboard_url=self.dashboard_url,
            settling=settling,
        )

    def _calculate(self, connection: Connection, plant_id: str) -> None:
        now = self.clock()
        retention.apply(connection, recompute.refresh_results(connection, plant_id, now), now)

    def _doubt(self, connection: Connection, plant_id: str) -> None:
        doubts.watch(connection, plants.current(connection, plant_id), self.clock(), self.dashboard_url)
