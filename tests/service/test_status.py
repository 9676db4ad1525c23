"""What `status`, the banner and the worker's `/health` are told."""

import time

from collector.posts import Posts
from service.status import trouble_elsewhere
from storage import channels, intake, parts, plants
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


def test_a_plant_that_is_only_posted_to_needs_no_collector(database):
    signal, now = 'x = { unit = "ratio" }', time.time()
    site = Site(database, plant_of(signal), now)

    def said():
        with database.transaction() as connection:
            return parts.problems(connection, "works", now), parts.stuck_intake(connection, ["works"], now)

    with database.transaction() as connection:
        parts.beat(connection, "worker", ["works"], now)
        intake.remember(connection, "works", "filters", ["outfall/works/#"])  # `outfall run` once served it
    missed = ["No collector is at work, so no MQTT readings are taken in."], "no collector is at work for works"
    assert said() == missed
    Posts(database).take("works", b'{"values": {"x": 1}}', now)
    assert said() == ([], None)

    site.use(plant_of(signal, '[[mqtt]]\ntopic = "scada/#"\nformat = "value"'))
    assert said() == missed
    site.use(plant_of(signal))
    with database.transaction() as connection:
        intake.note_sources(connection, [intake.Source("works", "outfall/works/x", 1, True, now, 0)])
    assert said() == missed
