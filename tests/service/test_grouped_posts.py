"""Posts that share a commit."""

import json
import time
from concurrent.futures import wait
from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient

from collector.grouped_posts import GroupedPosts
from collector.posts import Posts
from service.api.app import create_app
from storage import posts, removal, tokens
from tests.support.databases import count, rows
from tests.support.plants import at, plant_of
from tests.support.site import Site

FLOW = 'flow = { unit = "m3/d" }'
ROUTE = "/v1/plants/works/readings"
T = at("2025-03-01")


def row(minute, flow=5):
    return {"ts": T + 60 * minute, "values": {"flow": flow}}


class Sender:
    """It has posted once, so its next posts may be grouped."""

    def __init__(self, database):
        self.database, self.site = database, Site(database, plant_of(FLOW), T)
        with database.transaction() as connection:
            self.secret = tokens.add(connection, "gateway", "sender", T, ["works"])
            self.token_id = tokens.find(connection, self.secret).id
        self.app = create_app(database)
        self.client = TestClient(self.app, headers={"Authorization": f"Bearer {self.secret}"})
        assert self.post(0).status_code == 200

    def post(self, minute, flow=5):
        return self.client.post(ROUTE, json=row(minute, flow))

    def offer(self, minute, flow=5):
        grouped: GroupedPosts = self.app.state.grouped_posts
        return grouped.offer(self.token_id, "works", json.dumps(row(minute, flow)).encode(), time.time())

    @contextmanager
    def held_up(self):
        """So that what is offered meanwhile has to wait."""
        with self.database.transaction() as connection:
            posts.shut_out(connection, "works")
            yield


@pytest.fixture
def sender(database):
    return Sender(database)


def stored_together(sender, monkeypatch, *offers):
    """What each offer comes to when they all arrive during one earlier commit."""
    brisk_transaction, waiting = sender.database.brisk_transaction, []

    def first_with_arrivals():
        monkeypatch.undo()
        waiting.extend(sender.offer(*each) for each in offers)
        return brisk_transaction()

    monkeypatch.setattr(sender.database, "brisk_transaction", first_with_arrivals)
    assert sender.offer(1).result() == 1
    wait(waiting)
    return [each.result() for each in waiting]


def test_posts_that_wait_share_one_commit(sender, monkeypatch):
    assert stored_together(sender, monkeypatch, [2], [3], [4]) == [1, 1, 1]
    by_transaction = "select count(*) from readings group by xmin::text order by 1"
    assert rows(sender.database, by_transaction) == [(1,), (1,), (3,)]


@pytest.mark.parametrize("odd_one", [[0], [0, 9], [2]], ids=["repeat", "conflict", "twice in the group"])
def test_one_unusual_post_leaves_nothing_of_its_group(sender, monkeypatch, odd_one):
    assert stored_together(sender, monkeypatch, [2], odd_one, [3]) == [0, 0, 0]
    assert (count(sender.database, "readings"), count(sender.database, "conflicts")) == (2, 0)


def test_a_usual_post_needs_no_transaction_of_its_own(sender, monkeypatch):
    monkeypatch.delattr(Posts, "take")
    assert [sender.post(minute).json()["stored"] for minute in range(1, 7)] == [1] * 6
    assert count(sender.database, "readings") == 7


def test_a_revoked_token_stores_nothing_from_that_moment(sender):
    assert sender.post(1).status_code == 200
    with sender.database.transaction() as connection:
        tokens.revoke(connection, "gateway", T)
    assert [sender.post(2).status_code, sender.client.post(ROUTE, content=b"{").status_code] == [401, 401]
    assert (count(sender.database, "readings"), count(sender.database, "refused")) == (2, 0)


def test_a_token_does_not_open_a_later_plant_of_the_same_id(sender):
    with sender.database.transaction() as connection:
        removal.remove(connection, "works", time.time())
    sender.site.use(sender.site.plant)
    sender.app.state.posts.take("works", json.dumps(row(1)).encode(), time.time())
    assert sender.post(2).status_code == 403
    assert count(sender.database, "readings") == 1


def test_an_edit_of_the_plant_file_holds_for_the_next_post(sender):
    sender.post(1)
    sender.site.use(plant_of('flow = { unit = "m3/d", scale = 2 }'))
    assert [sender.post(minute).status_code for minute in (2, 3)] == [200, 200]
    assert rows(sender.database, "select value from readings order by time") == [(5,), (5,), (10,), (10,)]


def test_a_locked_plant_does_not_hold_up_the_groups(sender):
    with sender.held_up():
        assert sender.offer(1).result(timeout=10) == 0
    assert sender.offer(1).result() == 1


def test_a_commit_that_fails_is_no_success(sender):
    with sender.database.connect() as connection:
        connection.execute(
            "create function fail() returns trigger language plpgsql as "
            "$$ begin raise exception 'no' using errcode = 'disk_full'; end $$;"
            "create constraint trigger fail after insert on pending "
            "initially deferred for each row execute function fail()"
        )
    assert sender.post(1).status_code == 503
    assert count(sender.database, "readings") == 1


def test_a_lost_connection_costs_the_sender_nothing(sender):
    sender.post(1)
    with sender.database.connect() as connection:
        connection.execute(
            "select pg_terminate_backend(pid, 5000) from pg_stat_activity "
            "where datname = current_database() and pid <> pg_backend_pid() and application_name = 'outfall'"
        )
    assert [sender.post(minute).json()["stored"] for minute in (2, 3)] == [1, 1]
