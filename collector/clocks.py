"""Noticing a sender whose local time is steadily whole hours from the time of arrival."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from footprint.labels import counted
from footprint.periods import HOUR_S, MINUTE_S
from footprint.plant.connections import MqttSource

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
    size = counted(abs(hours), "hour")
    fault = (
        f"{size} ahead of their arrival, so its readings are refused"
        if hours > 0
        else f"{size} behind their arrival, so its readings are stored that much too early"
    )
    cure = "Correct the device's time zone"
    if source is None:
        cure += ", or send times with their offset"
    else:
        if source.format == "tasmota":
            cure += " (Tasmota's Timezone command)"
        zone = ZoneInfo(source.timezone) if source.timezone else plant_zone
        assumed = datetime.fromtimestamp(now, zone).utcoffset()
        kept_hours = hours + (assumed.total_seconds() if assumed else 0) / HOUR_S
        cure += ", or set timezone under [[mqtt]] to the zone that it keeps"
        if kept_hours.is_integer() and -12 <= kept_hours <= 14:
            name = f"Etc/GMT{-kept_hours:+.0f}" if kept_hours else "UTC"
            cure += f': timezone = "{name}" for a fixed UTC{kept_hours:+.0f}'
    return f"the times on {topic} are steadily {fault}. {cure}"
