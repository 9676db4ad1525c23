"""What `status`, the banner and the worker's `/health` are told."""

import time

from service.status import trouble_elsewhere
from storage import channels, parts, plants
from tests.support.plants import plant_of
from tests.support.site import Site


def test_a_failing_channel_and_a_failed_job_are_problems(database):
    Site(database, plant_of('x = { unit = "ratio" }'), now := time.time())
    assert trouble_elsewhere(database, ["works"], now) is None
    with database.transaction() as connection:
        channels.note_failure(connection, "works", "url", "permanent", "HTTP 400", now)
        plants.note_job(connection, "works", now, "division by zero")
        said = " ".join(parts.problems(connection, "works", now))
    assert "HTTP 400" in said
    assert "The last job failed: division by zero." in said
    assert "HTTP 400" in trouble_elsewhere(database, ["works"], now)
