"""One plant in a database, with a clock that the test sets."""

from footprint.summary import summarise
from service.settings import Settings
from service.worker import Worker
from storage import incidents, plants, recompute, results, writing
from tests.support.databases import rows


class Site:
    def __init__(self, database, plant, now):
        self.database, self.now = database, now
        self.use(plant)

    def use(self, plant):
        with self.database.transaction() as connection:
            self.plant, self.stored = plant, plants.register(connection, plant, self.now)

    def write(self, readings):
        with self.database.transaction() as connection:
            return writing.write(connection, [(self.stored, readings)])

    def call(self, function, *arguments, **options):
        with self.database.transaction() as connection:
            return function(connection, self.stored, *arguments, **options)

    def refresh(self, now=None):
        self.now = now or self.now
        with self.database.transaction() as connection:
            recompute.refresh(connection, self.plant.id, self.now)

    def worker(self, channels=None, **settings):
        return Worker(self.database, [self.plant.id], Settings(**settings), channels or {}, lambda: self.now)

    def work(self, now=None):
        self.now = now or self.now
        (worker := self.worker()).once(most_earlier=0)
        assert not worker.failures

    def result(self, days):
        return summarise(self.plant, self.call(results.days_in, days, self.now), days)

    def incidents(self, rule=None):
        with self.database.transaction() as connection:
            return [each for each in incidents.between(connection, self.plant.id) if rule in (None, each.rule)]

    def messages(self):
        query = "select title from outbox where plant_id = %(id)s order by id"
        return [title.partition(": ")[2] for (title,) in rows(self.database, query, id=self.plant.id)]
