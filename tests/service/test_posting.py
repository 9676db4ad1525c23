"""Posting readings over HTTP, into a real database."""

import asyncio
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from fastapi.testclient import TestClient
from psycopg.conninfo import conninfo_to_dict

from collector import retrying
from collector.payloads.message import MOST_ITEMS, MOST_PAYLOAD_BYTES
from collector.posts import Posts
from footprint.periods import DAY_S
from service import status
from service.api.app import create_app
from storage import intake, removal, tokens
from tests.support.databases import administer, count, rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, span, water
from tests.support.processes import eventually
from tests.support.site import Site

SIGNALS = WATER_SIGNALS + 'diesel = { unit = "L", kind = "amount" }\n'
ROUTE = "/v1/plants/works/readings"
T = at("2025-03-01")
ROW = {"ts": T, "values": {"flow": 1750, "cod_out": 48.5}}


@pytest.fixture
def site(database):
    return Site(database, plant_of(SIGNALS, WATER), T)


def bearer(database, role, plants=None):
    with database.transaction() as connection:
        return {"Authorization": f"Bearer {tokens.add(connection, f'{role} {plants}', role, T, plants)}"}


@pytest.fixture
def client(site):
    with TestClient(create_app(site.database), headers=bearer(site.database, "sender")) as made:
        yield made


def counts(reply):
    return reply.status_code, *(reply.json()[key] for key in ("stored", "repeated", "conflicts"))


def kept_aside(site):
    with site.database.transaction() as connection:
        return intake.refused(connection, "works")


def waits_for_a_lock(database):
    return rows(
        database, "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"
    )


def test_a_post_is_stored_once_and_another_value_for_its_time_is_no_success(site, client):
    first = client.post(ROUTE, json=ROW)
    assert first.json() == {
        "stored": 2, "repeated": 0, "conflicts": 0, "refused": [], "unknown_signals": [], "warnings": []
    }  # fmt: skip
    assert counts(client.post(ROUTE, json=[ROW])) == (200, 0, 2, 0)
    other = client.post(ROUTE, json={"ts": T, "values": {"flow": 9, "cod_in": 500}})
    assert counts(other) == (422, 1, 0, 1)
    assert "1 reading in conflict" in other.json()["detail"]
    assert rows(site.database, "select value from readings order by value") == [(48.5,), (500,), (1750,)]
    assert rows(site.database, "select value, standing from conflicts") == [(9, 1750)]


def test_repeats_at_the_same_moment_store_each_reading_once(site, client):
    batch = [{"ts": T + 60 * n, "values": {"flow": n, "diesel": 5}} for n in range(500)]
    delivery, together = {"values": {"diesel": 800}}, threading.Barrier(4)

    def post(number):
        together.wait()
        timed = client.post(ROUTE, json=batch[::-1] if number == 0 else batch)
        together.wait()
        return timed, client.post(ROUTE, json=delivery, headers={"Idempotency-Key": "lorry 7"})

    with ThreadPoolExecutor(4) as pool:
        timed, keyed = zip(*pool.map(post, range(4)), strict=True)
    assert sorted(map(counts, timed)) == [(200, 0, 1000, 0)] * 3 + [(200, 1000, 0, 0)]
    assert sorted(map(counts, keyed)) == [(200, 0, 1, 0)] * 3 + [(200, 1, 0, 0)]
    assert count(site.database, "readings") == 1001


def test_a_post_that_loses_a_deadlock_is_written_again(site, client):
    insert = "insert into readings (series_id, time, value, entry, code, quality, flags) values (%s, to_timestamp(%s), 1, 0, 0, 0, 0) on conflict do nothing"  # noqa: E501
    flow = site.stored.series["flow"]
    # This makes TimescaleDB's chunk. It is not the client's, whose first post has a transaction of its own.
    Posts(site.database).take("works", json.dumps({"ts": T + 120, "values": {"flow": 1}}).encode(), time.time())
    with ThreadPoolExecutor(1) as pool, site.database.connect() as other:
        other.execute("set deadlock_timeout = '1min'")
        other.execute(insert, (flow, T + 60))
        reply = pool.submit(client.post, ROUTE, json=[{"ts": T + s, "values": {"flow": 1}} for s in (0, 60)])
        eventually(lambda: waits_for_a_lock(site.database))
        other.execute(insert, (flow, T))
        assert not reply.done()
        other.commit()
        assert counts(reply.result()) == (200, 0, 2, 0)


def test_a_reading_without_a_time_is_never_doubled_unnoticed(site, client):
    level = client.post(ROUTE, json={"values": {"flow": 1750}})
    assert counts(level) == (200, 1, 0, 0)
    assert "a repeat is stored again" in level.json()["warnings"][0]

    delivery = {"values": {"flow": 1700, "diesel": 800}}
    refused = client.post(ROUTE, json=delivery)
    assert refused.status_code == 400
    assert refused.json()["detail"].startswith('diesel: without "ts", a repeat of this post would count twice')
    assert count(site.database, "readings") == 1

    replies = [client.post(ROUTE, json=delivery, headers={"Idempotency-Key": key}) for key in "aab"]
    assert list(map(counts, replies)) == [(200, 2, 0, 0), (200, 0, 2, 0), (200, 2, 0, 0)]
    assert not replies[0].json()["warnings"]


def test_a_key_outlives_a_restart_and_is_forgotten_after_a_week(site):
    def stored(day):
        return Posts(site.database).take("works", b'{"values": {"diesel": 800}}', T + day * DAY_S, "a").written.stored

    assert [stored(0), stored(6.9), stored(7.1)] == [1, 0, 1]
    assert count(site.database, "post_keys") == 1


def test_an_unknown_signal_is_named_and_kept_until_the_plant_file_has_it(site, client):
    row = {"ts": T, "values": {"flow": 1750, "cod_outt": 48, "cod_in": "high"}}
    for expected in ((422, 1, 0, 0), (422, 0, 1, 0)):
        assert counts(reply := client.post(ROUTE, json=row)) == expected
    assert reply.json()["error"] == "not_all_stored"
    assert reply.json()["unknown_signals"] == ["cod_outt"]
    assert reply.json()["refused"] == [
        "cod_in: 'high' is not a finite number",
        "unknown signal 'cod_outt'; did you mean 'cod_out'?",
    ]
    assert [json.loads(each.payload) for each in kept_aside(site)] == [row]

    site.use(plant_of(SIGNALS + 'cod_outt = { unit = "mg/L", scale = 2 }', WATER))
    assert site.call(retrying.retry).written.stored == 1
    later = {"ts": T + 60, "values": {"cod_outt": 10}}
    assert counts(client.post(ROUTE, json=later)) == (200, 1, 0, 0)
    assert rows(site.database, "select value from readings order by value") == [(20,), (96,), (1750,)]

    site.use(plant_of(SIGNALS, WATER))
    assert client.post(ROUTE, json=later).json()["unknown_signals"] == ["cod_outt"]


def test_a_filter_that_takes_every_topic_does_not_change_how_a_post_is_read(site, client):
    site.use(plant_of(SIGNALS, WATER + '[[mqtt]]\ntopic = "#"\nformat = "value"'))
    assert counts(client.post(ROUTE, json=ROW)) == (200, 2, 0, 0)


def test_what_cannot_be_read_is_refused_with_its_cause_and_kept_whole(site, client):
    client.post(ROUTE, json=ROW)
    causes = {
        b'{"ts": 1, "values"': "not valid JSON",
        b"\xff\xfe\x00": "not UTF-8",
        b"[" * 100_000: "nested deeper",
        b'{"time": 1740816000, "values": {"flow": 1}}': 'must be under "ts"',
        b'{"ts": 1740816000, "values": {"flow": NaN}}': "not a finite number",
        b'{"ts": 1740816000, "values": {"\\u0000\\ud800": 1}}': "unknown signal",
        b'{"ts": "2999-01-01", "values": {"flow": 1}}': "in the future",
        b'{"ts": "2000-01-01T00:05:00Z", "values": {"flow": 1}}': "clock is probably not set",
        b"[" + b"1," * MOST_ITEMS + b"1]": "more than 100,000 items",
    }
    for body, cause in causes.items():
        reply = client.post(ROUTE, content=body)
        assert counts(reply) == (422, 0, 0, 0)
        assert cause in reply.json()["detail"]
    assert rows(site.database, "select payload from refused order by id") == [(body,) for body in causes]
    for nothing in (b"", b"[]", b'{"ts": 1740816000, "values": {"flow": null}}'):
        reply = client.post(ROUTE, content=nothing)
        assert (reply.status_code, reply.json()["detail"][:25]) == (400, "the body holds no reading")
    assert client.post(ROUTE, json=ROW, headers={"Content-Encoding": "gzip"}).status_code == 415
    assert count(site.database, "readings") == 2


def test_no_more_of_a_body_is_read_than_the_limit_and_none_without_a_token(site, client):
    async def post(headers):
        sent_mb = 0

        async def endless():
            nonlocal sent_mb
            while True:
                sent_mb += 1
                yield b" " * 2**20

        async with httpx.AsyncClient(transport=httpx.ASGITransport(client.app), base_url="http://test") as sender:
            return (await sender.post(ROUTE, content=endless(), headers=headers)).status_code, sent_mb

    token = {"Authorization": client.headers["Authorization"]}
    assert asyncio.run(post(token)) == (413, 9)
    assert asyncio.run(post(token | {"Content-Length": str(MOST_PAYLOAD_BYTES + 1)})) == (413, 0)
    assert asyncio.run(post({})) == (401, 0)
    assert counts(client.post(ROUTE, content=json.dumps(ROW).ljust(MOST_PAYLOAD_BYTES))) == (200, 2, 0, 0)


def fail_at_commit(database, condition):
    with database.connect() as connection:
        connection.execute(
            "create or replace function fail() returns trigger language plpgsql as "
            f"$$ begin raise exception 'no' using errcode = '{condition}'; end $$;"
            "drop trigger if exists fail on pending; create constraint trigger fail after insert on pending "
            "initially deferred for each row execute function fail()"
        )


def test_a_failed_commit_is_never_a_success(site, client):
    fail_at_commit(site.database, "disk_full")
    reply = client.post(ROUTE, json=ROW)
    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "60")
    assert "disk is full" in reply.json()["detail"]
    assert count(site.database, "readings") == count(site.database, "refused") == 0

    fail_at_commit(site.database, "check_violation")
    assert counts(client.post(ROUTE, json=ROW)) == (422, 0, 0, 0)
    assert kept_aside(site)[0].reason == "the database cannot take it: no"


def test_with_the_database_away_the_sender_is_told_to_come_again(site, client, server_url, database_url):
    name = conninfo_to_dict(database_url)["dbname"]
    administer(server_url, f"alter database {name} allow_connections false")
    site.database.close()
    reply = client.post(ROUTE, json=ROW)
    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "5")
    administer(server_url, f"alter database {name} allow_connections true")
    assert counts(client.post(ROUTE, json=ROW)) == (200, 2, 0, 0)


def test_posted_readings_reach_results_alerts_and_the_status(site, client):
    site.use(plant_of(SIGNALS, WATER + '[[alerts.limit]]\nsignal = "cod_out"\nabove = 100'))
    readings = water("2025-03-01", [0.7] * 96)
    reply = client.post(ROUTE, json=[{"ts": each.at, "values": {each.signal: each.value}} for each in readings])
    assert counts(reply) == (200, len(readings), 0, 0)
    site.work(at("2025-03-02"))
    day = site.result(span("2025-03-01"))
    assert (day.volume_m3, day.oxidation_ratio) == pytest.approx((24_000, 0.7))
    assert "cod_out above 100" in [each.subject for each in site.incidents() if each.is_active]
    with site.database.transaction() as connection:
        (plant,) = status.gather(connection, [], site.now).plants
    assert plant.last_reading_age_s == 900
    assert [(each.topic, each.protection) for each in plant.sources] == [("HTTP POST", "exactly once")]


def test_only_a_token_that_may_post_to_this_plant_does(site, client):
    Site(site.database, plant_of(SIGNALS, plant_id="other"), T)
    viewer, others = bearer(site.database, "viewer"), bearer(site.database, "operator", ["other"])
    assert client.post(ROUTE, json=ROW, headers=viewer).status_code == 403
    there, not_there = (client.post(f"/v1/plants/{id}/readings", json=ROW, headers=others) for id in ("works", "worky"))
    assert (there.status_code, there.text) == (403, not_there.text.replace("worky", "works"))
    assert client.post("/v1/plants/wor%00ks/readings", json=ROW).status_code == 404
    assert count(site.database, "readings") == 0
    assert client.post("/v1/plants/other/readings", json=ROW, headers=others).status_code == 200


def test_a_post_leaves_nothing_behind_a_plant_that_is_being_removed(site, client):
    client.post(ROUTE, json=ROW)
    with ThreadPoolExecutor(1) as pool:
        with site.database.transaction() as connection:
            removal.remove(connection, "works", time.time())
            reply = pool.submit(client.post, ROUTE, json=ROW | {"ts": T + 60})
            eventually(lambda: waits_for_a_lock(site.database) or reply.done())
        assert reply.result().status_code == 404
    assert count(site.database, "readings") == 0
    site.use(site.plant)
    assert counts(client.post(ROUTE, json=ROW)) == (200, 2, 0, 0)
    assert rows(site.database, "select count(*) from readings join series s on s.id = series_id") == [(2,)]
