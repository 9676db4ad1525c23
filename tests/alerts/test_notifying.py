import json
import time
from concurrent.futures import ThreadPoolExecutor

from footprint.plant.load import parse_plant
from storage import outbox, parts
from tests.support.databases import rows
from tests.support.plants import at, plant_of, plant_text, timed
from tests.support.processes import eventually
from tests.support.receivers import Mailbox, Webhook
from tests.support.site import Site

NAME = "Очистные <b>Süd</b>"
LIMIT = '[[alerts.limit]]\nsignal = "nh4"\nabove = 10\nraise_after = "0 s"\nclear_after = "0 s"\n'
TEXT = plant_text(
    'nh4 = { unit = "mg/L" }',
    LIMIT + '[notify]\nwarning = ["mail", "hook"]\ncritical = []\nreports = []',
    settings=f'name = "{NAME}"',
)


def test_messages_wait_for_receivers_that_are_down_across_a_worker_restart(outfall, database):
    mailbox, webhook, site = Mailbox(), Webhook(), Site(database, parse_plant(TEXT), time.time())
    outfall.settings |= {"notify_mail": mailbox.url, "notify_hook": webhook.url}
    first = outfall.start("work", "works")
    for turn, value in enumerate([12, 5, 12], 1):
        site.write(timed("nh4", time.time(), 1, [value]))
        eventually(lambda turn=turn: len(site.messages()) == 2 * turn)
    outfall.wait_for(first, "did not take a message", times=2).kill()

    with mailbox, webhook:
        second = outfall.start("work", "works")
        eventually(lambda: rows(database, "select count(sent_at) from outbox") == [(6,)])
        outfall.stop(second)
    titles = [f"{NAME}: {prefix}nh4 above 10 mg/L" for prefix in ("", "Back to normal: ", "")]
    assert [mail["Subject"] for mail in mailbox.received] == titles
    assert [json.loads(body)["title"] for body in webhook.received] == titles
    assert [part.get_content_type() for part in mailbox.received[0].walk() if not part.is_multipart()] == ["text/plain"]
    assert NAME in mailbox.received[0].get_body().get_content()
    assert "hook0secret" not in first.said() + second.said()


def queue(site, how_many):
    with site.database.transaction() as connection:
        for number in range(how_many):
            outbox.add(connection, "works", ["url"], "warning", str(number), "body", site.now)


def test_a_retry_goes_only_to_the_address_that_missed_it(database):
    queue(site := Site(database, plant_of(), at("2025-03-01")), 1)
    late = Webhook()
    with Webhook() as ready:
        (worker := site.worker({"url": [ready.url, late.url]})).send()
        with late:
            worker.send()
            assert late.received == []
            site.now += 5
            worker.send()
    assert len(ready.received) == len(late.received) == 1


def test_two_workers_send_each_message_once_and_in_order(database):
    queue(site := Site(database, plant_of(), at("2025-03-01")), 20)
    with Webhook() as webhook, ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: site.worker({"url": [webhook.url]}).send(), range(2)))
    assert [json.loads(body)["title"] for body in webhook.received] == list(map(str, range(20)))


def test_the_heartbeat_follows_only_a_good_round_and_a_stopped_worker_shows(database):
    site = Site(database, plant_of(), at("2025-03-01"))
    with Webhook() as watcher:
        worker = site.worker(heartbeat_url=f"http://{watcher.address}/")
        worker.once()
        worker.beat()
        site.now += 120
        worker.tell_watcher()
        rows(database, "drop table results cascade")
        worker.compute()
        worker.tell_watcher()
    assert len(watcher.received) == 1
    assert "computing works" in worker.trouble
    with database.transaction() as connection:
        assert ["No worker" in " ".join(parts.problems(connection, "works", site.now - ago)) for ago in (110, 0)] == [
            False,
            True,
        ]


def test_a_test_message_says_which_channel_failed(stored_command, tmp_path, monkeypatch):
    (tmp_path / "plant.toml").write_text(TEXT)
    with Webhook() as webhook:
        monkeypatch.setenv("OUTFALL_NOTIFY_HOOK", webhook.url)
        said = stored_command("alerts", "plant.toml", "--send-test", status=2).err
    assert (len(webhook.received), said) == (1, "channel hook: sent\noutfall: channel mail: set OUTFALL_NOTIFY_MAIL\n")


def test_the_heartbeat_stops_while_no_readings_can_come_in(database):
    site = Site(database, plant_of(), at("2025-03-01"))
    with Webhook() as watcher:
        for trouble, heard in (("the broker does not pass messages on", 0), (None, 1)):
            with database.transaction() as connection:
                parts.beat(connection, "collector", ["works"], site.now, trouble)
            site.worker(heartbeat_url=f"http://{watcher.address}/").once()
            assert len(watcher.received) == heard
