import pytest

from collector.payloads.message import MOST_ITEMS, MOST_PAYLOAD_BYTES
from footprint.readings import ARRIVAL_TIME, DATE_ONLY, Quality
from tests.support.payloads import NOON, decode, decoder, taken
from tests.support.plants import at

A = "outfall/works/a"


@pytest.mark.parametrize(
    "written",
    [
        1780308000,
        1780308000000,
        "1780308000",
        "2026-06-01T12:00:00+02:00",
        "2026-06-01T10:00:00.0000000Z",
        "2026-06-01 12:00",
    ],
)
def test_every_spelling_of_a_time_is_one_instant(written):
    assert taken(decode(decoder(), {"ts": written, "value": 1}, A)) == [("a", -7200, 1)]


def test_a_date_alone_is_the_plants_day_and_old_records_are_ordinary():
    (reading,) = decode(decoder(), {"ts": "1990-03-01", "value": 1}, A).readings
    assert (reading.at, reading.flags) == (at("1990-02-28T23:00Z"), DATE_ONLY)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("1970-01-01T00:05:00", "not set"),
        (300, "not set"),
        ("2099-01-01T00:00:00", "future"),
        ("2026-03-29T02:30:00", "does not exist"),
        ("noon", "ISO 8601"),
        (True, "neither"),
    ],
)
def test_an_impossible_time_is_refused(written, cause):
    message = decode(decoder(), {"ts": written, "value": 1}, A)
    assert message.readings == []
    assert cause in message.refusals[0]


def test_the_repeated_hour_is_settled_by_arrival():
    payload, arrivals = {"ts": "2026-10-25T02:30:00", "value": 1}, [at("2026-10-25T00:30Z"), at("2026-10-25T01:30Z")]
    assert [decode(decoder(), payload, A, arrived + 2).readings[0].at for arrived in arrivals] == arrivals


def test_only_a_plain_finite_number_is_taken_and_each_item_stands_alone():
    values = ['"7.2"', '"7,2"', "true", "null", "NaN", "1e999", '"1_0"', "1" + "0" * 400]
    payload = "[" + ",".join(f'{{"ts": {NOON - n}, "value": {value}}}' for n, value in enumerate(values)) + "]"
    message = decode(decoder(), payload.encode(), A)
    assert (taken(message), len(message.refusals)) == ([("a", 0, 7.2)], 7)


def test_a_bare_number_takes_its_arrival_and_is_marked():
    (reading,) = decode(decoder(), b"412.5\n", A).readings
    assert (reading.at, reading.value, reading.flags) == (NOON, 412.5, ARRIVAL_TIME)


def test_retained_and_empty_messages_are_no_new_readings():
    assert taken(decode(decoder(), b"7.2", A, retained=True)) == taken(decode(decoder(), b"", A)) == []
    assert taken(decode(decoder(), {"ts": NOON - 60, "value": 7.2}, A, retained=True)) == [("a", -60, 7.2)]


def test_an_unknown_signal_does_not_spoil_its_row():
    message = decode(decoder(), [{"ts": NOON, "values": {"a": 1, "lod": 2, "b": None}}, 5], "outfall/works")
    assert taken(message) == [("a", 0, 1)]
    assert "did you mean 'load'" in message.refusals[-1]


def test_a_time_under_another_name_is_not_replaced_by_arrival():
    message = decode(decoder(), {"timestamp": NOON - 3600, "value": 1}, A)
    assert (message.readings, message.refusals) == ([], ["the time must be under \"ts\", not 'timestamp'"])


def test_a_fault_code_is_found_before_scaling():
    probe = decoder(signals=f'a = {{ unit = "mg/L", scale = {1000 / 27648}, fault_codes = [32767] }}')
    broken, half = (decode(probe, raw, A).readings[0] for raw in (32767, 13824))
    assert (broken.quality, broken.value, half.value) == (Quality.FAULT_CODE, 32767, 500)


def test_two_like_loads_in_a_message_both_count_and_its_repeat_does_not():
    first, again = (decode(decoder(), [{"ts": "2026-05-01", "value": 12}] * 2, "outfall/works/load") for _ in range(2))
    assert len({reading.entry for reading in first.readings}) == 2
    assert first.readings == again.readings


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"1" * (MOST_PAYLOAD_BYTES + 1), "larger than 8 MB"),
        (b"[" * 100_000, "nested deeper"),
        (b"[" + b'{"value":1},' * MOST_ITEMS + b"{}]", "more than 100,000 items"),
        (b"\xff\xfe", "UTF-8"),
        (b'{"ts": 17', "not valid JSON"),
    ],
    ids=["size", "depth", "items", "bytes", "cut off"],
)
def test_past_a_limit_the_message_is_refused_whole(payload, cause):
    message = decode(decoder(), payload, A)
    assert message.readings == []
    assert cause in message.refusals[0]
