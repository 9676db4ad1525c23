"""Channels that reject, fail or have limits, on real receivers."""

import json

import pytest

from alerts import delivery, fitting
from footprint.periods import DAY_S, HOUR_S
from storage import channels, outbox
from tests.support.databases import rows
from tests.support.plants import at, plant_of, timed
from tests.support.receivers import Mailbox, Webhook
from tests.support.site import Site

LINK = "http://127.0.0.1:8501/alerts?plant=works"
TWO_CHANNELS = '[notify]\ncritical = ["url", "office"]\n'


def site_with(database, rest=""):
    return Site(database, plant_of('nh4 = { unit = "mg/L" }', rest), at("2025-03-01"))


def queue(site, *titles, severity="warning", channel="url"):
    with site.database.transaction() as connection:
        for title in titles:
            outbox.add(connection, "works", [channel], severity, title, "body", site.now)


def send_for(site, worker, *waits_s):
    for wait_s in waits_s:
        site.now += wait_s
        worker.compute()
        worker.send()
    assert not worker.failures


def titles(webhook):
    return [json.loads(body)["title"] for body in webhook.received]


def problems(site):
    with site.database.transaction() as connection:
        return " ".join(channels.problems(connection, "works", site.now))


@pytest.mark.parametrize("status", [400, 500])
def test_a_message_that_is_never_taken_lets_later_ones_pass_and_is_given_up(database, status):
    queue(site := site_with(database), "odd", "second", "third")
    with Webhook(lambda body: status if b"odd" in body else 200) as webhook:
        send_for(site, worker := site.worker({"url": [webhook.url]}), 0, 5, 10, 20)
        assert titles(webhook) == ["second", "third"]
        send_for(site, worker, HOUR_S)
    assert (worker.trouble, rows(database, "select count(next_at) from outbox")) == (None, [(0,)])


def test_a_channel_that_was_down_keeps_its_order_but_critical_messages_pass(database):
    queue(site := site_with(database), "first", "second")
    webhook = Webhook()
    send_for(site, worker := site.worker({"url": [webhook.url]}), 0, 5)
    assert "refused (a passing failure)" in problems(site)
    queue(site, "urgent", severity="critical")
    with webhook:
        send_for(site, worker, 0, 10)
    assert titles(webhook) == ["urgent", "first", "second"]


def test_a_failing_channel_shows_is_told_once_and_loses_nothing_when_mended(database):
    queue(site := site_with(database, TWO_CHANNELS), "first", "second")
    with Webhook(lambda body: 401) as webhook, Webhook() as office, Webhook() as watcher:
        addresses = {"url": [webhook.url], "office": [office.url]}
        (worker := site.worker(addresses, heartbeat_url=f"http://{watcher.address}/")).once()
        send_for(site, worker, HOUR_S, HOUR_S)
        for said in (problems(site), worker.trouble, office.received[0].decode()):
            assert "HTTP 401 Unauthorized (a permanent failure)" in said
            assert "hook0secret" not in said
        assert (titles(office), watcher.received) == (["works: Channel url is failing"], [])
        webhook.answer = lambda body: 200
        worker.once()
    assert (titles(webhook), problems(site), worker.trouble) == (["first", "second"], "", None)
    assert len(watcher.received) == 1


def test_a_test_message_sets_and_clears_a_channels_failure(database, stored_command, monkeypatch):
    site = site_with(database)
    with Webhook(lambda body: 404) as webhook:
        monkeypatch.setenv("OUTFALL_NOTIFY_URL", webhook.url)
        assert "HTTP 404" in stored_command("alerts", "works", "--send-test", status=2).err
        assert "HTTP 404" in problems(site)
        webhook.answer = lambda body: 200
        stored_command("alerts", "works", "--send-test")
    assert problems(site) == ""


@pytest.mark.parametrize(("rest", "is_problem"), [("", False), ('[notify]\nwarning = ["url"]', True)])
def test_only_a_named_channel_needs_an_address_and_either_catches_up(database, rest, is_problem):
    site = site_with(database, '[[alerts.limit]]\nsignal = "nh4"\nabove = 10\n' + rest)
    site.write(timed("nh4", site.now, 600, [12] * 6))
    site.work(site.now + HOUR_S)
    site.work(site.now + 2 * DAY_S)
    assert ("Set OUTFALL_NOTIFY_URL" in problems(site)) == is_problem
    with Webhook() as webhook:
        send_for(site, site.worker({"url": [webhook.url]}), 0, 5)
    assert (titles(webhook), problems(site)) == (["works: Still unacknowledged: nh4 above 10 mg/L"], "")


@pytest.mark.parametrize(("reply", "permanent"), [("554 no", True), ("451 later", False)])
def test_a_mail_servers_reply_is_named(reply, permanent):
    with Mailbox(reply) as mailbox:
        assert delivery.deliver(mailbox.url, "info", "title", "body") == (permanent, f"SMTP {reply[:3]}")


def test_a_receiver_with_a_limit_of_its_own_gets_the_message_in_short():
    with Webhook(lambda body: 413 if len(body) > 1000 else 200) as webhook:
        assert delivery.deliver(webhook.url, "info", "title", "a line\n" * 900 + LINK) is None
    assert json.loads(webhook.received[0])["message"].endswith(f"…\n{LINK}")


@pytest.mark.parametrize(
    ("address", "most"), [(f"discord://{'1' * 18}/{'a' * 64}", 2000), ("tgram://123456789:abcdefg_hijklmnop/1", 4096)]
)
def test_a_digest_is_cut_to_the_services_length_and_keeps_its_link(address, most):
    title, body = fitting.fit(delivery.sender_for(address)[0], "T" * 300, "Sensor <7> is silent.\n" * 500 + LINK)
    assert most / 3 < len(title + body) < most
    assert body.endswith(f"silent.\n…\n{LINK}")


@pytest.mark.parametrize(
    ("markup", "title"), [("html", "&lt;b&gt;*x*"), ("markdown", r"\<b\>\*x\*"), ("text", "<b>*x*")]
)
def test_a_title_stays_text(markup, title):
    with Webhook() as webhook, Mailbox() as mailbox:
        for address in (f"{webhook.url}?format={markup}", f"{mailbox.url}&format=html"):
            delivery.deliver(address, "info", "<b>*x*", "body")
    assert (titles(webhook), mailbox.received[0]["Subject"]) == ([title], "<b>*x*")


def test_only_old_finished_messages_are_pruned(database):
    queue(site := site_with(database), "old")
    queue(site, "waiting", channel="office")
    with Webhook() as webhook:
        send_for(site, worker := site.worker({"url": [webhook.url]}), 0)
    site.now += 91 * DAY_S
    queue(site, "new")
    worker.prune()
    assert rows(database, "select title from outbox order by id") == [("waiting",), ("new",)]
