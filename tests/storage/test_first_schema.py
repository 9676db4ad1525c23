"""What the first release stored must open in every later one. The two files are never made again."""

import gzip
import json
from pathlib import Path

import psycopg
import pytest

from footprint.errors import Refusal
from storage import accounts, backup, corrections, intake, plants, reports, schema
from storage.database import Database
from tests.support.databases import count, rows
from tests.support.plants import at, span
from tests.support.site import Site

FIXTURES = Path(__file__).with_name("first_schema")
# 743 hours of overload at 21 t a day, a MWh a day at 0.5 t, and 12 t of lime at 1.1.
MARCH_T_CO2E = 743 / 24 * (21 + 0.5) + 13.2


@pytest.mark.parametrize("kind", ["dump", "backup", "backup after a first command"])
def test_the_first_schemas_data_opens_whole(database_url, kind):
    database = Database(database_url)
    if kind == "dump":
        with psycopg.connect(database_url) as connection:
            connection.execute(gzip.decompress((FIXTURES / "dump.sql.gz").read_bytes()))
    else:
        if kind != "backup":
            schema.prepare(database)
        backup.restore(database, FIXTURES / "backup.zip")
    schema.prepare(database)

    with database.transaction() as connection:
        site = Site(database, plants.current(connection, "works").plant, at("2025-04-06T00:01"))
        (report,) = reports.issued(connection, "works")
        assert json.loads(reports.files(connection, report.id).content)["total_t_co2e"] == pytest.approx(MARCH_T_CO2E)
        assert accounts.sign_in(connection, "ana", "long enough 1", site.now).role == "operator"
        assert intake.refused(connection, "works")[0].payload == b"\xff\xfe"
    assert (site.plant.name, count(database, "outfall_readings")) == ("Süd", 584)
    assert [each.why for each in site.call(corrections.in_force)] == ["weighbridge"]
    assert [each.value for each in site.call(corrections.conflicts)] == [1234]
    for _ in range(2):
        assert site.result(span("2025-03-01", "2025-03-31")).total_t_co2e == pytest.approx(MARCH_T_CO2E)
        assert site.incidents("overload")[0].acknowledged_by == "Ana"
        site.work()
    assert count(database, "reports") == 1
    database.close()


def test_a_later_schema_is_refused_and_left_alone(database):
    rows(database, "update alembic_version set version_num = '9999'")
    with pytest.raises(Refusal, match="upgrade Outfall"):
        schema.prepare(database)
