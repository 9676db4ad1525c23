"""The `discover` command."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from footprint.errors import Refusal
from service.commands.options import Format, FormatOption, say

if TYPE_CHECKING:
    from collector.discovery.findings import Topic
    from storage.heard import Heard

_LONGEST_S = 86_400


def discover(
    topic: Annotated[str, Option(metavar="FILTER", help="The topics to listen to; + and # are wildcards.")] = "#",
    seconds: Annotated[float, Option(metavar="N", help="How long to listen. Ctrl-C ends it sooner.")] = 30,
    output_format: FormatOption = Format.table,
) -> None:
    """Listen to the broker, and show its topics, formats, tags and values, with plant-file entries for them."""
    from collector.discovery import findings
    from collector.discovery.entries import entries_for
    from collector.discovery.listening import Listener
    from service import output
    from service.wiring import Wiring, stop_signal
    from storage.heard import MOST_NAME_CHARACTERS

    if output_format == Format.csv:
        raise Refusal("what is heard comes as a table or as JSON")
    if not 0 < seconds <= _LONGEST_S:
        raise Refusal(f"--seconds must be above 0 and at most {_LONGEST_S:,}")
    with Wiring() as wiring:
        listener = Listener(wiring.broker, topic)
        say(f"Listening to {topic!r} on {wiring.broker} for {seconds:g} s.")
        found = listener.run(seconds, stop_signal())
        is_embedded = not wiring.settings.mqtt_url
    heard = found.heard()
    topics = sorted(found.topics.values(), key=lambda each: each.name)
    notes = [f"Listening ended early: {listener.ended_early}."] if listener.ended_early else []
    if found.is_cut_short:
        notes.append(
            f"Not everything is listed: the limits are {findings.MOST_TOPICS:,} topics, {findings.MOST_TAGS:,} tags "
            f"and {MOST_NAME_CHARACTERS} characters in a name. Narrow --topic."
        )
    if not topics:
        notes.append(_why_nothing(is_embedded))
    by_topic: dict[str, list[Heard]] = {each.name: [] for each in topics}
    for tag in heard:
        by_topic[tag.topic].append(tag)
    if output_format == Format.json:
        described = [_described(each, by_topic[each.name]) for each in topics]
        return output.print_json({"topics": described, "entries": entries_for(heard), "notes": notes})
    for each in topics:
        _print_topic(each, by_topic[each.name])
    for note in notes:
        print(note)
    return print(entries_for(heard), end="")


def _why_nothing(is_embedded: bool) -> str:
    where = (
        "This is Outfall's embedded broker. For the plant's own, set OUTFALL_MQTT_URL; to let in a gateway on another "
        "machine, set OUTFALL_BROKER_ADDRESS, OUTFALL_BROKER_USER and OUTFALL_BROKER_PASSWORD."
        if is_embedded
        else "The broker's permissions may hide its topics from this user, or discard what the gateway sends."
    )
    return (
        "Nothing was heard. A gateway may send less often (raise --seconds), on other topics (check --topic), "
        f"or to another broker. {where}"
    )


def _described(topic: "Topic", tags: "list[Heard]") -> dict[str, object]:
    return {
        "topic": topic.name,
        "format": topic.format,
        "messages": topic.messages,
        "remarks": [_writable(each) for each in topic.remarks],
        "tags": [
            {
                "tag": _writable(each.tag),
                "value": _writable(each.value),
                "unit": each.unit and _writable(each.unit),
                "every_s": each.every_s,
            }
            for each in tags
        ],
    }


def _writable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _print_topic(topic: "Topic", tags: "list[Heard]") -> None:
    from collector.discovery.findings import is_number
    from footprint.labels import counted
    from reports.tables import Table
    from service import output

    print(f"{topic.name!r}: {topic.format or 'no known format'}, {counted(topic.messages, 'message')}")
    for remark in topic.remarks:
        print(f"  Note: {''.join(filter(str.isprintable, remark))}.")
    rows = [
        [
            f"  {each.tag}",
            each.value,
            each.unit or "",
            _every_text(each.every_s),
            "" if is_number(each) else "not a number",
        ]
        for each in tags
    ]
    if rows:
        output.print_table(Table(["  tag", "latest", "unit", "every", ""], rows, "lrlrl"))
    print()


def _every_text(every_s: float | None) -> str:
    from footprint.periods import duration_text

    if every_s is None:
        return "not yet known"
    return duration_text(every_s) if every_s >= 1 else "< 1 s"
