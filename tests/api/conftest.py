import pytest

from service.api.app import create_app
from storage import schema
from storage.database import Database
from tests.support import databases
from tests.support.served import Served, stored_pair


@pytest.fixture(scope="session")
def served_url(server_url):
    with databases.empty_database(server_url) as url:
        yield url


@pytest.fixture(scope="session")
def served(served_url):
    schema.prepare(database := Database(served_url))
    yield Served(create_app(database), stored_pair(database))
    database.close()


@pytest.fixture
def viewer(served):
    with served.client(served.token()) as client:
        yield client
