"""The jobs and their schedule. Each job runs often and works out for itself what is due."""

import logging
import math
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial

from apscheduler.schedulers.background import BackgroundScheduler

from alerts import channel_news, notifying
from alerts.notifying import Channels
from footprint.wording import phrase
from reports import issuing
from service.job_guard import JobGuard
from service.job_troubles import trouble_of
from service.plant_jobs import PlantJobs
from service.settings import Settings
from storage import channels as channel_states
from storage import fleet_job, outbox, parts, plants, retention, rounds
from storage.database import DATABASE_ERRORS, Database
from storage.fleet_figures import KEPT_AFRESH_EVERY_S

log = logging.getLogger(__name__)
IDLE_PLANTS_EVERY_S = 60
JUDGE_EVERY_S = 20
ALL_RESULTS_EVERY_S = 300  # well within `parts.BEHIND_AFTER_S`
REPORTS_EVERY_S = 60
ALL_REPORTS_EVERY_S = 900
FLEET_EVERY_S = 30
REVISE_AFTER_QUIET_S = 900  # so that a backlog that is still arriving gives one revision
SETTLING_S = 120
PRUNE_EVERY_S = 3600
_STALLED_AFTER_S = 900
_FEWEST_PLANTS_A_ROUND = 20
_LONG_QUEUE = 40
_THREADS_FOR_A_QUEUE = 4
_QUEUES_IN_A_ROW = 5  # a queue of plants that another worker holds would never end
_LEFT_TO_THE_ROUNDS = 0.6  # of the period of judging: a little longer than a round
_EARLIER_SPANS_A_ROUND = 50
_EARLIER_SPANS_IN_ONE_RUN = 12  # the next run goes on from there
_GIVES_WAY_S = 10
_KEEPING = "keeping the fleet's figures of"


@contextmanager
def _cleared(event: threading.Event) -> Iterator[None]:
    event.clear()
    try:
        yield
    finally:
        event.set()


class Worker:
    def __init__(
        self,
        database: Database,
        plant_ids: list[str],
        settings: Settings,
        channels: Channels,
        clock: Callable[[], float] = time.time,
        stop: threading.Event | None = None,
        every_plant: bool = False,
    ) -> None:
        self._every_plant = every_plant
        self._ever_served = set(plant_ids)
        self.database = database
        self.plant_ids = plant_ids
        self.settings = settings
        self.channels, self.clock = channels, clock
        self._stop = stop or threading.Event()
        guard = JobGuard(self._stop)
        self._guarded = guard.run
        self.counts = guard.counts
        self.failures = guard.failures
        self._jobs = PlantJobs(database, guard, settings.link, lambda: self.clock())
        self._failed_at: dict[str, float] = {}  # of plants whose judging failed, which is not tried every second
        self._reports_every_s = min(REPORTS_EVERY_S, 6 * settings.job_seconds)
        self._reports_checked_at: dict[str, float] = {}
        self._channel_trouble: str | None = None
        self.progress_at = self._started_at = clock()
        self._heartbeat_at = self._round_at = 0.0
        self._between_rounds, self._between_judgings = threading.Event(), threading.Event()
        self._between_rounds.set()
        self._between_judgings.set()

    @property
    def trouble(self) -> str | None:
        """For `/health` and the heartbeat."""
        return self._job_trouble or self._channel_trouble

    @property
    def _job_trouble(self) -> str | None:
        if self.clock() - self.progress_at > _STALLED_AFTER_S + self.settings.job_seconds:
            return phrase("no job has finished for 15 minutes")
        return next((trouble_of(job, plant, cause) for (job, plant), cause in list(self.failures.items())), None)

    def figures(self) -> dict[str, float]:
        """The worker's counters, by their names as metrics."""
        counts = {f"{name}_total": float(self.counts[name]) for name in ("jobs", "failures", "reports", "failed_sends")}
        return counts | {"last_progress_timestamp_seconds": self.progress_at}

    def once(self, most_earlier: int = _EARLIER_SPANS_IN_ONE_RUN) -> None:
        """All that is due, waiting for any other worker."""
        self.follow_plants()
        for plant_id in self.plant_ids:
            self._work_on(plant_id, wait=True, settling=False)
        self.issue_reports(quiet_s=0)
        self._guarded("sending", "messages", lambda _: self._hasten())
        self.send()
        self.keep_fleet(lag_s=0, most_earlier=most_earlier)
        self.prune()
        if not self.failures:
            self._round_at = self.clock()
            self.tell_watcher()

    def follow_plants(self) -> None:
        """A worker for every plant takes on those that were stored, and forgets those that were removed."""

        def look(_: str) -> None:
            with self.database.transaction() as connection:
                self.plant_ids = [each.id for each in plants.to_serve(connection)]

        if self._every_plant:
            self._guarded("finding", "plants", look)
            self._ever_served.update(self.plant_ids)
            gone = self._ever_served - set(self.plant_ids)
            for job, subject in list(self.failures):
                if subject in gone:
                    self.failures.pop((job, subject), None)

    def run(self, each_second: Callable[[], None]) -> None:
        logging.getLogger("apscheduler").setLevel(logging.ERROR)  # a long round makes the next wait, as meant
        defaults = {"coalesce": True, "max_instances": 1, "misfire_grace_time": None}
        self.follow_plants()
        scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults)
        self._guarded("sending", "messages", lambda _: self._hasten())
        every_s = {
            self.compute: self.settings.job_seconds,
            self.judge: 1,
            self._issue_reports_in_turn: self._reports_every_s,
            self.keep_fleet: min(FLEET_EVERY_S, 3 * self.settings.job_seconds),
            self.send: min(self.settings.job_seconds, 2),
            self.tell_watcher: min(self.settings.job_seconds, 5),
            self.beat: 5,
            self.prune: PRUNE_EVERY_S,
        }
        for job, seconds in every_s.items():
            scheduler.add_job(job, "interval", seconds=seconds, next_run_time=datetime.now(UTC))
        scheduler.start()
        try:
            while not self._stop.wait(1):
                if not any(thread.name == "APScheduler" for thread in threading.enumerate()):
                    raise RuntimeError("the scheduler's thread has died")
                before = self.plant_ids
                self.follow_plants()
                if self.plant_ids != before:
                    self.beat()
                each_second()
        finally:
            self._stop.set()
            scheduler.shutdown()
            with suppress(*DATABASE_ERRORS), self.database.transaction() as connection:
                parts.leave(connection, "worker")

    def compute(self) -> None:
        """A round of whole jobs. The plants of a large fleet take turns, and `judge` sees to their alerts meanwhile."""
        due: list[str] = []
        first_round = not self._round_at

        def find(_: str) -> None:
            idle_before = self.clock() - (0 if first_round else IDLE_PLANTS_EVERY_S)
            with self.database.transaction() as connection:
                waiting = plants.needing_work(connection, self.plant_ids, idle_before)
                urgent = rounds.urgent(connection, waiting)
            others = [plant_id for plant_id in waiting if plant_id not in urgent]
            due.extend(plant_id for plant_id in waiting if plant_id in urgent)
            due.extend(others[: self._share_of_plants(self.settings.job_seconds, once_in_s=ALL_RESULTS_EVERY_S)])

        self._guarded("finding", "work", find)
        with _cleared(self._between_rounds):
            for plant_id in due:
                self._between_judgings.wait(1)  # alerts come first
                if plant_id in self.plant_ids:  # it may have been removed during the round
                    self._work_on(plant_id, wait=False, settling=self._is_settling())
        self._round_at = self.progress_at = self.clock()

    def judge(self) -> None:
        """The alerts of the plants that the rounds of whole jobs have not come to in time."""
        with _cleared(self._between_judgings):
            for _ in range(_QUEUES_IN_A_ROW):
                if self._judge_those_due() <= _LONG_QUEUE:
                    break

    def _judge_those_due(self) -> int:
        """Returns how many were due. After a long queue the next has formed, and must not wait for the schedule."""
        due: list[str] = []
        now = self.clock()
        round_s = self.settings.job_seconds
        period_s = max(JUDGE_EVERY_S, 2 * round_s)
        judged_before = now - _LEFT_TO_THE_ROUNDS * period_s

        def find(_: str) -> None:
            with self.database.transaction() as connection:
                idle_before = now - IDLE_PLANTS_EVERY_S - round_s
                due.extend(
                    rounds.needing_judgement(
                        connection, now, period_s, judged_before=judged_before, idle_before=idle_before
                    )
                )

        def judge(plant_id: str) -> None:
            if plant_id in self.plant_ids and plant_id not in self._failed_at and not self._stop.is_set():
                self._jobs.judge(plant_id, settling=self._is_settling())
                if ("judging", plant_id) in self.failures:
                    self._failed_at[plant_id] = now

        self._guarded("finding", "alerts to judge", find)
        self._failed_at = {plant_id: at for plant_id, at in self._failed_at.items() if at > judged_before}
        # A queue forms when an hour ends. More threads then work while the first waits for the database.
        threads = _THREADS_FOR_A_QUEUE if len(due) > _LONG_QUEUE else 1
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(judge, due))
        return len(due)

    def _share_of_plants(self, round_s: float, once_in_s: float) -> int:
        """How many plants a round must take for each to have its turn in time."""
        return max(_FEWEST_PLANTS_A_ROUND, math.ceil(len(self.plant_ids) * round_s / once_in_s))

    def _is_settling(self) -> bool:
        return self.clock() - self._started_at < SETTLING_S

    def _work_on(self, plant_id: str, wait: bool, settling: bool) -> None:
        if self._jobs.do_all(plant_id, wait=wait, settling=settling):
            self.progress_at = self.clock()

    def _issue_reports_in_turn(self) -> None:
        taken = self._share_of_plants(self._reports_every_s, once_in_s=ALL_REPORTS_EVERY_S)
        plant_ids = sorted(self.plant_ids, key=lambda plant_id: self._reports_checked_at.get(plant_id, 0))[:taken]
        self._reports_checked_at |= dict.fromkeys(plant_ids, self.clock())
        self.issue_reports(plant_ids=plant_ids)

    def issue_reports(self, quiet_s: float = REVISE_AFTER_QUIET_S, plant_ids: list[str] | None = None) -> None:
        def issue(plant_id: str) -> None:
            with self.database.transaction() as connection:
                stored = plants.current(connection, plant_id)
                now = self.clock()
                computed_until = plants.progress(connection, plant_id).computed_until or 0
                if computed_until < self._started_at:
                    return  # after downtime, its readings come first
                issued = issuing.issue_due(connection, stored, now, quiet_s)
            for each in issued:
                log.info("issued the report for %s, revision %d", each.period, each.revision, extra={"plant": plant_id})
            self.counts["reports"] += len(issued)

        for plant_id in self.plant_ids if plant_ids is None else plant_ids:
            self._between_judgings.wait(_GIVES_WAY_S)  # alerts come first
            if plant_id in self.plant_ids:  # it may have been removed during the round
                self._guarded("reporting on", plant_id, issue)

    def keep_fleet(self, lag_s: float = KEPT_AFRESH_EVERY_S, most_earlier: int = _EARLIER_SPANS_A_ROUND) -> None:
        """Each span has its own transaction, so that no plant's alerts wait long for its lock."""
        plans: list[fleet_job.Plan] = []

        def find(_: str) -> None:
            with self.database.transaction() as connection:
                if plan := fleet_job.plan(
                    connection, self.plant_ids, now=self.clock(), lag_s=lag_s, most_earlier=most_earlier
                ):
                    plans.append(plan)

        def keep(plan: fleet_job.Plan, due: fleet_job.Due, plant_id: str) -> None:
            with self.database.transaction() as connection:
                plants.lock(connection, plants.current(connection, plant_id))
                fleet_job.keep(connection, due, plan, self.clock())

        self._guarded("finding", "the fleet's spans", find)
        for plan in plans:
            failed: set[str] = set()  # or a later span's success would hide the failure
            for due in plan.due:
                plant_id = due.plant_id
                self._between_rounds.wait(_GIVES_WAY_S)  # alerts and results come first
                self._between_judgings.wait(_GIVES_WAY_S)
                if plant_id in self.plant_ids and plant_id not in failed:  # it may have been removed during the round
                    self._guarded(_KEEPING, plant_id, partial(keep, plan, due))
                    if (_KEEPING, plant_id) in self.failures:
                        failed.add(plant_id)

    def _hasten(self) -> None:
        with self.database.transaction() as connection:
            outbox.hasten(connection, self.plant_ids, self.clock())

    def send(self) -> None:
        def send_due(_: str) -> None:
            self.counts["failed_sends"] += notifying.send_due(self.database, self.plant_ids, self.channels, self.clock)

        def look_at_channels(_: str) -> None:
            addressed = list(self.channels)
            now = self.clock()
            link = self.settings.link
            with self.database.transaction() as connection:
                failing = channel_states.failing(connection, self.plant_ids)
                self._channel_trouble = " ".join(f"{one.plant_id}: {one.sentence(now)}" for one in failing[:3]) or None
                queued = channel_news.tell_failures(connection, failing, addressed, now=now, url=link)
                queued += channel_news.tell_missed(connection, self.plant_ids, addressed, now=now, url=link)
            if queued:
                send_due(_)

        self._guarded("sending", "messages", send_due)
        self._guarded("checking", "channels", look_at_channels)

    def prune(self) -> None:
        def prune(_: str) -> None:
            with self.database.transaction() as connection:
                outbox.prune(connection, self.clock())
                retention.prune(connection, self.clock())

        self._guarded("pruning", "old records", prune)

    def tell_watcher(self) -> None:
        """Only after a round of jobs that went well: a dead alerting system must not look like a quiet one."""
        url = self.settings.heartbeat_url
        if url and self._round_at > self._heartbeat_at and not self.trouble and self.clock() - self._heartbeat_at >= 60:
            if not self._readings_come_in():
                return
            self._heartbeat_at = self.clock()
            try:
                urllib.request.urlopen(url.get_secret_value(), timeout=5).close()
            except (OSError, ValueError) as error:
                log.warning("the heartbeat was not taken: %s", type(error).__name__)

    def _readings_come_in(self) -> bool:
        with suppress(*DATABASE_ERRORS), self.database.transaction() as connection:
            return parts.stuck_intake(connection, self.plant_ids, self.clock()) is None
        return False

    def beat(self) -> None:
        """Records the worker's heartbeat; a database that is away is passed over."""
        with suppress(*DATABASE_ERRORS), self.database.transaction() as connection:
            parts.beat(connection, name="worker", plants=self.plant_ids, now=self.clock(), trouble=self._job_trouble)
