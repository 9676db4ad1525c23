"""Noticing a sender whose local time is steadily whole hours from the time of arrival."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from footprint.periods import HOUR_S, MINUTE_S
from footprint.plant.connections import MqttSource
from footprint.wording import joined, phrase, plural

_NEAR_AN_HOUR_S = 5 * MINUTE_S
_MOST_HOURS = 26  # between any two zones
_STEADY_WITHIN_S = 90
_STEADY_FOR_S = 2 * MINUTE_S
_STEADY_MESSAGES = 3
_MOST_DRIFT = 0.1  # of the time watched; a backlog catches up much faster
_TELL_EVERY_S = 23 * HOUR_S  # `status` shows the last day's events
_MOST_CLOCKS = 10_000


@dataclass
class _Run:
    since: float
    ahead_s: float
    messages: int = 0


class Clocks:
    def __init__(self) -> None:
        self._runs: dict[tuple[str, str], _Run] = {}
        self._told_at: dict[tuple[str, int], float] = {}

    def hours_to_tell(self, topic: str, signal: str, stated_at: float, arrived: float) -> int:
        """How far the clock is ahead, when that is due to be said; else 0. Senders may share a topic."""
        ahead_s, key = stated_at - arrived, (topic, signal)
        hours = round(ahead_s / HOUR_S)
        is_last_hours_mean = hours == -1 and stated_at % HOUR_S == 0
        if not 0 < abs(hours) <= _MOST_HOURS or abs(ahead_s - hours * HOUR_S) > _NEAR_AN_HOUR_S or is_last_hours_mean:
            self._runs.pop(key, None)
            return 0
        run = self._runs.get(key)
        if run is None or abs(ahead_s - run.ahead_s) > _STEADY_WITHIN_S:
            if len(self._runs) >= _MOST_CLOCKS:
                self._runs.clear()
                self._told_at.clear()
            run = self._runs[key] = _Run(arrived, ahead_s)
        run.messages += 1
        watched_s = arrived - run.since
        if run.messages < _STEADY_MESSAGES or watched_s < _STEADY_FOR_S:
            return 0
        if abs(ahead_s - run.ahead_s) > _MOST_DRIFT * watched_s:
            return 0
        if arrived - self._told_at.get((topic, hours), 0) < _TELL_EVERY_S:
            return 0
        self._told_at[topic, hours] = arrived
        return hours


def advice(topic: str, hours: int, source: MqttSource | None, plant_zone: ZoneInfo, now: float) -> str:
    """What is wrong and how to cure it. Outfall's own topics have no `source`."""
    return joined([_fault(topic, hours), _cure(hours, source, plant_zone, now)], ". ")


def _fault(topic: str, hours: int) -> str:
    if hours > 0:
        return plural(
            "the times on {topic} are steadily {count:,} hour ahead of their arrival, so its readings are refused",
            "the times on {topic} are steadily {count:,} hours ahead of their arrival, so its readings are refused",
            count=hours,
            topic=topic,
        )
    return plural(
        "the times on {topic} are steadily {count:,} hour behind their arrival, "
        "so its readings are stored that much too early",
        "the times on {topic} are steadily {count:,} hours behind their arrival, "
        "so its readings are stored that much too early",
        count=-hours,
        topic=topic,
    )


def _cure(hours: int, source: MqttSource | None, plant_zone: ZoneInfo, now: float) -> str:
    if source is None:
        return phrase("Correct the device's time zone, or send times with their offset")
    if source.format == "tasmota":
        cure = phrase(
            "Correct the device's time zone (Tasmota's Timezone command), or set timezone under [[mqtt]] "
            "to the zone that it keeps"
        )
    else:
        cure = phrase("Correct the device's time zone, or set timezone under [[mqtt]] to the zone that it keeps")
    zone = ZoneInfo(source.timezone) if source.timezone else plant_zone
    assumed = datetime.fromtimestamp(now, zone).utcoffset()
    kept_hours = hours + (assumed.total_seconds() if assumed else 0) / HOUR_S
    if not (kept_hours.is_integer() and -12 <= kept_hours <= 14):
        return cure
    name = f"Etc/GMT{-kept_hours:+.0f}" if kept_hours else "UTC"
    return joined(
        [cure, phrase('timezone = "{name}" for a fixed UTC{kept_hours:+.0f}', name=name, kept_hours=kept_hours)], ": "
    )
