"""What is said about the channels themselves: that one is failing, and what one missed."""

from sqlalchemy import Connection

from alerts import messages
from footprint.wording import phrase
from storage import channels, incidents, outbox, plants
from storage.channels import Failing

PASSING_TOLD_AFTER_S = 60  # a receiver's restart wakes nobody


def tell_failures(connection: Connection, failing: list[Failing], addressed: list[str], now: float, url: str) -> int:
    """Each once, through the plant's channels that work. Returns how many were told."""
    queued = 0
    for one in failing:
        if one.told or (one.fault == "passing" and now - one.failing_since < PASSING_TOLD_AFTER_S):
            continue
        plant = plants.current(connection, one.plant_id).plant
        broken = {each.channel for each in failing if each.plant_id == plant.id}
        others = [name for name in plant.site.notify.channels if name in addressed and name not in broken]
        if others and channels.claim_telling(connection, one):
            severity = "critical" if one.channel in plant.site.notify.critical else "warning"
            title = phrase("Channel {channel} is failing", channel=one.channel)
            notice = messages.notice_for(plant, severity, title, [one.sentence(now), messages.link_to(plant, url)])
            outbox.add(
                connection, plant.id, others, severity=notice.severity, title=notice.title, body=notice.body, now=now
            )
            queued += 1
    return queued


def tell_missed(connection: Connection, plant_ids: list[str], addressed: list[str], now: float, url: str) -> int:
    """A channel whose messages were given up hears, once it works, of the incidents that still wait for someone."""
    queued = 0
    for plant_id, channel, missed_until in channels.take_missed(connection, plant_ids, addressed):
        plant = plants.current(connection, plant_id).plant
        news: list[tuple[messages.Occasion, incidents.Incident]] = [
            ("reminder", each)
            for each in incidents.needing_attention(connection, plant_id)
            if each.state(now) == "unacknowledged"
            and each.told_at is not None
            and each.told_at <= missed_until
            and channel in getattr(plant.site.notify, each.severity)
        ]
        for notice in messages.notices(plant, news, url):
            outbox.add(
                connection, plant_id, [channel], severity=notice.severity, title=notice.title, body=notice.body, now=now
            )
            queued += 1
    return queued
