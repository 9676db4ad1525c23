import gc
import json
import os
import sys
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from service import cli
from storage import schema
from storage.database import Database
from tests.support import databases
from tests.support.brokers import Mosquitto
from tests.support.processes import Outfall

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# As the `outfall` command does; this is before NumPy loads in the processes that pytest-xdist starts.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(20_000)


def pytest_collection_modifyitems(items):
    """pytest-xdist gives each of its processes an equal run of the list. Each run begins with its share of the tests
    that start servers, so that none of those is left to run alone at the end."""
    long = [item for item in items if "folder" in item.fixturenames]
    short = [item for item in items if "folder" not in item.fixturenames]
    items.clear()
    for runs_left in range(int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)), 0, -1):
        long_count = len(long) // runs_left
        short_count = (len(long) + len(short)) // runs_left - long_count
        items += long[:long_count] + short[:short_count]
        long, short = long[long_count:], short[short_count:]


def pytest_collection_finish():
    gc.freeze()  # or each full search for garbage goes through all the libraries


@pytest.fixture(autouse=True)
def no_outside_settings(monkeypatch):
    """A developer's own database, broker or pager must never be reached."""
    for name in list(os.environ):
        if name.startswith("OUTFALL_") and not name.startswith("OUTFALL_TEST_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")


@pytest.fixture(scope="session")
def server_url():
    with databases.server() as url:
        yield url


@pytest.fixture(scope="session")
def migrated_template(server_url):
    with databases.migrated_template(server_url) as name:
        yield name


@pytest.fixture
def database_url(server_url, request):
    """Without any table, unless the test also asks for `database`."""
    template = request.getfixturevalue("migrated_template") if "database" in request.fixturenames else "template0"
    with databases.empty_database(server_url, template) as url:
        yield url


@pytest.fixture
def database(database_url):
    schema.prepare(database := Database(database_url))
    yield database
    database.close()


@pytest.fixture
def timescale(database):
    with database.transaction() as connection:
        if not schema.timescaledb_version(connection):
            pytest.skip("needs TimescaleDB: set OUTFALL_TEST_DATABASE_URL to a server that has it")
    return database


@pytest.fixture
def folder():
    with databases.scratch_folder() as made:
        yield made


@pytest.fixture
def mosquitto(folder):
    with Mosquitto(folder / "mosquitto") as running:
        yield running


@pytest.fixture
def outfall(folder, database_url):
    with Outfall(folder, database_url=database_url) as command:
        yield command


@pytest.fixture
def embedded(folder):
    """With no URL set."""
    with Outfall(folder) as command:
        yield command


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """The command line in this process, which saves a second of imports each time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OUTFALL_DATA_DIR", str(tmp_path / "data"))

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["outfall", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        out, err = capsys.readouterr()
        assert ended.value.code == status, out + err
        return SimpleNamespace(out=out, err=err, json=lambda: json.loads(out))

    return run


@pytest.fixture
def stored_command(command, database_url, monkeypatch):
    monkeypatch.setenv("OUTFALL_DATABASE_URL", database_url)
    return command
